"""What can go wrong. Each message names the cause, and the way out where there is one."""

from collections.abc import Iterable


class InputError(ValueError):
    """A configuration, file or argument that cannot be used. Nothing has been changed."""


class RunStopped(RuntimeError):
    """A calculation that cannot go on. `particles` holds the indices of those concerned."""

    def __init__(
        self, message: str, particles: Iterable[int] = (), time: float | None = None
    ) -> None:
        super().__init__(message)
        self.particles = tuple(map(int, particles))
        self.time = time


class Collision(RunStopped):
    """Two particles are at one place with no softening, or touch and may not merge."""


class StepTooSmall(RunStopped):
    """A particle needs a shorter step than the time format resolves."""


class OutOfRange(RunStopped):
    """A position, a time or a force is beyond what its format holds."""


class EnergyErrorTooLarge(RunStopped):
    """The energy error passed the limit that the user set."""


class HardwareFailure(RunStopped):
    """Injected faults that the driver cannot recover from, or a Dask cluster that fails."""


def listed(noun: str, numbers: Iterable[int], most: int = 5) -> str:
    """For example 'particle 3', or 'particles 1, 2, 3, 4, 5 and 7 more'."""
    words = [str(number) for number in numbers]
    if len(words) == 1:
        return f"{noun} {words[0]}"
    if len(words) > most:
        words[most:] = [f"{len(words) - most} more"]
    plural = noun + ("es" if noun.endswith("s") else "s")
    return f"{plural} {', '.join(words[:-1])} and {words[-1]}"
