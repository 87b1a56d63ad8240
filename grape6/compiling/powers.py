"""Powers of two, straight from a double's bits."""

from grape6.compiling.jit import inline
from grape6.compiling.lanes import Lanes, as_bits, as_real


@inline
def power_of_two(exponent: int) -> float:
    result: float = as_real((exponent + 1023) << 52)
    return result


@inline
def exponent(x: float) -> int:
    """That of `frexp`, except that it is -1022 for 0."""
    return int(((as_bits(x) >> 52) & 0x7FF) - 1022)


@inline
def bit_length(m: Lanes) -> Lanes:
    """Of lanes below 2^52, and at least 1. Many processors cannot count leading zeros in lanes."""
    return (as_bits(as_real(m | (0x433 << 52) | 1) - 2.0**52) >> 52) - 1022
