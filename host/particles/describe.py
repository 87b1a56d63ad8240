"""What `inspect` says of a particle file."""

import math
from typing import Any

import numpy as np

from host.driver.units import Units
from host.hermite.limits import position_limit
from host.particles.pairs import pairs, potential_energy
from host.particles.particles import Particles, Reading
from host.runs.ranges import misfit

EXACT_UP_TO = 100_000
SAMPLE = 2000


def _sampled_potential_energy(particles: Particles, threads: int) -> float:
    """From the potentials of particles that are drawn in proportion to their masses."""
    total = float(particles.mass.sum())
    if total == 0:
        return 0.0
    drawn = np.random.default_rng(1).choice(len(particles), SAMPLE, p=particles.mass / total)
    return 0.5 * total * float(pairs(particles, 0, threads, drawn).potential.mean())


def describe(reading: Reading, exact: bool, threads: int) -> dict[str, Any]:
    """With G = 1 and no softening. Particles at one place make the energy None."""
    particles, units = reading.particles, Units()
    exact |= len(particles) <= EXACT_UP_TO
    kinetic = particles.kinetic_energy
    potential = (
        potential_energy(particles, 0, threads)
        if exact
        else _sampled_potential_energy(particles, threads)
    )
    finite = math.isfinite(potential)
    problem = misfit(particles, units, 1 / 16, strict=True)
    return {
        "format": reading.format,
        "n": len(particles),
        "t": particles.t,
        "mass": float(particles.mass.sum()),
        "energy": kinetic + potential if finite else None,
        "energy_exact": exact,
        "virial_ratio": ratio
        if finite and potential and math.isfinite(ratio := kinetic / -potential)
        else None,
        "extent": float(abs(particles.x).max()),
        "position_range": position_limit(units),
        "fits": problem is None,
        "problem": problem,
        "notes": list(reading.notes),
    }
