"""Steps that the hardware refuses, and how to give it the same orbit in a step that it takes."""

import numpy as np

from grape6.chip.compiled.exact import power_of_two
from grape6.chip.compiled.layout import Integers, Reals
from grape6.jit import compiled, inline
from host.driver import tables as at
from host.driver.convert import exponent


@inline
def _legal(t: float, dt: float, tunit: int) -> bool:
    k = exponent(dt) - 1
    return bool(0 <= k + tunit <= 63 and dt == power_of_two(k) and t % dt == 0)


@compiled
def refused(table: Reals, tunit: int) -> bool:
    """Whether the hardware would refuse the first particle's step."""
    return not _legal(table[0, at.J_T], table[0, at.J_DT], tunit)


@compiled
def spans(table: Reals, tunit: int) -> Reals:
    """From when to when the predictor is right for each particle as it stands: NaN for never."""
    out = np.full((len(table), 2), np.nan)
    for p in range(len(table)):
        t, dt, moves = table[p, at.J_T], table[p, at.J_DT], False
        for column in range(at.J_V, at.J_EPS2):
            moves |= table[p, column] != 0
        if _legal(t, dt, tunit) and (t >= 0 or not moves):
            out[p, 0], out[p, 1] = (t, t + dt) if moves else (-np.inf, np.inf)
    return out


@compiled
def outside(valid: Reals, nj: int, t: float) -> Integers:
    found, count = np.empty(nj, np.int64), 0
    for p in range(nj):
        if not valid[p, 0] <= t <= valid[p, 1]:
            found[count] = p
            count += 1
    return found[:count]


def reexpressed(table: Reals, t: float, tunit: int) -> Reals:
    """The same polynomials, about the start of a legal step that holds `t`."""
    x, v, a, j, s = (table[:, k : k + 3] for k in range(at.J_X, at.J_EPS2, 3))
    with np.errstate(all="ignore"):
        sizes = [np.linalg.norm(c, axis=1) for c in (v, a, j)]
        # With no step to go by, one in which each term stays well below the one before.
        natural = np.clip(
            np.fmin(np.fmin(sizes[0] / sizes[1], sizes[1] / sizes[2]) / 32, 1 / 16), 2**-24, None
        )
        given = table[:, at.J_DT]
        dt = np.clip(np.where(given > 0, given, natural), 2.0 ** (12 - tunit), 2.0 ** (62 - tunit))
        dt = np.ldexp(0.5, np.frexp(dt)[1])
        start = t - t % dt
        h = (start - table[:, at.J_T])[:, None]
        shifted = (
            x + h * (v + h * (a + h * (j + 0.75 * h * s))),
            v + h * (2 * a + 3 * h * (j + h * s)),
            a + h * (3 * j + 4.5 * h * s),
            j + 3 * h * s,
        )
    return np.column_stack([start, dt, table[:, at.J_MASS], *shifted, s, table[:, at.J_EPS2]])
