"""The compiled arithmetic of the Ahmad-Cohen scheme.

`stars` is the Hermite integrator's, with whole forces. `regular` has a row for each particle too.
"""

import numpy as np

from grape6.compiling.arrays import Integers, Reals
from grape6.compiling.jit import compiled, inline
from host.driver import tables
from host.hermite import steps

# The time of the last regular step, the power of two at whose next multiple it ends, the regular
# force and its jerk at that time, and the radius of the neighbour sphere.
T = 0
DT = T + 1
ACC = DT + 1
JERK = ACC + 3
RADIUS = JERK + 3
COLUMNS = RADIUS + 1


@inline
def _predicted(star: Reals, t: float, axis: int) -> tuple[float, float]:
    h, v = t - star[steps.T], star[steps.V + axis]
    a, j = star[steps.ACC + axis], star[steps.JERK + axis]
    return star[steps.X + axis] + h * (v + h * (a / 2 + h * (j / 6))), v + h * (a + h * (j / 2))


@inline
def _relative(stars: Reals, i: Reals, other: int, t: float, axis: int) -> tuple[float, float]:
    x, v = _predicted(stars[other], t, axis)
    return x - i[tables.I_X + axis], v - i[tables.I_V + axis]


@compiled
def forces(stars: Reals, table: Reals, lists: Integers, t: float, eps2: float) -> Reals:
    """The irregular forces on i-particles. Their lists end at the first -1."""
    out = np.zeros((len(table), tables.FORCE_COLUMNS))
    for k, i in enumerate(table):
        for other in lists[k]:
            if other < 0:
                break
            (dx, du), (dy, dv) = _relative(stars, i, other, t, 0), _relative(stars, i, other, t, 1)
            dz, dw = _relative(stars, i, other, t, 2)
            r2 = dx * dx + dy * dy + dz * dz + eps2
            mr3 = stars[other, steps.MASS] / (r2 * np.sqrt(r2))
            rv = 3 * (dx * du + dy * dv + dz * dw) / r2
            for column, term in enumerate((dx, dy, dz, du - rv * dx, dv - rv * dy, dw - rv * dz)):
                out[k, column] += mr3 * term
    return out


@compiled
def with_regular(
    irregular: Reals, regular: Reals, stars: Reals, active: Integers, t: float
) -> Reals:
    """Whole forces, with the regular part extrapolated and the potential as it last was."""
    out = irregular.copy()
    for k, p in enumerate(active):
        for axis in range(3):
            jerk = regular[p, JERK + axis]
            out[k, tables.ACC + axis] += regular[p, ACC + axis] + (t - regular[p, T]) * jerk
            out[k, tables.JERK + axis] += jerk
        out[k, tables.POT] = stars[p, steps.POT]
    return out


@compiled
def correct(
    stars: Reals,
    regular: Reals,
    chosen: Integers,
    t: float,
    forces: tuple[Reals, Reals, Reals],
    eta: float,
    allowed: tuple[float, float],
) -> None:
    """End a regular step. The forces are the whole, and the irregular by the old and new lists."""
    for k, p in enumerate(chosen):
        star, own = stars[p], regular[p]
        whole, old, new = forces[0][k], forces[1][k], forces[2][k]
        h = t - own[T]
        a = j = a2 = a3 = size = jerk_size = 0.0
        for axis in range(3):
            # Both ends of the step must leave out the same neighbours.
            a0, j0 = own[ACC + axis], own[JERK + axis]
            a1, j1 = whole[axis] - old[axis], whole[tables.JERK + axis] - old[tables.JERK + axis]
            cubic, square = steps.interpolation(a0, j0, a1, j1, h)
            star[steps.X + axis] += h * h * (cubic / 20 + square / 12)
            star[steps.V + axis] += h * (cubic / 4 + square / 3)
            snap, crackle = steps.derivatives(cubic, square, h)
            a, j, a2, a3 = a + a1 * a1, j + j1 * j1, a2 + snap * snap, a3 + crackle * crackle
            size, jerk_size = size + whole[axis] ** 2, jerk_size + whole[tables.JERK + axis] ** 2
        for column in range(6):
            star[steps.ACC + column] = whole[column]
            own[ACC + column] = whole[column] - new[column]
        star[steps.POT] = whole[tables.POT]
        own[T] = t
        # The regular force is a difference, with the rounding error of the whole. Beside a close
        # neighbour that error could shorten the step without end, so the step of plain Hermite,
        # which goes by the whole force, is short enough.
        plain = steps.next_step(t, own[DT], size, jerk_size, a2, a3, eta, allowed[1])
        step = steps.next_step(t, own[DT], a, j, a2, a3, eta, allowed[1])
        own[DT] = max(step, min(plain, star[steps.DT]), allowed[0])


@compiled
def choose(
    stars: Reals, table: Reals, starts: Integers, found: Integers, t: float, room: int
) -> Integers:
    """New lists from what the engine found. Of too many, the nearest stay; the rest are regular."""
    lists = np.full((len(table), room), -1)
    for k, i in enumerate(table):
        others = found[starts[k] : starts[k + 1]]
        r2 = np.full(len(others), np.inf)
        for place, other in enumerate(others):
            if other < len(stars) and stars[other, steps.MASS] > 0:  # else padding, or a tracer
                r2[place] = 0
                for axis in range(3):
                    r2[place] += _relative(stars, i, other, t, axis)[0] ** 2
        nearest = np.argsort(r2, kind="mergesort")[: min(room, np.count_nonzero(r2 < np.inf))]
        for place, one in enumerate(nearest):
            lists[k, place] = others[one]
    return lists
