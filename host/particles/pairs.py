"""Sums over all pairs in double precision, on the host, for diagnostics and first steps.

The order of the sums is fixed, so they are the same on every processor and thread count.
"""

from typing import NamedTuple

import numpy as np

from grape6.compiling.arrays import Integers, Reals
from grape6.compiling.jit import routine
from grape6.compiling.lanes import LANES, highest, select, spread, sqrt, total
from grape6.compiling.loads import load
from grape6.compiling.threads import share
from host.particles.particles import Particles

SAMPLE = 2000
_MASS, _NUMBER, _OWN_EPS2 = 6, 7, 8
_PAIRS_PER_CALL = 10**8  # so that an interrupt is soon noticed


class Pairs(NamedTuple):
    potential: Reals
    # The shortest time in which each particle could fall onto another, or pass it.
    encounter_time: Reals


@routine
def _sums(
    arguments: tuple[Reals, Integers, int, int, int, float, Reals], part: int, parts: int
) -> float:
    rows, chosen, count, start, stop, eps2, out = arguments
    for k in range(start + part, stop, parts):
        i = chosen[k]
        potential, fastest = spread(0.0), spread(0.0)
        for j in range(0, count, LANES):
            r2, v2 = load(rows, _OWN_EPS2, j) + (eps2 + rows[_OWN_EPS2, i]), spread(0.0)
            for axis in range(3):
                dx = load(rows, axis, j) - rows[axis, i]
                dv = load(rows, 3 + axis, j) - rows[3 + axis, i]
                r2, v2 = r2 + dx * dx, v2 + dv * dv
            mass, number = load(rows, _MASS, j), load(rows, _NUMBER, j)
            inverse = select((number != i) & (mass > 0), 1.0 / sqrt(r2), 0.0)
            potential = potential - mass * inverse
            rate2 = (v2 + (mass + rows[_MASS, i]) * inverse) * inverse * inverse
            fastest = select(rate2 > fastest, rate2, fastest)
        out[0, k], out[1, k] = total(potential), 1 / np.sqrt(highest(fastest))
    return 0.0


def pairs(
    particles: Particles, softening: float | Reals = 0.0, chosen: Integers | None = None
) -> Pairs:
    """For the chosen particles, by default all."""
    count = len(particles)
    chosen = np.arange(count) if chosen is None else chosen
    rows = np.zeros((9, count + LANES))
    if isinstance(softening, np.ndarray):  # a pair's square is the mean of the two
        rows[_OWN_EPS2, :count], softening = softening**2 / 2, 0.0
    rows[:3, :count], rows[3:6, :count] = particles.x.T, particles.v.T
    rows[_MASS, :count], rows[_NUMBER] = particles.mass, np.arange(count + LANES)
    out, step = np.empty((2, len(chosen))), max(_PAIRS_PER_CALL // count, 1)
    for start in range(0, len(chosen), step):
        stop = min(start + step, len(chosen))
        share(
            _sums,
            (rows, chosen, count, start, stop, float(softening) ** 2, out),
            stop - start,
            count // 64,
        )
    return Pairs(out[0], out[1])


def potential_energy(particles: Particles, softening: float | Reals = 0.0) -> float:
    massive = particles.mass > 0
    potential = pairs(particles, softening).potential
    return float(0.5 * (particles.mass[massive] * potential[massive]).sum())


def sampled_potential_energy(particles: Particles) -> float:
    """From the potentials of particles that are drawn in proportion to their masses."""
    total = float(particles.mass.sum())
    if total == 0:
        return 0.0
    drawn = np.random.default_rng(1).choice(len(particles), SAMPLE, p=particles.mass / total)
    return 0.5 * total * float(pairs(particles, 0, drawn).potential.mean())
