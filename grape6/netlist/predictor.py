"""The predictor's operators on lanes, in the manner of `floats.py`."""

from grape6.arithmetic.floats import BIAS, EXPONENT_MASK, FLOAT_FLAG_BITS, SINGLE_REBIAS
from grape6.chip.operators import TAU_BITS
from grape6.compiling.ieee import (
    SINGLE_EXPONENT,
    SINGLE_FRACTION,
    SINGLE_FRACTION_BITS,
    SINGLE_LEADING_ONE,
    SINGLE_MAGNITUDE,
    SINGLE_MANTISSA_BITS,
    SINGLE_SIGN_BIT,
)
from grape6.compiling.jit import inline
from grape6.compiling.lanes import Lanes, absolute, select
from grape6.compiling.powers import bit_length
from grape6.compiling.rounding import shift_round
from grape6.netlist.wires import SIGN_BIT
from grape6.netlist.words import ZERO, Floats, from_words

SIGN = 1 << SIGN_BIT
MAGNITUDE = SIGN - 1


@inline
def _float(exp: Lanes, flags: Lanes, man: Lanes) -> Lanes:
    head = ((exp & EXPONENT_MASK) << FLOAT_FLAG_BITS) | flags
    return (head << SINGLE_MANTISSA_BITS) | man


@inline
def field(low: Lanes, high: Lanes, bit: int, width: int) -> Lanes:
    return ((low >> bit) | ((high << 1) << (63 - bit))) & ((1 << width) - 1)


@inline
def coefficient(low: Lanes, high: Lanes, bit: int, width: int) -> Lanes:
    sign = field(low, high, bit, width + 1) >> width
    return (sign << SIGN_BIT) | field(low, high, bit, width)


@inline
def read(c: Lanes, dropped: int) -> Lanes:
    return (c & SIGN) | ((c & MAGNITUDE) >> dropped)


@inline
def single_word(word: Lanes) -> Lanes:
    """The chip's word for a single."""
    exp = ((word & SINGLE_EXPONENT) >> SINGLE_FRACTION_BITS) + SINGLE_REBIAS
    flags = ((word >> SINGLE_SIGN_BIT) << 1) | select((word & SINGLE_MAGNITUDE) == 0, ZERO, 0)
    man = (word & SINGLE_FRACTION) | SINGLE_LEADING_ONE
    return _float(exp, flags, man)


@inline
def single(word: Lanes) -> Floats:
    return from_words(single_word(word), SINGLE_MANTISSA_BITS)


@inline
def elapsed(time: Lanes, step_bit: Lanes, parity: Lanes) -> Lanes:
    left = TAU_BITS - 1 - step_bit
    steps = select(left > 0, time << (left & 63), time >> ((0 - left) & 63))
    return (steps ^ (parity << (TAU_BITS - 1))) & ((1 << TAU_BITS) - 1)


@inline
def scale(p: Lanes, factor: int, shift: int, width: int, mode: int) -> Lanes:
    return (p & SIGN) | (shift_round((p & MAGNITUDE) * factor, shift, mode) & ((1 << width) - 1))


@inline
def times(p: Lanes, tau: Lanes, width: int, mode: int) -> Lanes:
    return scale(p, shift_round(tau, TAU_BITS - width, mode), width - 1, width, mode)


@inline
def plus(p: Lanes, c: Lanes, width: int) -> Lanes:
    a, b = p & MAGNITUDE, c & MAGNITUDE
    total = select(((p ^ c) & SIGN) == 0, a + b, absolute(a - b))
    return (select(a > b, p, c) & SIGN) | (total & ((1 << width) - 1))


@inline
def displace(x: Lanes, p: Lanes, vexp: Lanes, width: int, mode: int) -> Lanes:
    left = select(vexp > width, vexp - width, 0)
    distance = shift_round(p & MAGNITUDE, left + width - vexp, mode) << (left & 63)
    distance = select((vexp == 0) | (left > 63), 0, distance)
    return select((p & SIGN) == 0, x + distance, x - distance)


@inline
def to_float(p: Lanes, vexp: Lanes, step_bit: Lanes, width: int) -> Floats:
    length = bit_length(p & MAGNITUDE)
    flags = ((p >> SIGN_BIT) << 1) | select((p & MAGNITUDE) == 0, ZERO, 0)
    exp = BIAS - width + vexp + length - step_bit
    man = (p & MAGNITUDE) << (SINGLE_MANTISSA_BITS - length)
    return from_words(_float(exp, flags, man), SINGLE_MANTISSA_BITS)
