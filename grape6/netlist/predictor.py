"""One clock of a predictor's program, on many chips as lanes."""

from grape6.arithmetic.floats import BIAS, SINGLE_REBIAS
from grape6.chip.operators import TAU_BITS
from grape6.compiling.arrays import Integers
from grape6.compiling.ieee import (
    SINGLE_EXPONENT,
    SINGLE_FRACTION,
    SINGLE_FRACTION_BITS,
    SINGLE_LEADING_ONE,
    SINGLE_MAGNITUDE,
    SINGLE_MANTISSA_BITS,
    SINGLE_SIGN_BIT,
)
from grape6.compiling.jit import inline, inner
from grape6.compiling.lanes import LANES, Lanes, absolute, load, select, spread, store
from grape6.compiling.powers import bit_length
from grape6.compiling.rounding import shift_round
from grape6.netlist.floats import ZERO, joined
from grape6.netlist.program import (
    BUBBLE,
    CODE,
    MODE,
    OUT,
    P0,
    P1,
    P2,
    PREDICTOR_OPERATORS,
    READY,
    A,
    B,
    C,
    row_of,
)
from grape6.netlist.wires import SIGN_BIT

FIELD = PREDICTOR_OPERATORS.index("field")
COEFFICIENT = PREDICTOR_OPERATORS.index("coefficient")
SINGLE = PREDICTOR_OPERATORS.index("single")
ELAPSED = PREDICTOR_OPERATORS.index("elapsed")
READ = PREDICTOR_OPERATORS.index("read")
SCALE = PREDICTOR_OPERATORS.index("scale")
TIMES = PREDICTOR_OPERATORS.index("times")
PLUS = PREDICTOR_OPERATORS.index("plus")
DISPLACE = PREDICTOR_OPERATORS.index("displace")
TO_FLOAT = PREDICTOR_OPERATORS.index("to_float")
SIGN = 1 << SIGN_BIT
MAGNITUDE = SIGN - 1


@inline
def _field(low: Lanes, high: Lanes, bit: int, width: int) -> Lanes:
    return ((low >> bit) | ((high << 1) << (63 - bit))) & ((1 << width) - 1)


@inline
def _single(word: Lanes) -> Lanes:
    exp = ((word & SINGLE_EXPONENT) >> SINGLE_FRACTION_BITS) + SINGLE_REBIAS
    flags = ((word >> SINGLE_SIGN_BIT) << 1) | select((word & SINGLE_MAGNITUDE) == 0, ZERO, 0)
    man = (word & SINGLE_FRACTION) | SINGLE_LEADING_ONE
    return joined(exp, flags, man, SINGLE_MANTISSA_BITS)


@inline
def _elapsed(time: Lanes, step_bit: Lanes, parity: Lanes) -> Lanes:
    left = TAU_BITS - 1 - step_bit
    steps = select(left > 0, time << (left & 63), time >> ((0 - left) & 63))
    return (steps ^ (parity << (TAU_BITS - 1))) & ((1 << TAU_BITS) - 1)


@inline
def _scale(p: Lanes, factor: Lanes, shift: int, width: int, mode: int) -> Lanes:
    return (p & SIGN) | (shift_round((p & MAGNITUDE) * factor, shift, mode) & ((1 << width) - 1))


@inline
def _plus(p: Lanes, c: Lanes, width: int) -> Lanes:
    a, b = p & MAGNITUDE, c & MAGNITUDE
    total = select(((p ^ c) & SIGN) == 0, a + b, absolute(a - b))
    return (select(a > b, p, c) & SIGN) | (total & ((1 << width) - 1))


@inline
def _displace(x: Lanes, p: Lanes, vexp: Lanes, width: int, mode: int) -> Lanes:
    left = select(vexp > width, vexp - width, 0)
    distance = shift_round(p & MAGNITUDE, left + width - vexp, mode) << (left & 63)
    distance = select((vexp == 0) | (left > 63), 0, distance)
    return select((p & SIGN) == 0, x + distance, x - distance)


@inline
def _to_float(p: Lanes, vexp: Lanes, step_bit: Lanes, width: int) -> Lanes:
    length = bit_length(p & MAGNITUDE)
    flags = ((p >> SIGN_BIT) << 1) | select((p & MAGNITUDE) == 0, ZERO, 0)
    exp = BIAS - width + vexp + length - step_bit
    man = (p & MAGNITUDE) << (SINGLE_MANTISSA_BITS - length)
    return joined(exp, flags, man, SINGLE_MANTISSA_BITS)


@inner
def step_predictor(
    operators: Integers, registers: Integers, lanes: int, issues: Integers, clock: int
) -> None:
    """As `step_force`, for j-particles."""
    for k in range(len(operators)):
        issue = issues[(clock - operators[k, READY]) & (len(issues) - 1)]
        if issue[0] == BUBBLE:
            continue
        code, mode = operators[k, CODE], operators[k, MODE]
        first, second, third = operators[k, P0], operators[k, P1], operators[k, P2]
        for lane in range(0, lanes, LANES):
            a = load(registers, row_of(operators, k, A, issue), lane)
            b = load(registers, row_of(operators, k, B, issue), lane)
            c = load(registers, row_of(operators, k, C, issue), lane)
            if code == TIMES:
                result = _scale(a, shift_round(b, TAU_BITS - first, mode), first - 1, first, mode)
            elif code == PLUS:
                result = _plus(a, b, first)
            elif code == SCALE:
                result = _scale(a, spread(first), second, third, mode)
            elif code == FIELD:
                result = _field(a, b, first, second)
            elif code == COEFFICIENT:
                sign = _field(a, b, first, second + 1) >> second
                result = (sign << SIGN_BIT) | _field(a, b, first, second)
            elif code == READ:
                result = (a & SIGN) | ((a & MAGNITUDE) >> first)
            elif code == SINGLE:
                result = _single(a)
            elif code == ELAPSED:
                result = _elapsed(a, b, c)
            elif code == DISPLACE:
                result = _displace(a, b, c, first, mode)
            else:
                result = _to_float(a, b, c, first)
            store(registers, row_of(operators, k, OUT, issue), lane, result)
