"""The chip's floats held in lanes of doubles.

Products and aligned sums of mantissas up to MAX_BITS are exact in a double, so one rounding of the
double's bits gives the chip's result. Values are right while no exponent wraps. A zero is just 0.0.
"""

from grape6.chip.compiled.lanes import Lanes, absolute, as_bits, as_real, select, to_real
from grape6.chip.compiled.layout import JAM, NEAREST_EVEN
from grape6.jit import inline

MAX_BITS = 26
SIGN = -(2**63)
EXPONENT = 0x7FF << 52
LOW_WORD = 0xFFFFFFFF


@inline
def round_low_bits(m: Lanes, k: Lanes, mode: int) -> Lanes:
    """Round a magnitude to a multiple of `2^k`, and leave the low bits for the caller to drop."""
    mask = (1 << k) - 1
    if mode == JAM:
        return m | (m & mask) + mask
    if mode == NEAREST_EVEN:
        return m + (mask >> 1) + (m >> k & mask & 1)
    return m


@inline
def shift_round(m: Lanes, k: Lanes, mode: int) -> Lanes:
    """`m / 2^k`, for `0 <= k < 64`."""
    return round_low_bits(m, k, mode) >> k


@inline
def rounded(a: Lanes, bits: int, mode: int) -> Lanes:
    """A carry out of the mantissa runs into the exponent, which is just what it should do."""
    k = 53 - bits
    if mode == JAM:  # in this form AVX-512 needs two instructions
        b, low = as_bits(a), (1 << k) - 1
        return as_real(select(b & low != 0, b & ~low | low + 1, b))
    return as_real(round_low_bits(as_bits(a), k, mode) & -(1 << k))


@inline
def separation(xj: Lanes, xi: int, bits: int, mode: int) -> Lanes:
    d = xj - xi
    # Conversion would round a long difference to nearest, so jam its low bits beforehand.
    sticky = round_low_bits(d, 11, JAM) & -2048
    return rounded(to_real(select((d + 2**52) >> 53 == 0, d, sticky)), bits, mode)


@inline
def add(a: Lanes, b: Lanes, bits: int, new_bits: int, mode: int) -> Lanes:
    ea, eb = as_bits(a) & EXPONENT, as_bits(b) & EXPONENT
    swap = eb > ea
    leader, other = select(swap, b, a), select(swap, a, b)
    top, gap = select(swap, eb, ea), absolute(ea - eb)
    # Adding twice the leader's power of two moves the leader's last place to a fixed bit.
    anchor = as_real(top + 2**52 | as_bits(other) & SIGN)
    aligned = rounded(other + anchor, bits + 1, mode) - anchor
    return rounded(select(gap < bits << 52, leader + aligned, leader), new_bits, mode)


@inline
def from_single(word: Lanes, bits: int, mode: int) -> Lanes:
    """From the low word of each lane."""
    magnitude = word & 0x7FFFFFFF
    double = select(magnitude == 0, 0, (magnitude << 29) + (896 << 52))
    return rounded(as_real(double | word >> 31 << 63), bits, mode)
