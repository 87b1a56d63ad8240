"""Which runs a comparison needs, and at which times. What cannot be compared is refused here."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from host.comparing import variants
from host.comparing.drift import distances, period_of
from host.comparing.entries import Entry, Simulated, place_of
from host.comparing.stored import Stored
from host.errors import InputError
from host.particles.particles import ids_of
from host.particles.scaling import UnitSettings
from host.runs.config import read_config
from host.settings.document import Document

MAX_RUNS = 100  # each keeps its particles at all times
MAX_TIMES = 33  # each costs memory for all particles, and force calculations


@dataclass(frozen=True)
class Plan:
    runs: list[Entry]
    # The first run on float64, with its own step and with a quarter. They may be among `runs`.
    yardstick: list[Entry]
    of_rounding: bool  # whether the second run is there to show the first one's rounding
    times: list[float]


def make_plan(sources: Sequence[Path], against: Sequence[str], assignments: Sequence[str]) -> Plan:
    if (count := len(sources) + len(against)) > MAX_RUNS:
        raise InputError(
            f"that is {count:,} runs to compare, and the limit is {MAX_RUNS}; "
            "`grape6-sim sweep` makes a table of many runs"
        )
    if assignments and all(source.is_dir() for source in sources):
        raise InputError("--set changes run files, and there are only folders; try --against")
    runs = [_entry(source, assignments) for source in sources]
    first = runs[0]
    runs += [Simulated(*variants.against(first.config, text)) for text in against]
    of_rounding = len(runs) == 1
    if of_rounding and isinstance(first, Stored):
        raise InputError(
            f"there is nothing to compare {first.label} with; add another folder, a run file, "
            "or a variant such as --against engine=float64"
        )
    # Who gives a folder first, and asks for no variant, does not expect it to be run again.
    yardstick = _yardstick(first) if against or isinstance(first, Simulated) else []
    if of_rounding:
        runs += yardstick
    _tell_apart(runs)
    if first.times[-1] == first.times[0]:
        raise InputError(f"{first.label} ends where it starts; raise integrator.t_end")
    for other in *runs[1:], *yardstick:
        if reason := _mismatch(first, other):
            raise InputError(f"cannot compare {first.label} with {other.label}: {reason}")
    return Plan(runs, yardstick, of_rounding, _shared_times([*runs, *yardstick]))


def _entry(source: Path, assignments: Sequence[str]) -> Entry:
    if source.is_dir():
        return Stored(str(source), source)
    return Simulated(str(source), read_config(Document.load(source).assign(assignments)))


def _yardstick(first: Entry) -> list[Entry]:
    exact = variants.on_float64(first.config)
    finer = Simulated(f"float64, {variants.step_name(exact)}/4", variants.with_quarter_step(exact))
    return [Simulated("float64", exact), finer]


def _tell_apart(runs: list[Entry]) -> None:
    for number, run in enumerate(runs, 1):
        if run.label in (earlier.label for earlier in runs[: number - 1]):
            run.label = f"{run.label} (run {number})"


def _mismatch(first: Entry, other: Entry) -> str | None:
    ours, theirs = first.first, other.first
    if len(ours) != len(theirs):
        return f"they start with {len(ours):,} and {len(theirs):,} particles"
    for verb, k in ("start", 0), ("end", -1):
        if place_of(other.times[k], first.times) != k % len(first.times):
            return f"they {verb} at different times, {first.times[k]!r} and {other.times[k]!r}"
    period = period_of(first.config, ours)
    if period != period_of(other.config, theirs):
        return "their periodic boxes differ"
    units = [entry.config.units or UnitSettings() for entry in (first, other)]
    if len({(own.constant, own.speed) for own in units}) > 1:
        return "their units differ"
    # A snapshot of the start has been through the run's own units, which may round.
    same = (
        np.array_equal(ids_of(ours), ids_of(theirs))
        and np.allclose(ours.mass, theirs.mass, rtol=1e-14, atol=0)
        and distances(ours, theirs, period).max() <= 1e-14 * max(abs(ours.x).max(), period or 0)
        and abs(ours.v - theirs.v).max() <= 1e-14 * abs(ours.v).max()
    )
    return None if same else "they start from different particles"


def _shared_times(runs: list[Entry]) -> list[float]:
    times = [t for t in runs[0].times if all(place_of(t, run.times) is not None for run in runs)]
    places = np.linspace(0, len(times) - 1, min(len(times), MAX_TIMES)).round()
    return [times[int(place)] for place in places]
