"""What a study works with."""

from dataclasses import dataclass, field
from typing import Any

from host.runs.run import Progress
from host.settings.document import Document
from host.settings.machine import MachineSettings, read_machine


@dataclass
class Bench:
    """What a study works with: the user's changes to its machines, and a way to show progress."""

    document: Document
    progress: Progress
    changes: dict[str, Any] = field(default_factory=dict)

    def machine(self, preset: str = "board", /, **varied: Any) -> MachineSettings:
        return read_machine(self.document, ("machine",), {"preset": preset} | self.changes | varied)
