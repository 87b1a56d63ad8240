"""The proof that doubles or singles gave the chip's bits and flags for an i-particle.

Both differ from the chip's floats in two ways: their exponents do not wrap, and their zeros
have no exponent. Bounds on the inputs show that neither mattered. Every bound rests on
`1 <= r < 2^65`, and on this: where a zero comes from a cancellation or from a zero difference, its
mantissa is 0, and an addition then lowers its exponent by the mantissa's width.
"""

import numpy as np

from grape6.arithmetic.floats import BIAS
from grape6.chip.registers import (
    I_EPS2,
    I_SCALES,
)
from grape6.compiling.arrays import Integers, Reals
from grape6.compiling.jit import inline, inner
from grape6.compiling.powers import power_of_two
from grape6.kernel import layout
from grape6.kernel.tiles import fields, value_of

_TINY, _HUGE = 2.0**-505, 2.0**505  # the chip's range, with a margin
_UNDER_ACC, _UNDER_JERK, _UNDER_POT = 0o444, 0o444_000, 0o4_000_000  # a digit for each channel


@inline
def speeds(i: Integers, settings: Integers, extremes: Reals) -> tuple[float, float, float, float]:
    """Bounds on a component of dv: low and high when it is not zero, and when both vs are."""
    n = settings[layout.FORCE_BITS]
    low = np.inf
    high = extremes[layout.V_HIGH]
    zero_low, zero_high = np.inf, 0.0
    for axis in range(3):
        exp, _, zero, man = fields(i[layout.V + axis], n, settings[layout.MODE])
        top = power_of_two(exp - BIAS)
        if zero:
            low = min(low, extremes[layout.V_LOW])
            zero_low = min(zero_low, top if man >> (n - 1) else top * power_of_two(-n))
            zero_high = max(zero_high, top)
        else:
            low, high = min(low, top * power_of_two(-n - 2)), max(high, top)
    return low, 2 * high, zero_low, zero_high


@inner
def in_range(i: Integers, settings: Integers, extremes: Reals) -> bool:
    """Before the scan: no exponent that is compared will wrap, and no scaled exponent either."""
    k = settings[layout.JERK_BITS]
    if settings[layout.CUTOFF_ON]:
        return False
    # A j-particle's eps2 is a single, so it is below 2^128 too.
    if not 0 <= value_of(i[I_EPS2], settings) < 2.0**128:
        return False
    v_low, v_high, zero_v_low, zero_v_high = speeds(i, settings, extremes)
    m_low, m_high = extremes[layout.MASS_LOW], extremes[layout.MASS_HIGH]
    if min(m_low, v_low) < 2.0**-300 or m_low * v_low < 2.0**-150:
        return False
    m_low = min(m_low, extremes[layout.ZERO_MASS_LOW])
    m_high = max(m_high, extremes[layout.ZERO_MASS_HIGH])
    v_low, v_high = min(v_low, zero_v_low), max(v_high, zero_v_high)
    acc, pot = power_of_two(i[I_SCALES] - BIAS), power_of_two(i[I_SCALES + 2] - BIAS)
    jerk = power_of_two(i[I_SCALES + 1] - BIAS)
    return bool(
        max(m_high, v_high) < 2.0**200
        and m_high * max(acc, pot, 8 * v_high * jerk) < _HUGE
        and m_low * acc * 2.0**-195 > _TINY
        and m_low * pot * 2.0**-65 > _TINY
        and m_low * jerk * v_low * power_of_two(-327 - 2 * k) > _TINY
    )


@inner
def zero_terms(
    i: Integers, settings: Integers, extremes: Reals, nearest_r2: float, strongest: float
) -> tuple[float, float, float]:
    """Bounds on the size that its exponent gives a zero term of acceleration, jerk or potential."""
    _, v_high, _, zero_v = speeds(i, settings, extremes)
    r = np.sqrt(nearest_r2)
    zero_mass = extremes[layout.ZERO_MASS_HIGH]
    acc = max(2 * strongest, 4 * zero_mass / nearest_r2) * power_of_two(i[I_SCALES] - BIAS)
    pot = 4 * zero_mass / r * power_of_two(i[I_SCALES + 2] - BIAS)
    jerk = max(
        16 * strongest * (v_high * power_of_two(-settings[layout.JERK_BITS]) + zero_v),
        32 * zero_mass / (nearest_r2 * r) * (v_high + zero_v),
    ) * power_of_two(i[I_SCALES + 1] - BIAS)
    return acc, jerk, pot


@inline
def zeros_fit(sizes: tuple[float, float, float], settings: Integers) -> bool:
    """No zero term can have been flagged as too large."""
    wide, narrow = settings[layout.FORCE_WIDTH], settings[layout.JERK_WIDTH]
    acc, jerk, pot = sizes
    return bool(max(acc, pot) <= power_of_two(wide - 1) and jerk <= power_of_two(narrow - 1))


@inline
def zeros_underflow(sizes: tuple[float, float, float]) -> int:
    """The underflow flags of the channels in which every zero term raises one."""
    acc, jerk, pot = sizes
    flags = 0
    if acc < 1:
        flags |= _UNDER_ACC
    if jerk < 1:
        flags |= _UNDER_JERK
    if pot < 1:
        flags |= _UNDER_POT
    return flags
