"""A host's processor, and where its time goes."""

from collections.abc import Mapping
from typing import Any

from grape6.parts.part import Resource, State

# The processor is busy in the first, and waits in the others.
ACTIVITIES = ("host", "j_writes", "i_writes", "passes", "readout", "network", "recovery")


class Cpu(Resource):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.time_split = dict.fromkeys(ACTIVITIES, 0)  # in ticks
        self.recovering = False  # meanwhile, all its time counts as recovery

    def spend(self, activity: str, start: int, end: int) -> None:
        if self.recovering:
            activity = "recovery"
        self.time_split[activity] += end - start
        self.tally.occupy(start, end, end - start if activity == "host" else 0, 0, activity)

    def state(self) -> State:
        return super().state() | {"time_split": self.time_split}

    def restore(self, state: Mapping[str, Any]) -> None:
        super().restore(state)
        self.time_split = dict(state["time_split"])
