"""What a study works with."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from host.output.reports import Rows
from host.runs.run import Progress
from host.settings.document import Document
from host.settings.machine import MachineSettings, read_machine
from host.studies.user_run import UserRun


@dataclass
class Bench:
    """The user's changes to a study's machines, their run if any, and a way to show progress."""

    document: Document
    progress: Progress
    changes: dict[str, Any] = field(default_factory=dict)
    run: UserRun | None = None

    def machine(self, preset: str = "board", /, **varied: Any) -> MachineSettings:
        keys = {"preset": preset} | (self.run.machine_keys if self.run else {})
        return read_machine(self.document, ("machine",), keys | self.changes | varied)

    def collect(
        self, parts: Mapping[str, Iterable[Rows]], steps: int, start: float = 0
    ) -> dict[str, Rows]:
        """Tables that come a few rows at a time, in about so many steps in all."""
        tables: dict[str, Rows] = {name: [] for name in parts}
        done = count(1)
        for name, part in parts.items():
            for rows in part:
                tables[name] += rows
                self.progress(start + (1 - start) * min(next(done) / max(steps, 1), 1))
        return tables
