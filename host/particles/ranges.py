"""Whether particles fit the machine's formats, and the formats that they would fit."""

import math

import numpy as np

from host.errors import listed
from host.particles.particles import Particles
from host.settings.units import SINGLE, Units, position_limit


def size_of(particles: Particles) -> float:
    """A typical distance from the middle, or 0 if all particles are at one place."""
    distances = abs(particles.x - np.median(particles.x, axis=0)).max(axis=1)
    return float(np.median(distances[distances > 0])) if distances.any() else 0.0


def misfit(
    particles: Particles,
    units: Units,
    max_step: float,
    strict: bool,
    ways_out: tuple[bool, bool] = (True, True),
) -> str | None:
    """Why a run cannot start. With `strict`, also that positions would keep too few bits.

    `ways_out` says whether an automatic xunit, and whether scaling, is left to advise.
    """
    scale = "have them scaled with `units: {scale: auto}`" if ways_out[1] else "use other units"
    way_out = f"set machine.xunit to auto, or {scale}" if ways_out[0] else scale
    limit, mass = position_limit(units), particles.mass
    for bad, why in (
        (
            abs(particles.x).max(axis=1) >= limit,
            f"outside the position range of -{limit:g} to {limit:g}; {way_out}",
        ),
        (
            abs(particles.v).max(axis=1) * max_step / 64 >= limit,
            "fast enough to leave the position range at once; lower integrator.max_step, "
            "or use `units: {scale: auto}`",
        ),
        (
            (mass > SINGLE.max) | ((mass > 0) & (mass < SINGLE.tiny)),
            f"the machine holds masses of 0, or from {SINGLE.tiny:.1e} to "
            f"{SINGLE.max:.1e}; {scale}",
        ),
    ):
        if bad.any():
            return f"{listed('particle', np.flatnonzero(bad))}: {why}"
    if strict and 0 < (size := size_of(particles)) < 2.0 ** (32 - units.xunit):
        return (
            f"the particles lie within about {size:.1e}, which leaves their positions "
            f"few bits; {way_out}"
        )
    return None


def fitting_xunit(particles: Particles) -> int:
    """Room for 4096 typical distances, and for 16 times the farthest particle."""
    reach = max(4096 * (size_of(particles) or 1), 16 * float(abs(particles.x).max()))
    return min(max(62 - math.ceil(math.log2(reach)), 0), 62)


def fitting_tunit(span: float, max_step: float) -> int:
    """The finest times that leave room for twice the run, and for the padding's step of 1/8."""
    return min(max(61 - math.ceil(math.log2(span + max_step)), 14), 62)
