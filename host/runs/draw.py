"""A diagram of a preset, a machine file, a run file or a results folder."""

import csv
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from grape6.machine import Machine
from grape6.presets import PRESETS
from host.drawing.chip import draw_chip
from host.drawing.machine import draw_machine
from host.drawing.pipeline import draw_pipeline
from host.drawing.svg import MARK, Sheet
from host.drawing.usage import Counters
from host.errors import InputError
from host.output.files import write_text
from host.runs.config import SECTIONS, read_config
from host.settings.document import Document
from host.settings.machine import MachineSettings, is_file_name, read_machine
from host.settings.text import read_text
from host.settings.values import section, suggestion

PARTS = "machine", "chip", "force", "predictor"
_COLUMNS = "busy_ticks", "stalled_ticks", "idle_ticks", "bytes"


class Subject(NamedTuple):
    name: str
    machine: MachineSettings
    counters: Counters | None = None


def subject_of(what: str, assignments: Sequence[str]) -> Subject:
    """A preset's name comes before a folder of the same name, which `./` reaches."""
    path = Path(what)
    if what.lower() not in PRESETS and path.is_dir():
        if assignments:
            raise InputError("--set does not go with a results folder, whose run is over")
        return _of_results(path)
    if is_file_name(what) and not path.exists():
        raise InputError(f"{what}: there is no such file or folder")
    if is_file_name(what) and Document.load(path).data.keys() & SECTIONS.keys():
        return Subject(path.name, read_config(Document.load(path).assign(assignments)).machine)
    document = Document({})
    document.type_in("machine.preset", what, "")
    given = section(document.assign(assignments), (), document.data, ["machine"])
    name = f"{path.name}, changed" if assignments else path.name
    return Subject(name, read_machine(document, ("machine",), given["machine"]))


def _of_results(folder: Path) -> Subject:
    if not (folder / "config.yaml").is_file():
        raise InputError(f"{folder} holds no results of a run, since it has no config.yaml")
    config = read_config(Document.load(folder / "config.yaml"))
    if config.choices.engine != "grape6":
        raise InputError(f"the run in {folder} used {config.choices.engine}, and so no machine")
    table = folder / "counters.csv"
    if not table.is_file():
        raise InputError(f"{folder} has no counters.csv; finish the run with --resume")
    text = read_text(table, 2**26)
    try:
        rows = csv.DictReader(text.splitlines())
        counters = {row["part"]: {key: int(row[key]) for key in _COLUMNS} for row in rows}
    except (KeyError, ValueError, TypeError, csv.Error):
        counters = {}
    if not counters or any(value < 0 for row in counters.values() for value in row.values()):
        raise InputError(f"{table} is damaged; --resume writes it again")
    last = Machine(config.machine.spec, "timing").all_resources[-1].name
    if last not in counters or not text.endswith("\n"):
        raise InputError(f"{table} is cut short; --resume writes it again")
    return Subject(folder.resolve().name, config.machine, counters)


def diagram(subject: Subject, part: str) -> Sheet:
    name, spec = subject.name, subject.machine.spec
    if part == "machine":
        return draw_machine(Machine(spec, "timing"), name, subject.counters)
    if part == "chip":
        return draw_chip(spec, name, subject.counters)
    if part not in PARTS:
        raise InputError(f"there is no part {part!r:.60}; {suggestion(part, PARTS, 'parts')}")
    if spec.timing_only:
        raise InputError("this machine is modelled for timing only, so its pipelines are unknown")
    return draw_pipeline(spec, "force" if part == "force" else "predictor", name)


def write_diagram(sheet: Sheet, path: Path, overwrite: bool) -> None:
    """An earlier diagram can be drawn again at any time, so it is replaced unasked."""
    if path.suffix.lower() != ".svg":
        raise InputError(f"--out names an SVG file, so {path} must end in .svg")
    try:
        if path.exists() and not overwrite:
            with path.open("rb") as file:
                if MARK.encode() not in file.read(100):
                    raise InputError(
                        f"{path} was not written by grape6-sim draw; replace it with --overwrite"
                    )
        path.parent.mkdir(parents=True, exist_ok=True)
        write_text(path, sheet.document())
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
