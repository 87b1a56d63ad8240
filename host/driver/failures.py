"""The error for i-particles that an engine could not serve."""

from grape6.compiling.arrays import Integers, Reals
from host.driver.tables import COINCIDENT, I_X, Answer
from host.errors import Collision, OutOfRange, RunStopped, listed
from host.settings.units import Units


def _as_given(words: Integers, index: Integers) -> list[int]:
    """An index comes back unsigned, also if it was sent negative."""
    return [word - 2**32 if word - 2**32 in index else word for word in words.tolist()]


def failure(
    answer: Answer, index: Integers, table: Reals, t: float, units: Units | None
) -> RunStopped:
    together = answer.failures == COINCIDENT
    if units:
        place = units.padding_position
        padded = index[together & (table[:, I_X : I_X + 3] == place).all(axis=1)]
        if len(padded):
            message = (
                f"{listed('particle', padded)}: x = y = z = {place:g} is where the driver puts"
            )
            advice = "use a softening above 0, or another xunit"
            return Collision(f"{message} its padding; {advice}", padded, t)
    if together.any():
        particles = sorted({*index[together], *_as_given(answer.nearest[together], index)})
        return Collision(
            f"{listed('particle', particles)} coincide at t = {t:.10g}, and with no softening "
            "their force is infinite; use a softening above 0",
            particles,
            t,
        )
    particles = list(index[answer.failures != 0])
    return OutOfRange(
        f"the forces on {listed('particle', particles)} at t = {t:.10g} are beyond the range of "
        "the arithmetic; use a larger softening, or units in which masses and lengths are near 1",
        particles,
        t,
    )
