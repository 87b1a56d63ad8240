"""The compiled sums of SPH, with the cubic spline kernel.

An entry of a neighbour list is a particle's index, above two bits for each axis: the particle
itself (0), or its mirror image in the low wall (1) or the high one (2).
"""

from typing import TypeAlias

import numpy as np

from grape6.compiling.arrays import Integers, Reals
from grape6.compiling.jit import compiled, inline
from host.workloads.cells import Entries

IMAGE_BITS = 6
TOLERANCE = 1e-7  # of a smoothing length
# Columns of what is known of each particle once its smoothing length is.
H, DENSITY, OMEGA, COLUMNS = range(4)

Vector: TypeAlias = tuple[float, float, float]
# Each particle's first and last entry, the entries, and the sides of the box.
Lists: TypeAlias = tuple[Integers, Entries, Reals]


@inline
def _norm(dimensions: int) -> float:
    return (1.0, 15 / (7 * np.pi), 3 / (2 * np.pi))[dimensions - 1]


@inline
def _spline(q: float) -> tuple[float, float]:
    """Its value and its slope."""
    if q < 1:
        return 2 / 3 - q * q * (1 - q / 2), q * (1.5 * q - 2)
    rest = max(2 - q, 0.0)
    return rest * rest * rest / 6, -rest * rest / 2


@inline
def _wall(entry: int, axis: int) -> int:
    """The wall that mirrors an entry along this axis: 0 for none, 1 for the low, 2 for the high."""
    return (entry >> (2 * axis)) & 3


@inline
def _sign(entry: int, axis: int) -> float:
    return -1.0 if _wall(entry, axis) else 1.0


@inline
def _apart(x: Reals, i: int, entry: int, box: Reals, axis: int) -> float:
    there = x[entry >> IMAGE_BITS, axis]
    wall = _wall(entry, axis)
    if wall:
        there = (2 * wall - 3) * box[axis] - there
    return float(x[i, axis] - there)


@inline
def _separation(x: Reals, i: int, entry: int, box: Reals) -> tuple[Vector, float]:
    d = _apart(x, i, entry, box, 0), _apart(x, i, entry, box, 1), _apart(x, i, entry, box, 2)
    return d, np.sqrt(_dot(d, d))


@inline
def _approach(v: Reals, i: int, entry: int) -> Vector:
    j = entry >> IMAGE_BITS
    return (
        v[i, 0] - _sign(entry, 0) * v[j, 0],
        v[i, 1] - _sign(entry, 1) * v[j, 1],
        v[i, 2] - _sign(entry, 2) * v[j, 2],
    )


@inline
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@compiled
def densities(
    mass: Reals,
    x: Reals,
    which: Integers,
    radius: Reals,
    lists: Lists,
    dimensions: int,
    smoothing: float,
    gas: Reals,
) -> tuple[Integers, int]:
    """Solve `h = smoothing (m / density)^(1/d)` by Newton's method, kept within a bracket.

    Return the particles whose lists are too short for that, and the number of terms summed.
    """
    spans, entries, box = lists
    norm = _norm(dimensions)
    terms = 0
    short = np.zeros(len(which), np.bool_)
    r = np.empty((spans[1] - spans[0]).max())
    for k, i in enumerate(which):
        own, wanted = entries[spans[0, i] : spans[1, i]], mass[i] * smoothing**dimensions / norm
        for place, entry in enumerate(own):
            r[place] = _separation(x, i, entry, box)[1]
        low, high = 0.0, radius[i] / 2
        h = min(gas[i, H], high)
        for _ in range(100):
            held, growth = 2 / 3 * mass[i], 0.0
            for place, entry in enumerate(own):
                value, slope = _spline(r[place] / h)
                held += mass[entry >> IMAGE_BITS] * value
                growth -= mass[entry >> IMAGE_BITS] * slope * r[place] / h
            terms += len(own)
            gas[i, H], gas[i, DENSITY] = h, norm * held / h**dimensions
            gas[i, OMEGA] = growth / (dimensions * held)
            if abs(held - wanted) <= TOLERANCE * growth:
                break
            if held < wanted and h == radius[i] / 2:
                short[k] = True
                break
            low, high = (h, high) if held < wanted else (low, h)
            h *= 1 + (wanted - held) / growth
            if not low < h < high:
                h = high if h >= high == radius[i] / 2 and held < wanted else (low + high) / 2
    return which[short], terms


