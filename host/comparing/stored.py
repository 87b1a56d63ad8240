"""A run that is read from its results folder."""

import csv
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from host.comparing.entries import Entry, Outcome, Say, place_of
from host.errors import InputError
from host.particles.reading import read
from host.runs import results
from host.runs.config import read_config
from host.runs.run import Status
from host.settings.document import Document

_NUMBERS = "t", "particle_steps", "block_steps", "retries", "machine_seconds", "energy_error"
_DAMAGE = OSError, ValueError, LookupError, TypeError, csv.Error


class Stored(Entry):
    def __init__(self, label: str, folder: Path) -> None:
        self.summary = _summary(folder)
        config = read_config(Document.load(folder / "config.yaml"))
        paths = sorted(folder.glob("snapshots/snapshot_*"))
        if not paths:
            raise InputError(
                f"{folder} has no snapshots, so its particles cannot be compared; "
                "run it again with output.snapshots: hdf5, or give its config.yaml"
            )
        by_time = {read(path).particles.t: path for path in paths}
        self.energy_errors = _energy_errors(folder)
        for which, t in ("start", min(self.energy_errors)), ("end", self.summary["t"]):
            if t not in by_time or t not in self.energy_errors:
                raise InputError(f"{folder} lacks the snapshot or the output of its {which}")
        times = sorted(by_time.keys() & self.energy_errors.keys())
        self.snapshots = [by_time[t] for t in times]
        inputs = [*config.inputs, *(p for pattern in results.FILES for p in folder.glob(pattern))]
        super().__init__(label, config, read(self.snapshots[0]).particles, times, inputs)

    def outcome(self, times: Sequence[float], progress: Status, say: Say) -> Outcome:
        places = [k for t in times if (k := place_of(t, self.times)) is not None]
        particles = [read(self.snapshots[k]).particles for k in places]
        errors = [self.energy_errors[self.times[k]] for k in places]
        return Outcome(self.label, self.config, self.summary, particles, errors)


def _summary(folder: Path) -> dict[str, Any]:
    path = folder / results.SUMMARY
    if not path.exists():
        raise InputError(f"{folder} has no {path.name}, so it holds no finished run")
    try:
        summary: dict[str, Any] = json.loads(path.read_text("utf-8"))
        json.dumps(summary, allow_nan=False)
        if not all(isinstance(summary[key], int | float) for key in _NUMBERS):
            raise TypeError
    except _DAMAGE:
        raise InputError(f"{path} is damaged, or is not the summary of a run") from None
    if "stopped" in summary:
        raise InputError(
            f"the run in {folder} stopped before its end ({summary['stopped']}); "
            "finish it with `run --resume` first"
        )
    return summary


def _energy_errors(folder: Path) -> dict[float, float]:
    path = folder / "diagnostics.csv"
    try:
        with path.open(newline="", encoding="utf-8") as file:
            errors = {float(row["t"]): float(row["energy_error"]) for row in csv.DictReader(file)}
    except _DAMAGE:
        errors = {}
    if not errors:
        raise InputError(f"{path} is missing or damaged")
    return errors
