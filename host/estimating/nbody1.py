"""The one run of real GRAPE-6 hardware whose input and output are both public.

It is the sample run of Jun Makino's NBODY1 (2003): 2048 particles, and 13 figures printed at each
of three outputs. Several are single-precision sums that act as checksums of every bit.
"""

from typing import Any, NamedTuple

import numpy as np

from grape6.compiling.arrays import Reals
from host.engines.engine import Engine
from host.engines.opening import open_machine
from host.hermite.block_steps import Hermite, Start
from host.hermite.steps import MASS, POT, V, X
from host.particles.particles import Particles
from host.settings.machine import Fidelity, checked_machine
from host.solving.solver import Job

N, INTERVAL = 2048, 1 / 16
NAMES = (
    *("particle_steps", "block_steps", "de", "energy_error"),
    *(f"{vector}_{axis}" for vector in ("cm", "cmv", "am") for axis in "xyz"),
)
PRINTED = (
    "30789 304 8.657e-09 -1.723e-08 1.95401e-08 -2.13285e-08 -6.44017e-09 "
    "5.58996e-09 -3.77818e-09 1.22131e-09 -8.38053e-03 -5.43362e-04 8.23091e-03",
    "54300 748 1.873e-08 -5.454e-08 1.96886e-09 -4.62849e-09 -2.18573e-09 "
    "6.32836e-09 -2.51430e-10 -2.64418e-09 -8.38052e-03 -5.43364e-04 8.23092e-03",
    "77255 1153 -7.362e-09 -3.987e-08 -1.03841e-08 -1.43163e-08 -3.44985e-09 "
    "-1.07694e-09 9.13786e-11 -8.12838e-11 -8.38053e-03 -5.43362e-04 8.23092e-03",
)
# The time, steps, blocks and CPU seconds at the end. The intervals took 0.27, 0.21 and 0.21 s.
TOTALS = 3 * INTERVAL, 77255, 1153, 0.69
SECONDS_PER_STEP = TOTALS[3] / TOTALS[1]


class Figure(NamedTuple):
    t: float
    name: str
    hardware: str
    simulated: str


def _single_sum(terms: Reals) -> Reals:
    """The running sum is rounded to single precision after every term."""
    total = np.zeros(3, np.float32)
    for term in terms:
        total = (total + term).astype(np.float32)
    return total.astype(np.float64)


def _energies(stars: Reals) -> tuple[float, float]:
    kinetic = 0.5 * (stars[:, MASS] * (stars[:, V : V + 3] ** 2).sum(axis=1)).sum()
    return kinetic, -0.5 * (stars[:, MASS] * stars[:, POT]).sum()


def started(engine: Engine, particles: Particles) -> Hermite:
    hermite = Hermite(Job(engine, particles, softening=0.001, eta=0.02))
    hermite.start(Start(hints=(0.01, 100, 100), rounds=3, by_encounters=False))
    return hermite


def replay(hermite: Hermite) -> list[Figure]:
    """Run on from the start, and set each figure as NBODY1 would print it beside the hardware's."""
    stars, figures = hermite.stars, []
    kinetic, binding = _energies(stars)
    initial = previous = kinetic - binding
    for output, line in enumerate(PRINTED, 1):
        hermite.eta *= 1.1
        hermite.advance(output * INTERVAL)
        kinetic, binding = _energies(stars)
        energy = kinetic - binding
        mass, x, v = stars[:, MASS, None], stars[:, X : X + 3], stars[:, V : V + 3]
        cm, cmv = _single_sum(mass * x), _single_sum(mass * v)
        am = _single_sum(mass * np.cross(x - cm, v - cmv))
        ours = [
            str(hermite.particle_steps),
            str(hermite.block_steps),
            f"{(energy - previous) / max(kinetic, binding):.3e}",
            f"{(energy - initial) / initial:.3e}",
            *(f"{value:.5e}" for value in (*cm, *cmv, *am)),
        ]
        previous = energy
        rows = zip(NAMES, line.split(), ours, strict=True)
        figures += [Figure(output * INTERVAL, *row) for row in rows]
    return figures


def on_machine(
    particles: Particles, preset: str = "board", fidelity: Fidelity = "transfer", **parameters: Any
) -> tuple[list[Figure], float]:
    """The figures, and the simulated seconds for a particle step."""
    engine = open_machine(checked_machine(preset, parameters), fidelity)
    hermite = started(engine, particles)
    start = engine.machine.now
    figures = replay(hermite)
    return figures, engine.spec.seconds(engine.machine.now - start) / hermite.particle_steps
