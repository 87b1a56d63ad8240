"""The acceleration of one star with its first three derivatives, from their exact formulas."""

import numpy as np

from grape6.compiling.arrays import Reals
from grape6.compiling.jit import inline, routine
from host.hermite.steps import ACC, JERK, MASS, T, V, X


@inline
def _relative(star: Reals, on: Reals, axis: int) -> tuple[float, float, float, float]:
    """Position, velocity, acceleration and jerk, as the star `on` sees them at its own time."""
    x, v, a, j = star[X + axis], star[V + axis], star[ACC + axis], star[JERK + axis]
    h = on[T] - star[T]
    x, v, a = x + h * (v + h * (a / 2 + h * j / 6)), v + h * (a + h * j / 2), a + h * j
    return x - on[X + axis], v - on[V + axis], a - on[ACC + axis], j - on[JERK + axis]


@routine
def add_pulls(stars: Reals, on: Reals, softening: float, total: Reals) -> tuple[int, float]:
    """Add to `total`, which has a row for the acceleration and one for each derivative.

    Return the star whose pull over its softened distance is the largest, and that distance.
    """
    strongest, distance, steepest = 0, np.inf, 0.0
    for p in range(len(stars)):
        star = stars[p]
        xx = xv = vv_xa = va_xj = 0.0
        for axis in range(3):
            x, v, a, j = _relative(star, on, axis)
            xx += x * x
            xv += x * v
            vv_xa += v * v + x * a
            va_xj += 3 * v * a + x * j
        if xx == 0:
            continue
        r2 = xx + softening * softening
        r = np.sqrt(r2)
        weight, alpha = star[MASS] / (r2 * r), xv / r2
        beta = vv_xa / r2 + alpha * alpha
        gamma = va_xj / r2 + alpha * (3 * beta - 4 * alpha * alpha)
        for axis in range(3):
            x, v, a, j = _relative(star, on, axis)
            acc = weight * x
            jerk = weight * v - 3 * alpha * acc
            snap = weight * a - 6 * alpha * jerk - 3 * beta * acc
            total[0, axis] += acc
            total[1, axis] += jerk
            total[2, axis] += snap
            total[3, axis] += weight * j - 9 * alpha * snap - 9 * beta * jerk - 3 * gamma * acc
        steepness = abs(weight) * np.sqrt(xx) / r
        if steepness > steepest:
            strongest, distance, steepest = p, r, steepness
    return strongest, distance