@inline
def _strain(
    mass: Reals, x: Reals, v: Reals, i: int, lists: Lists, h: float, scale: float, out: Reals
) -> None:
    """`dv_a/dx_b + dv_b/dx_a - 2/3 div v`, from the kernel's slope times `scale`."""
    spans, entries, box = lists
    for entry in entries[spans[0, i] : spans[1, i]]:
        d, r = _separation(x, i, entry, box)
        dv = _approach(v, i, entry)
        weight = -mass[entry >> IMAGE_BITS] * scale * _spline(r / h)[1] / r if r else 0.0
        for a in range(3):
            out[a, a] -= 2 / 3 * weight * _dot(dv, d)
            for b in range(3):
                out[a, b] += weight * (dv[a] * d[b] + dv[b] * d[a])


@compiled
def rates(
    mass: Reals,
    x: Reals,
    v: Reals,
    u: Reals,
    gas: Reals,
    lists: Lists,
    dimensions: int,
    constants: tuple[float, float, float, float],
) -> tuple[Reals, Reals, Reals, int]:
    """Accelerations, heating, signal speeds, and the number of neighbours within the kernels.

    The constants are gamma, alpha, beta and mu. Each particle gives the terms of its own kernel
    to both sides of a pair. So momentum and energy
    are conserved, although j need not have i in its list.
    """
    (spans, entries, box), (gamma, alpha, beta, mu) = lists, constants
    acc = np.zeros((len(x), 3))
    heating = np.zeros(len(x))
    closing = np.zeros(len(x))
    sound = np.sqrt(gamma * (gamma - 1) * u)
    stress = np.zeros((3, 3))
    pairs = 0
    for i in np.argsort(spans[0]):  # as the lists lie in memory
        h, density = gas[i, H], gas[i, DENSITY]
        scale = _norm(dimensions) / h ** (dimensions + 1)
        share = 1 / (gas[i, OMEGA] * density)
        stress[:] = 0
        if mu:
            _strain(mass, x, v, i, lists, h, scale * share * mu * share / density, stress)
        for a in range(3):
            stress[a, a] -= (gamma - 1) * u[i] * share
        for entry in entries[spans[0, i] : spans[1, i]]:
            j = entry >> IMAGE_BITS
            d, r = _separation(x, i, entry, box)
            if not 0 < r < 2 * h:
                continue
            pairs += 1
            slope = scale * _spline(r / h)[1] / r
            dv = _approach(v, i, entry)
            viscous = 0.0
            if _dot(dv, d) < 0:  # Monaghan's artificial viscosity, of which this kernel has half
                mean_h = (h + gas[j, H]) / 2
                phi = mean_h * _dot(dv, d) / (r * r + 0.01 * mean_h**2)
                viscous = phi * (beta * phi - alpha * (sound[i] + sound[j]) / 2)
                viscous /= density + gas[j, DENSITY]
                closing[i], closing[j] = max(closing[i], -phi), max(closing[j], -phi)
                heating[i] += mass[j] * viscous * slope * _dot(dv, d) / 2
                heating[j] += mass[i] * viscous * slope * _dot(dv, d) / 2
            for a in range(3):
                pull = slope * _dot((stress[a, 0], stress[a, 1], stress[a, 2]), d)
                heating[i] -= mass[j] * pull * dv[a]
                pull -= slope * viscous * d[a]
                acc[i, a] += mass[j] * pull
                acc[j, a] -= mass[i] * pull * _sign(entry, a)
    return acc, heating, sound + 0.6 * (alpha * sound + beta * closing), pairs
