"""Where a run must stop, and what it says then."""

import numpy as np

from grape6.compiling.arrays import Reals
from host.errors import OutOfRange, StepTooSmall, listed
from host.hermite.steps import MASS, T, V, X
from host.settings.units import Units, position_limit
from host.solving.solver import Frame


def step_too_small(
    stars: Reals, particle: int, frame: Frame, min_step: float, units: Units | None
) -> StepTooSmall:
    x = stars[:, X : X + 3] + (stars[particle, T] - stars[:, T, None]) * stars[:, V : V + 3]
    distance = np.linalg.norm(x - x[particle], axis=1)
    distance[stars[:, MASS] == 0] = distance[particle] = np.inf
    partner, t = int(distance.argmin()), frame.date(stars[particle, T])
    pair = sorted({particle, partner})
    advice = "start again with a larger integrator.softening"
    return StepTooSmall(
        f"{listed('particle', pair)} are {distance[partner] * frame.length:.3g} apart at "
        f"t = {t:.10g}, "
        f"and need a step below {min_step * frame.time:.3g}, the shortest that the time format "
        f"resolves. This is a collision or a very close encounter; {advice}"
        + (", or raise machine.tunit for finer steps" if units else ""),
        pair,
        t,
    )


def out_of_range(stars: Reals, particle: int, frame: Frame, units: Units | None) -> OutOfRange:
    t, limit = frame.date(stars[particle, T]), position_limit(units) * frame.length
    place = ", ".join(f"{x * frame.length:.6g}" for x in stars[particle, X : X + 3])
    advice = f"resume with a machine.xunit below {units.xunit}, or " if units else ""
    return OutOfRange(
        f"particle {particle} is at ({place}) at t = {t:.10g}, and its next step may leave the "
        f"position range of -{limit:g} to {limit:g}; {advice}start again without the particle",
        [particle],
        t,
    )


def too_late(frame: Frame, t: float, units: Units) -> OutOfRange:
    return OutOfRange(
        f"at t = {frame.date(t):.10g} the next step would pass the machine's time range, "
        f"which ends "
        f"at {frame.date(units.time_range):g}; resume with machine.tunit set to auto, or "
        f"below {units.tunit}",
        (),
        frame.date(t),
    )
