"""The rounding modes in compiled code, for lanes or for one integer."""

from grape6.compiling.jit import inline
from grape6.compiling.lanes import Lanes, select

JAM, NEAREST_EVEN, TRUNCATE = range(3)
MODES = {"jam": JAM, "nearest-even": NEAREST_EVEN, "truncate": TRUNCATE}


@inline
def round_low_bits(m: Lanes, k: Lanes, mode: int) -> Lanes:
    """Round a magnitude to a multiple of `2^k`, and leave the low bits for the caller to drop."""
    mask = (1 << k) - 1
    if mode == JAM:
        return m | ((m & mask) + mask)
    if mode == NEAREST_EVEN:
        return m + (mask >> 1) + ((m >> k) & mask & 1)
    return m


@inline
def rounded_to(m: Lanes, last: Lanes, mode: int) -> Lanes:
    """A magnitude as a multiple of `last`, which is a power of two from 2 up."""
    low = last - 1
    if mode == JAM:
        m = m | ((m & low) + low)
    elif mode == NEAREST_EVEN:
        m = select((m & last) == 0, m + (low >> 1), m + (last >> 1))
    return m & (0 - last)


@inline
def shift_round(m: Lanes, k: Lanes, mode: int) -> Lanes:
    """`m / 2^k`, for `0 <= k < 64`."""
    return round_low_bits(m, k, mode) >> k
