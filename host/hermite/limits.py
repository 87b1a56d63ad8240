"""Where a run must stop, and what it says then."""

import numpy as np

from grape6.chip.compiled.layout import Reals
from host.driver.units import Units
from host.errors import OutOfRange, StepTooSmall, listed
from host.hermite.steps import MASS, T, V, X


def position_limit(units: Units | None) -> float:
    """Half of the machine's range, because a difference of two positions must not wrap either."""
    return units.position_range / 2 if units else 1e100


def step_too_small(
    stars: Reals, particle: int, origin: float, min_step: float, units: Units | None
) -> StepTooSmall:
    t = stars[particle, T]
    x = stars[:, X : X + 3] + (t - stars[:, T, None]) * stars[:, V : V + 3]
    distance = np.linalg.norm(x - x[particle], axis=1)
    distance[stars[:, MASS] == 0] = distance[particle] = np.inf
    partner = int(distance.argmin())
    pair = sorted({particle, partner})
    advice = "raise integrator.softening" + (", or machine.tunit for finer steps" if units else "")
    return StepTooSmall(
        f"{listed('particle', pair)} are {distance[partner]:.3g} apart at t = "
        f"{origin + t:.10g}, and "
        f"need a step below {min_step:.3g}, the shortest that the time format resolves. "
        f"This is a collision or a very close encounter; {advice}",
        pair,
        origin + t,
    )


def out_of_range(stars: Reals, particle: int, origin: float, units: Units | None) -> OutOfRange:
    t, limit = origin + stars[particle, T], position_limit(units)
    place = ", ".join(f"{x:.6g}" for x in stars[particle, X : X + 3])
    advice = f"lower machine.xunit from {units.xunit}, or " if units else ""
    return OutOfRange(
        f"particle {particle} is at ({place}) at t = {t:.10g}, and its next step may leave the "
        f"position range of -{limit:g} to {limit:g}; {advice}remove the particle",
        [particle],
        t,
    )


def too_late(origin: float, t: float, units: Units) -> OutOfRange:
    return OutOfRange(
        f"at t = {origin + t:.10g} the next step would pass the machine's time range, "
        f"{units.time_range:g} from the start; lower machine.tunit from {units.tunit}",
        (),
        origin + t,
    )
