"""What a study works with."""

from dataclasses import dataclass, field
from typing import Any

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
