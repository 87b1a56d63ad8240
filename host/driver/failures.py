"""The error for i-particles that an engine could not serve."""

from grape6.chip.compiled.layout import Integers
from host.driver.tables import COINCIDENT, Answer
from host.errors import Collision, OutOfRange, RunStopped, listed


def failure(answer: Answer, index: Integers, t: float) -> RunStopped:
    together = answer.failures == COINCIDENT
    if together.any():
        particles = sorted({*index[together], *answer.nearest[together]})
        return Collision(
            f"{listed('particle', particles)} coincide at t = {t:.10g}, and with no softening "
            "their force is infinite; use a softening above 0",
            particles,
            t,
        )
    particles = list(index[answer.failures != 0])
    return OutOfRange(
        f"the forces on {listed('particle', particles)} at t = {t:.10g} are beyond the range of "
        "the arithmetic; use a softening above 0, or units in which masses and lengths are near 1",
        particles,
        t,
    )
