"""The chip's floats held in lanes of doubles.

Aligned sums are exact in a double, and so are products of mantissas up to SHORT_BITS, so one
rounding of the double's bits gives the chip's result. Values are right while no exponent wraps.
A zero is just 0.0.
"""

from grape6.compiling.ieee import (
    DOUBLE_BIAS,
    DOUBLE_EXPONENT,
    DOUBLE_FRACTION_BITS,
    DOUBLE_MANTISSA_BITS,
    DOUBLE_SIGN_BIT,
    SINGLE_BIAS,
    SINGLE_FRACTION_BITS,
    SINGLE_MAGNITUDE,
    SINGLE_SIGN_BIT,
)
from grape6.compiling.jit import inline
from grape6.compiling.lanes import (
    Lanes,
    absolute,
    as_bits,
    as_real,
    ceil,
    floor,
    fused,
    rint,
    select,
    to_real,
    trunc,
)
from grape6.compiling.processor import HAS_FUSED
from grape6.compiling.rounding import JAM, NEAREST_EVEN, round_low_bits

SHORT_BITS = 26
LOW_WORD = 0xFFFFFFFF
# Less the bits of a power of two, these give the bits of its inverse, and of half of that.
_INVERSE = (2 * DOUBLE_BIAS) << DOUBLE_FRACTION_BITS
_HALF_INVERSE = (2 * DOUBLE_BIAS - 1) << DOUBLE_FRACTION_BITS


@inline
def rounded(a: Lanes, bits: int, mode: int) -> Lanes:
    """A carry out of the mantissa runs into the exponent, which is just what it should do."""
    k = DOUBLE_MANTISSA_BITS - bits
    if mode == JAM:  # in this form AVX-512 needs two instructions
        b, low = as_bits(a), (1 << k) - 1
        return as_real(select((b & low) != 0, (b & ~low) | (low + 1), b))
    return as_real(round_low_bits(as_bits(a), k, mode) & -(1 << k))


@inline
def times(a: Lanes, b: Lanes, bits: int, mode: int, long: bool) -> Lanes:
    """A `long` product is first jammed to a double, with the help of its rounding error."""
    product = a * b
    if long:
        error, word = fused(a, b, -product), as_bits(product)
        toward_zero = select((as_bits(error) ^ word) < 0, word - 1, word)
        product = select(error != 0, as_real(toward_zero | 1), product)
    return rounded(product, bits, mode)


@inline
def separation(xj: Lanes, xi: int, bits: int, mode: int) -> Lanes:
    d = xj - xi
    # Conversion would round a long difference to nearest, so jam its low bits beforehand.
    excess = 64 - DOUBLE_MANTISSA_BITS
    sticky = round_low_bits(d, excess, JAM) & -(1 << excess)
    short = ((d + 2**52) >> DOUBLE_MANTISSA_BITS) == 0
    return rounded(to_real(select(short, d, sticky)), bits, mode)


@inline
def whole(a: Lanes, mode: int) -> Lanes:
    """Rounded to an integer. What is below 1, or a NaN, gives 0."""
    if mode == JAM:
        near = floor(0.5 * a) + ceil(0.5 * a)  # the odd neighbour, unless exact
    else:
        near = rint(a) if mode == NEAREST_EVEN else trunc(a)
    return select(absolute(a) >= 1, near, 0.0)


@inline
def add(a: Lanes, b: Lanes, bits: int, new_bits: int, mode: int) -> Lanes:
    """The smaller operand is first rounded to a whole number of the leader's last places."""
    swap = absolute(b) > absolute(a)
    leader, other = select(swap, b, a), select(swap, a, b)
    place = (as_bits(leader) & DOUBLE_EXPONENT) - ((bits - 1) << DOUBLE_FRACTION_BITS)
    if mode == JAM:  # as `whole`, with the half taken into the scale
        half = other * as_real(_HALF_INVERSE - place)
        places = select(absolute(half) >= 0.5, floor(half) + ceil(half), 0.0)
    else:
        places = whole(other * as_real(_INVERSE - place), mode)
    if HAS_FUSED:  # the sum is exact either way
        return rounded(fused(places, as_real(place), leader), new_bits, mode)
    return rounded(leader + places * as_real(place), new_bits, mode)


@inline
def from_single(word: Lanes, bits: int, mode: int) -> Lanes:
    """From the low word of each lane."""
    magnitude = word & SINGLE_MAGNITUDE
    widened = magnitude << (DOUBLE_FRACTION_BITS - SINGLE_FRACTION_BITS)
    rebias = (DOUBLE_BIAS - SINGLE_BIAS) << DOUBLE_FRACTION_BITS
    double = select(magnitude == 0, 0, widened + rebias)
    sign = (word >> SINGLE_SIGN_BIT) << DOUBLE_SIGN_BIT
    return rounded(as_real(double | sign), bits, mode)
