"""Steps that the hardware refuses, and how to give it the same orbit in a step that it takes."""

import numpy as np

from grape6.compiling.arrays import Integers, Reals
from grape6.compiling.jit import compiled, inline
from grape6.compiling.powers import exponent, power_of_two
from host.driver.tables import J_DT, J_EPS2, J_MASS, J_T, J_V, J_X


@inline
def _legal(t: float, dt: float, tunit: int) -> bool:
    k = exponent(dt) - 1
    return bool(0 <= k + tunit <= 63 and dt == power_of_two(k) and t % dt == 0)


@compiled
def refused(table: Reals, tunit: int) -> bool:
    """Whether the hardware would refuse the first particle's step."""
    return not _legal(table[0, J_T], table[0, J_DT], tunit)


@compiled
def spans(table: Reals, tunit: int) -> Reals:
    """From when to when the predictor is right for each particle as it stands: NaN for never."""
    out = np.full((len(table), 2), np.nan)
    for p in range(len(table)):
        t, dt = table[p, J_T], table[p, J_DT]
        moves = False
        for column in range(J_V, J_EPS2):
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


def shifted(table: Reals, t: float | Reals) -> list[Reals]:
    """The position and the scaled derivatives at another time."""
    x, v, a, j, s = (table[:, k : k + 3] for k in range(J_X, J_EPS2, 3))
    h = (t - table[:, J_T])[:, None]
    return [
        x + h * (v + h * (a + h * (j + 0.75 * h * s))),
        v + h * (2 * a + 3 * h * (j + h * s)),
        a + h * (3 * j + 4.5 * h * s),
        j + 3 * h * s,
        s,
    ]


def reexpressed(table: Reals, t: float, tunit: int) -> Reals:
    """The same polynomials, about the start of a legal step that holds `t`."""
    with np.errstate(all="ignore"):
        # Higher coefficients have fewer bits, so each term must stay well below the one before.
        sizes = np.linalg.norm(shifted(table, t)[1:], axis=2)
        ratios = (sizes[0] / sizes[1:]) ** (1 / np.array([[1], [2], [3]]))
        dt = np.fmax(np.fmin(np.fmin.reduce(ratios) / 32, 1 / 16), 2**-24)
        dt = np.where(table[:, J_DT] > 0, np.minimum(dt, table[:, J_DT]), dt)
        dt = np.ldexp(0.5, np.frexp(np.clip(dt, 2.0 ** (12 - tunit), 2.0 ** (62 - tunit)))[1])
        start = t - t % dt
        return np.column_stack(
            [start, dt, table[:, J_MASS], *shifted(table, start), table[:, J_EPS2]]
        )


@compiled
def unusual(table: Reals, limit: float) -> bool:
    """Whether a particle has a mass that a single may not hold, or may pass `limit` in its step."""
    for row in table:
        mass, dt = abs(row[J_MASS]), row[J_DT]
        for axis in range(3):
            reach = 0.0
            for order in range(4, -1, -1):
                reach = reach * dt + abs(row[J_X + 3 * order + axis])
            if not (reach < limit and (mass == 0 or 1e-37 < mass < 1e37)):
                return True
    return False
