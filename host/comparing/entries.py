"""A run that takes part in a comparison, and the kind that is simulated for it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from host.errors import RunStopped
from host.particles.particles import Particles
from host.runs.config import Config
from host.runs.diagnostics import Look
from host.runs.run import Run, Status
from host.runs.setup import set_up

Say = Callable[[str], None]


@dataclass(frozen=True)
class Outcome:
    """The lists have an item for each of the times that are compared."""

    label: str
    config: Config
    summary: dict[str, Any]
    particles: list[Particles]
    energy_errors: list[float]


@dataclass
class Entry(ABC):
    """What is known of a run before any time is spent on it."""

    label: str
    config: Config
    first: Particles
    times: list[float]  # of its outputs, from the start to the end
    inputs: list[Path]  # which the comparison's results must not replace

    @abstractmethod
    def outcome(self, times: Sequence[float], progress: Status, say: Say) -> Outcome:
        """`times` are some of its own."""


def place_of(t: float, times: Sequence[float]) -> int | None:
    """Where `t` stands among a run's times. Multiples of two intervals may differ by rounding."""
    after = int(np.searchsorted(times, t))
    near = [k for k in (after - 1, after) if 0 <= k < len(times)]
    place = min(near, key=lambda k: abs(times[k] - t))
    return place if abs(times[place] - t) <= 1e-9 * (times[-1] - times[0]) else None


class Simulated(Entry):
    def __init__(self, label: str, config: Config) -> None:
        setup = set_up(config)
        start, end = setup.given.t, config.integrator.t_end
        multiples = (
            start + k * setup.interval for k in range(int(setup.span / setup.interval) + 1)
        )
        times = [t for t in multiples if t < end - 1e-9 * setup.span]
        super().__init__(label, config, setup.given, [*times, end], config.inputs)

    def outcome(self, times: Sequence[float], progress: Status, say: Say) -> Outcome:
        run = _Remembering(times, progress, lambda note: say(f"{self.label}: {note}"))
        try:
            summary = run.complete(self.config, overwrite=False, resume=False, scheduler=None)
        except RunStopped as stop:
            stop.add_note(f"That was the run {self.label}, so nothing has been compared.")
            raise
        looks = [run.looks[place] for place in range(len(times))]
        errors = [look.row["energy_error"] for look in looks]
        return Outcome(self.label, self.config, summary, [look.particles for look in looks], errors)


class _Remembering(Run):
    """Keeps some of its own outputs. A look at any other time could add to its cost."""

    def __init__(self, times: Sequence[float], progress: Status, say: Say) -> None:
        super().__init__(None, progress=progress, say=say)
        self.times = times
        self.looks: dict[int, Look] = {}

    def _keep_output(self, look: Look) -> None:
        if (place := place_of(look.row["t"], self.times)) is not None:
            self.looks[place] = look
