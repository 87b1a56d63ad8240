"""Finding particles that touch, from the nearest neighbour that the engine gives."""

import numpy as np

from grape6.compiling.arrays import Integers, Reals
from grape6.compiling.jit import compiled, inline
from host.hermite.steps import ACC, COLUMNS, DT, JERK, MASS, T, V, X

# The chip's r2 is cut to 20 bits, and is that of predicted positions.
R2_ROUNDING, MARGIN = 2.0**-17, 1.05
OPERATIONS_PER_DISTANCE = 30  # for the host to predict a particle, and test its distance
OPERATIONS_PER_ONLOOKER = 250  # for what a merger does to one other particle's energy and force


@inline
def _relative(stars: Reals, i: int, j: int, t: float) -> tuple[float, float]:
    """The distance and the speed of j from i, which is at time `t`."""
    h, r2, v2 = t - stars[j, T], 0.0, 0.0
    for axis in range(3):
        x, v = stars[j, X + axis], stars[j, V + axis]
        acc, jerk = stars[j, ACC + axis], stars[j, JERK + axis]
        r2 += (x + h * (v + h * (acc / 2 + h * jerk / 6)) - stars[i, X + axis]) ** 2
        v2 += (v + h * (acc + h * jerk / 2) - stars[i, V + axis]) ** 2
    return np.sqrt(r2), np.sqrt(v2)


@compiled
def touching(
    stars: Reals, radius: Reals, active: Integers, nearest_r2: Reals, added_eps2: Reals, t: float
) -> tuple[list[tuple[int, int]], int]:
    """Every pair of an active particle and one that it touches, and how many distances it took.

    No particle is closer than the nearest, so only those large enough to reach that far are
    tested. For most particles that is none. `added_eps2` is the most that softening adds to an r2.
    """
    pairs, tested, largest = [(0, 0)][:0], 0, radius.max()
    for k, i in enumerate(active):
        nearest = np.sqrt(max(nearest_r2[k] * (1 - R2_ROUNDING) - added_eps2[k], 0.0))
        needed = nearest / MARGIN - radius[i]
        for j in range(len(stars) if largest >= needed else 0):
            if j != i and radius[j] >= needed:
                tested += 1
                if _relative(stars, i, j, t)[0] < radius[i] + radius[j]:
                    pairs.append((min(i, j), max(i, j)))
    return pairs, tested


@compiled
def limit_steps(
    stars: Reals, radius: Reals, active: Integers, nearest: Integers, min_step: float, due: Reals
) -> None:
    """Light particles hardly pull each other, so their steps could carry one through another.

    A step may cross the gap to the nearest, or half of their two radii, and no more.
    """
    for k, i in enumerate(active):
        j = nearest[k]
        if j == i or j >= len(stars) or radius[i] + radius[j] == 0:  # it may be padding
            continue
        distance, speed = _relative(stars, i, j, stars[i, T])
        way = max(distance - radius[i] - radius[j], (radius[i] + radius[j]) / 2)
        while stars[i, DT] * speed > way and stars[i, DT] > min_step:
            stars[i, DT] /= 2
        due[i] = stars[i, T] + stars[i, DT]


def groups_of(pairs: Integers) -> list[list[int]]:
    """Those that touch, directly or through others."""
    groups: list[set[int]] = []
    for pair in map(set, pairs.tolist()):
        linked = [group for group in groups if group & pair]
        groups = [group for group in groups if not group & pair] + [pair.union(*linked)]
    return sorted(map(sorted, groups))


def merged(one: Reals, other: Reals) -> Reals:
    """The row of both as one particle, at their centre of mass and with their momentum."""
    mass = one[MASS] + other[MASS]
    share = other[MASS] / mass if mass else 0.5
    star = one.copy()
    star[X:COLUMNS] += share * (other[X:COLUMNS] - one[X:COLUMNS])
    star[MASS], star[DT] = mass, min(one[DT], other[DT])
    return star


def energy_of(rows: list[int], mass: Reals, x: Reals, v: Reals, half_eps2: Reals) -> float:
    """The kinetic energy of these particles, and the potential energy of all their pairs."""
    energy, others = 0.0, mass > 0
    for i in (row for row in rows if mass[row]):
        others[i] = False
        r2 = ((x[others] - x[i]) ** 2).sum(axis=1) + half_eps2[others] + half_eps2[i]
        energy += mass[i] * ((v[i] ** 2).sum() / 2 - (mass[others] / np.sqrt(r2)).sum())
    return float(energy)


def pull_of(rows: list[int], mass: Reals, x: Reals, v: Reals, half_eps2: Reals) -> Reals:
    """The acceleration and the jerk that these particles give to every other."""
    pull = np.zeros((2, len(x), 3))
    for j in rows:
        dx, dv = x[j] - x, v[j] - v
        r2 = (dx**2).sum(axis=1, keepdims=True) + half_eps2[:, None] + half_eps2[j]
        r2[r2 == 0] = np.inf
        approach = 3 * (dx * dv).sum(axis=1, keepdims=True) / r2
        pull += (mass[j] / r2**1.5) * np.array([dx, dv - approach * dx])
    return pull


def change_pull(stars: Reals, t: float, change: Reals) -> None:
    """Let each particle's force jump at `t`, within its step, and leave it where it is then.

    The corrector would take a jump for a smooth change, with an error of first order in the step.
    """
    (acc, jerk), h = change, (stars[:, T] - t)[:, None]
    stars[:, X : X + 3] += h**2 * (acc / 2 + h * jerk / 6)
    stars[:, V : V + 3] += h * (acc + h * jerk / 2)
    stars[:, ACC : ACC + 3] += acc + h * jerk
    stars[:, JERK : JERK + 3] += jerk
