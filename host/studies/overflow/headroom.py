"""How many bits of its accumulators each step really uses, and how often a width is too few.

The orbits are computed in doubles, which is quick enough for large N. Each step's terms are then
summed in the machine's order, and the largest value on the way is set against its scale.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from grape6.compiling.arrays import Integers, Reals
from grape6.compiling.jit import inline, routine
from grape6.compiling.lanes import (
    LANES,
    Lanes,
    absolute,
    load,
    select,
    spread,
    sqrt,
    store,
    to_single,
)
from grape6.compiling.threads import share
from grape6.spec import Spec
from host.driver import convert
from host.driver.tables import I_EPS2, I_HINTS
from host.engines.software import SoftwareEngine
from host.hermite import steps
from host.hermite.block_steps import Hermite
from host.particles.particles import Particles
from host.settings.units import Units
from host.solving.solver import Job

PERIOD = 1 / 64  # the first is left out, since the steps grow in it
TAIL = 200  # the steps with the most bits, from which the rarer ones are inferred
RESAMPLES = 300
# The columns of the bits that a step used.
KINDS = ("acc", "last"), ("pot", "last"), ("jerk", "last"), ("jerk", "force")


@inline
def _added(held: tuple[Lanes, Lanes], term: Lanes) -> tuple[Lanes, Lanes]:
    """A running sum, and the largest size that it or a term has had."""
    total, peak = held[0] + term, held[1]
    peak = select(absolute(total) > peak, absolute(total), peak)
    return total, select(absolute(term) > peak, absolute(term), peak)


@routine
def _peaks(arguments: tuple[Any, ...], part: int, parts: int) -> float:
    """Chips are lanes. `out` has, for each i-particle, each channel's sums and then its peaks."""
    table, places, rest, out = arguments
    width = out.shape[2]
    for p in range(len(table) * part // parts, len(table) * (part + 1) // parts):
        i, nothing = table[p], to_single(spread(0.0))
        for first in range(0, width, LANES):
            ax = ay = az = jx = jy = jz = pot = nothing, nothing
            for c in range(places.shape[1] - width + first, -1, -width):
                dx, dy = to_single(load(places, 0, c) - i[0]), to_single(load(places, 1, c) - i[1])
                dz, du = to_single(load(places, 2, c) - i[2]), load(rest, 0, c) - i[3]
                dv, dw = load(rest, 1, c) - i[4], load(rest, 2, c) - i[5]
                r2 = dx * dx + dy * dy + dz * dz
                r1 = select(r2 > 0, 1.0 / sqrt(r2 + i[I_EPS2]), 0.0)
                mr1 = load(rest, 3, c) * r1
                mr3, rv = mr1 * r1 * r1, 3.0 * (dx * du + dy * dv + dz * dw) * r1 * r1
                ax, ay, az = _added(ax, mr3 * dx), _added(ay, mr3 * dy), _added(az, mr3 * dz)
                jx, jy = _added(jx, mr3 * (du - rv * dx)), _added(jy, mr3 * (dv - rv * dy))
                jz, pot = _added(jz, mr3 * (dw - rv * dz)), (pot[0] + mr1, nothing)
            for channel, (total, peak) in enumerate((ax, ay, az, jx, jy, jz, pot)):
                store(out[p], channel, first, total)
                store(out[p], 7 + channel, first, peak)
    return 0.0


def peaks_of(everyone: Reals, mass: Reals, active: Integers, tree: tuple[int, int, int]) -> Reals:
    """The largest term or partial sum of acceleration, jerk and potential, anywhere in the tree."""
    chips, module, board = tree
    width, slots = -(-chips // LANES) * LANES, -(-len(mass) // chips)
    slot, chip = np.divmod(np.arange(len(mass)), chips)
    j = np.zeros((7, slots * width))
    j[:, slot * width + chip] = np.vstack([everyone[:, :I_EPS2].T, mass])
    out = np.empty((len(active), 14, width), np.float32)
    share(_peaks, (everyone[active], j[:3], j[3:].astype(np.float32), out), len(active), len(mass))
    sums, peaks = out[:, :7, :chips], out[:, 7:].max(axis=2)
    for fan_in in module, -(-board // module), *[4] * math.ceil(math.log(chips, 4)):
        sums = np.pad(sums, ((0, 0), (0, 0), (0, -sums.shape[2] % fan_in)))
        running = sums.reshape(len(active), 7, -1, fan_in).cumsum(axis=3)
        sums = running[..., -1]
        peaks = np.maximum(peaks, abs(running).max(axis=(2, 3)))
    largest: Reals = np.maximum.reduceat(peaks, [0, 3, 6], axis=1)
    return largest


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
            peaks = peaks_of(everyone, particles.mass, active, spec.tree)[:, [0, 2, 1, 1]]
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
