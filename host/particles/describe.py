"""What `inspect` says of a particle file."""

import math
from typing import Any

from host.particles.pairs import potential_energy, sampled_potential_energy
from host.particles.particles import Reading
from host.particles.ranges import Fit, misfit
from host.particles.scaling import UnitSettings
from host.settings.units import Units, position_limit

EXACT_UP_TO = 100_000


def describe(reading: Reading, exact: bool) -> dict[str, Any]:
    """With G = 1 and no softening. Particles at one place make the energy None."""
    particles, units = reading.particles, Units()
    exact |= len(particles) <= EXACT_UP_TO
    kinetic = particles.kinetic_energy
    potential = potential_energy(particles, 0) if exact else sampled_potential_energy(particles)
    finite = math.isfinite(potential)
    problem = misfit(particles, Fit(), UnitSettings())
    ratio = kinetic / -potential if finite and potential else math.nan
    return {
        "format": reading.format,
        "read_as": reading.account,
        "n": len(particles),
        "t": particles.t,
        "mass": float(particles.mass.sum()),
        "energy": kinetic + potential if finite else None,
        "energy_exact": exact,
        "virial_ratio": ratio if math.isfinite(ratio) else None,
        "extent": float(abs(particles.x).max()),
        "position_range": position_limit(units),
        "fits": problem is None,
        "problem": problem,
        "notes": list(reading.notes),
    }
