"""How many bits of its accumulators each step really uses, and how often a width is too few.

The orbits are computed in doubles, which is quick enough for large N. Each step's terms are then
summed in the machine's order, and the largest value on the way is set against its scale.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from grape6.compiling.arrays import Integers, Reals
from grape6.spec import Spec
from host.driver import convert
from host.driver.tables import I_HINTS
from host.engines.software import SoftwareEngine
from host.hermite import steps
from host.hermite.block_steps import Hermite
from host.particles.particles import Particles
from host.settings.units import Units
from host.solving.solver import Job
from host.studies.overflow.peaks import peaks_of

PERIOD = 1 / 64  # the first is left out, since the steps grow in it
TAIL = 200  # the steps with the most bits, from which the rarer ones are inferred
RESAMPLES = 300
# The columns of the bits that a step used.
KINDS = ("acc", "last"), ("pot", "last"), ("jerk", "last"), ("jerk", "force")


class Used(NamedTuple):
    bits: Reals  # of each step, with the sign's, by KINDS. A width of no more than that overflows
    particle: Integers
    steps_per_time_unit: float


def record(spec: Spec, particles: Particles, softening: float, eta: float, count: int) -> Used:
    """About `count` steps, drawn evenly from whole periods, so that no size of step is favoured."""
    hermite = Hermite(Job(SoftwareEngine("float64"), particles, softening, eta=eta))
    hermite.start()
    hermite.advance(PERIOD / 2)
    before = hermite.particle_steps
    hermite.advance(PERIOD)
    # The second half of the first period foretells the steps of the next.
    chance = count / (2 * (hermite.particle_steps - before) + 1)
    before = hermite.particle_steps
    targets = convert.constants_for(Units(), spec.formats)[convert.TARGET :][[0, 2, 1, 1]]
    bits, who = [], []
    random = np.random.default_rng(1)
    end = PERIOD * (1 + math.ceil(chance))
    while (due := steps.next_block(hermite.due))[0] <= end:
        t, active = due
        if len(active := active[random.random(len(active)) < chance]):
            everyone = steps.predict(hermite.stars, hermite.everyone, t, hermite.eps2, False)
            acc, jerk, pot = abs(everyone[active, I_HINTS:].T)
            by_force = steps.predict(hermite.stars, active, t, hermite.eps2, True)[:, I_HINTS + 1]
            hints = np.column_stack([acc, pot, 6 * jerk, 6 * by_force])
            peaks = peaks_of(everyone, particles.mass, active, spec.tree, False)[:, [0, 2, 1, 1]]
            bits.append(np.log2(np.maximum(peaks, 1e-38)) - np.frexp(hints)[1] + targets + 1)
            who.append(active)
        hermite.step()
    rate = (hermite.particle_steps - before) / (end - PERIOD)
    return Used(np.concatenate(bits), np.concatenate(who), rate)


class Tail:
    """The share of steps that need more than so many bits. Beyond the data it falls by a fixed
    factor for each bit, as it must if an overflow comes from a hint that happens to be small.

    Steps of one particle are alike, so the interval comes from drawing whole particles again.
    """

    def __init__(self, bits: Reals, particle: Integers) -> None:
        self.bits, self.particle = bits, particle
        size = min(TAIL, max(len(bits) // 10, 1))
        self.start = float(np.partition(bits, -size - 1)[-size - 1])
        drawn = np.random.default_rng(1).poisson(1, (RESAMPLES, particle.max() + 1)).astype(np.int8)
        self.weights = np.vstack([np.ones_like(drawn[0]), drawn])

    def _sums(self, chosen: Any, values: Any = None) -> Reals:
        each = np.bincount(self.particle[chosen], values, self.weights.shape[1])
        sums: Reals = self.weights[:, each != 0] @ each[each != 0].astype(np.float64)
        return sums

    def rate(self, width: float) -> tuple[float, float, float]:
        """With the ends of its interval."""
        beyond = self.bits > min(width, self.start)
        counts = self._sums(beyond)
        if width > self.start:
            excess = self._sums(beyond, self.bits[beyond] - self.start)
            counts = counts * np.exp(-(width - self.start) * counts / np.maximum(excess, 1e-9))
        low, high = np.minimum(np.quantile(counts[1:], [0.025, 0.975]) / len(self.bits), 1).tolist()
        rate = float(counts[0] / len(self.bits))
        return rate, min(low, rate), max(high, rate)
