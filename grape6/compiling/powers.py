"""Powers of two, straight from a double's bits."""

from grape6.compiling.ieee import DOUBLE_BIAS, DOUBLE_EXPONENT, DOUBLE_FRACTION_BITS, TWO_TO_52
from grape6.compiling.jit import inline
from grape6.compiling.lanes import Lanes, as_bits, as_real


@inline
def power_of_two(exponent: int) -> float:
    result: float = as_real((exponent + DOUBLE_BIAS) << DOUBLE_FRACTION_BITS)
    return result


@inline
def exponent(x: float) -> int:
    """That of `frexp`, except that it is -1022 for 0."""
    biased = (as_bits(x) & DOUBLE_EXPONENT) >> DOUBLE_FRACTION_BITS
    return int(biased - (DOUBLE_BIAS - 1))


@inline
def bit_length(m: Lanes) -> Lanes:
    """Of lanes below 2^52, and at least 1. Many processors cannot count leading zeros in lanes."""
    double = as_real(m | TWO_TO_52 | 1) - 2.0**52
    return (as_bits(double) >> DOUBLE_FRACTION_BITS) - (DOUBLE_BIAS - 1)
