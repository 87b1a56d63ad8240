"""The arithmetic of a block step.

`stars` has a row for each particle, at that particle's own time.
"""

import numpy as np

from grape6.compiling.arrays import Integers, Reals
from grape6.compiling.jit import compiled, inline
from grape6.compiling.powers import exponent, power_of_two
from host.driver import tables

T = 0
DT = T + 1
MASS = DT + 1
X = MASS + 1
V = X + 3
ACC = V + 3
JERK = ACC + 3
POT = JERK + 3
COLUMNS = POT + 1


@compiled
def next_block(due: Reals) -> tuple[float, Integers]:
    """The earliest time at which a step ends, and the particles whose steps end then."""
    # Times are not negative, so their bits order them, and a minimum of integers vectorises.
    bits = due.view(np.int64)
    earliest, count = bits[0], 0
    for p in range(len(bits)):
        earliest = min(earliest, bits[p])
    for p in range(len(bits)):
        count += bits[p] == earliest
    active, found = np.empty(count + 1, np.int64), 0
    for p in range(len(bits)):
        active[found] = p
        found += bits[p] == earliest
    return due[active[0]], active[:count]


@compiled
def predict(stars: Reals, active: Integers, t: float, eps2: Reals, from_force: bool) -> Reals:
    """The i-particles at time `t`, with their last results as hints.

    With `from_force`, the jerk's hint is what would change the force by an eighth in the step.
    """
    table = np.zeros((len(active), tables.I_COLUMNS))
    for k, p in enumerate(active):
        star, i = stars[p], table[k]
        h = t - star[T]
        for axis in range(3):
            x, v, a, j = star[X + axis], star[V + axis], star[ACC + axis], star[JERK + axis]
            i[tables.I_X + axis] = x + h * (v + h * (a / 2 + h * (j / 6)))
            i[tables.I_V + axis] = v + h * (a + h * (j / 2))
            i[tables.I_HINTS] = max(i[tables.I_HINTS], abs(a / 2))
            i[tables.I_HINTS + 1] = max(i[tables.I_HINTS + 1], abs(j / 6))
        if from_force:
            i[tables.I_HINTS + 1] = i[tables.I_HINTS] / (24 * star[DT])
        i[tables.I_HINTS + 2], i[tables.I_EPS2] = star[POT], eps2[p]
    return table


@inline
def next_step(
    t: float, h: float, a: float, j: float, a2: float, a3: float, eta: float, max_step: float
) -> float:
    """Aarseth's criterion, from the squared norms of the acceleration and its derivatives."""
    squared = eta * (np.sqrt(a * a2) + j) / (np.sqrt(j * a3) + a2)
    # The higher derivatives are differences, so at short steps they are mostly rounding error.
    # This floor keeps that error from shortening the step without end.
    if j > 0 and 0.001 * eta * a / j > squared:
        squared = 0.001 * eta * a / j
    if squared < h * h and (a > 0 or j > 0):
        step = power_of_two(exponent(np.sqrt(squared)) - 1)
        return step / 2 if step * step >= squared else step
    # With no force to go by, the quotient is no number, and the step may grow.
    may_double = not squared <= 4 * h * h and t % (2 * h) == 0
    return min(2 * h, max_step) if may_double else h


@inline
def interpolation(a0: float, j0: float, a1: float, j1: float, h: float) -> tuple[float, float]:
    """The cubic and the square term of the acceleration over a step, at its end."""
    return 2 * (a0 - a1) + h * (j0 + j1), -3 * (a0 - a1) - h * (2 * j0 + j1)


@inline
def derivatives(cubic: float, square: float, h: float) -> tuple[float, float]:
    """Snap and crackle at the end of the step."""
    crackle = 6 * cubic / (h * h * h)
    return 2 * square / (h * h) + h * crackle, crackle


@compiled
def correct(
    stars: Reals,
    active: Integers,
    t: float,
    predicted: Reals,
    forces: Reals,
    eta: float,
    steps: tuple[float, float],
    total_mass: float,
) -> None:
    """Bring particles to time `t`, and choose their next steps within the range `steps`."""
    for k, p in enumerate(active):
        star, i, new = stars[p], predicted[k], forces[k]
        h = t - star[T]
        a = j = a2 = a3 = 0.0
        for axis in range(3):
            a0, j0 = star[ACC + axis], star[JERK + axis]
            a1, j1 = new[tables.ACC + axis], new[tables.JERK + axis]
            cubic, square = interpolation(a0, j0, a1, j1, h)
            star[X + axis] = i[tables.I_X + axis] + h * h * (cubic / 20 + square / 12)
            star[V + axis] = i[tables.I_V + axis] + h * (cubic / 4 + square / 3)
            star[ACC + axis], star[JERK + axis] = a1, j1
            snap, crackle = derivatives(cubic, square, h)
            a, j, a2, a3 = a + a1 * a1, j + j1 * j1, a2 + snap * snap, a3 + crackle * crackle
        star[T], star[POT] = t, new[tables.POT]
        # At a point of balance the force is all rounding error, and no measure of the step. There
        # it gives way to a fraction of the forces that cancel, whose size the potential suggests.
        cancelling = (star[POT] ** 2 / total_mass) ** 2
        if a < 2.0**-28 * cancelling:
            a = 2.0**-12 * cancelling
        star[DT] = max(next_step(t, h, a, j, a2, a3, eta, steps[1]), steps[0])


@compiled
def schedule(stars: Reals, active: Integers, eps2: Reals, due: Reals) -> Reals:
    """Note when these particles are next due, and return them as j-particles."""
    table = np.zeros((len(active), tables.J_COLUMNS))
    for k, p in enumerate(active):
        star, j = stars[p], table[k]
        due[p] = star[T] + star[DT]
        j[tables.J_T] = star[T]
        j[tables.J_DT] = star[DT]
        j[tables.J_MASS] = star[MASS]
        j[tables.J_EPS2] = eps2[p]
        for axis in range(3):
            j[tables.J_X + axis], j[tables.J_V + axis] = star[X + axis], star[V + axis]
            j[tables.J_ABY2 + axis] = star[ACC + axis] / 2
            j[tables.J_A1BY6 + axis] = star[JERK + axis] / 6
    return table


@inline
def reach(star: Reals) -> float:
    """A bound on the coordinates of a particle's prediction over its step."""
    h, farthest = star[DT], 0.0
    for axis in range(3):
        x, v = abs(star[X + axis]), abs(star[V + axis])
        end = x + h * (v + h * (abs(star[ACC + axis]) / 2 + h * abs(star[JERK + axis]) / 6))
        farthest = farthest if end <= farthest else end if end < np.inf else np.inf
    return farthest


@compiled
def first_unfit(stars: Reals, among: Integers, min_step: float, limit: float) -> int:
    """A particle whose step is too short or leads out of range, or -1."""
    for p in among:
        if stars[p, DT] < min_step or not reach(stars[p]) < limit:
            return int(p)
    return -1
