"""Whether particles fit the machine's formats, and the formats that they would fit."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from host.errors import InputError, listed
from host.particles.particles import Particles
from host.particles.scaling import Scale, UnitSettings, scale_for, size_of
from host.settings.units import SINGLE, Units, position_limit


class Fit(NamedTuple):
    """How the user's particles are put into the machine's formats."""

    scale: Scale = Scale()
    xunit: int | None = Units().xunit  # None is automatic
    max_step: float = 1 / 16  # in the run's units
    strict: bool = True  # positions must also keep enough bits

    def xunit_for(self, given: Particles) -> int:
        return fitting_xunit(self.scale.inward(given)) if self.xunit is None else self.xunit


def _problem(given: Particles, fit: Fit) -> tuple[str, str] | None:
    """What does not fit, in the user's units, and a way out that is special to it."""
    own = fit.scale.inward(given)
    units = Units(xunit=fit.xunit_for(given))
    scale = fit.scale
    limit = position_limit(units)
    edge = limit * scale.length
    least, most = float(SINGLE.tiny), float(SINGLE.max)
    for bad, why, way_out in (
        (
            abs(own.x).max(axis=1) >= limit,
            f"outside the position range of -{edge:g} to {edge:g}",
            "",
        ),
        (
            abs(own.v).max(axis=1) * fit.max_step / 64 >= limit,
            "fast enough to leave the position range at once",
            "lower integrator.max_step",
        ),
        (
            (own.mass > most) | ((own.mass > 0) & (own.mass < least)),
            f"the machine holds masses of 0, or from {least * scale.mass:.1e} to "
            f"{most * scale.mass:.1e}",
            "change those masses",
        ),
    ):
        if bad.any():
            return f"{listed('particle', np.flatnonzero(bad))}: {why}", way_out
    if fit.strict and 0 < size_of(own) < 2.0 ** (32 - units.xunit):
        few = "which leaves their positions few bits"
        return f"the particles lie within about {size_of(given):.1e}, {few}", ""
    return None


def _ways_out(given: Particles, fit: Fit, scaling: UnitSettings | None) -> Iterator[str]:
    """Each is tried, so none is advised that fails, or that the user has taken already."""
    automatic = fit._replace(xunit=None, strict=True)
    by_xunit = not _problem(given, automatic)
    if by_xunit:
        yield "set machine.xunit to auto"
    with suppress(InputError):
        if scaling:
            scale = scale_for(given, scaling.model_copy(update={"scale": "auto"}))
            if not _problem(given, fit._replace(scale=scale)):
                yield "have them scaled with `units: {scale: auto}`"
            elif not by_xunit and not _problem(given, automatic._replace(scale=scale)):
                yield "use both `units: {scale: auto}` and `machine: {xunit: auto}`"


def _too_far(given: Particles, fit: Fit) -> str | None:
    """No position format holds a fine system and something very far from it."""
    size, distance = size_of(given), abs(given.x).max(axis=1)
    if not size or not len(far := np.flatnonzero(distance > 2**24 * size)):
        return None
    if 2 * len(far) > len(given):
        text = (
            f"the particles lie within about {size:.1e} of each other, but {distance.max():.1e} "
            "from the origin; subtract their centre from their positions"
        )
    else:
        text = (
            f"{listed('particle', far)}: up to {distance.max():.1e} from the origin, while the "
            f"others lie within about {size:.1e}, and positions have too few bits for both; "
            f"take {'it' if len(far) == 1 else 'them'} out"
        )
    coarse = fit._replace(xunit=fitting_xunit(fit.scale.inward(given)), strict=False)
    step = fit.scale.length * 2.0 ** -coarse.xunit_for(given)
    if step < size / 2**20 and not _problem(given, coarse):
        text += f", accept positions in steps of {step:.1e} with machine.xunit: {coarse.xunit}"
    return f"{text}, or use engine: float64"


def misfit(given: Particles, fit: Fit, scaling: UnitSettings | None) -> str | None:
    """Why a run cannot start. `scaling` is None if these particles cannot have `units`."""
    if not (problem := _problem(given, fit)):
        return None
    why, special = problem
    ways_out = list(_ways_out(given, fit, scaling))
    if not (ways_out or special) and (too_far := _too_far(given, fit)):
        return too_far
    if not ways_out:
        ways_out = [special or "use other units", "use engine: float64"]
    return f"{why}; {', or '.join(ways_out)}"


def fitting_xunit(particles: Particles) -> int:
    """Room for 4096 typical distances, and for 16 times the farthest particle."""
    reach = max(4096 * (size_of(particles) or 1), 16 * float(abs(particles.x).max()))
    return min(max(62 - math.ceil(math.log2(reach)), 0), 62)


def fitting_tunit(span: float, max_step: float) -> int:
    """The finest times that leave room for twice the run, and for the padding's step of 1/8."""
    return min(max(61 - math.ceil(math.log2(span + max_step)), 14), 62)
