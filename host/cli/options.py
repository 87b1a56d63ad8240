"""Options that several commands share."""

import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

if TYPE_CHECKING:
    from host.settings.document import Document
    from host.settings.machine import MachineSettings

RunFile = Annotated[
    Path,
    Argument(metavar="FILE", help="Read the settings from this run file, such as plummer.yaml."),
]
Assignments = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="KEY.PATH=VALUE",
        help="Change one setting. Repeat this option to change several.",
    ),
]
Out = Annotated[
    Path | None,
    Option(metavar="DIR", help="Write into this folder. The default is a new folder in results/."),
]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace earlier results in the folder.")]
Threads = Annotated[
    int | None,
    Option(
        metavar="N",
        help="Use N threads. The default is one per processor. Results do not depend on N.",
    ),
]
Preset = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="Use this preset or machine file. The presets command lists the presets.",
    ),
]
Chips = Annotated[
    str | None, Option(metavar="K", help="Give the machine K chips in total, over all its hosts.")
]
Scheduler = Annotated[
    str | None,
    Option(metavar="ADDRESS", help="Run on the Dask cluster whose scheduler has this address."),
]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]


def command(name: str, file: Path | None, assignments: list[str] | None) -> str:
    """A command line that gives the same results, for a report to show."""
    settings = [word for assignment in assignments or () for word in ("--set", assignment)]
    return f"grape6-sim {name} {shlex.join([*([str(file)] if file else []), *settings])}".rstrip()


def settings(
    file: Path | None,
    assignments: list[str] | None,
    flags: Mapping[str, tuple[str, str | None]] | None = None,
) -> "Document":
    """The file if there is one, then flags that stand for keys, then each `--set`."""
    from host.settings.document import Document

    document = Document.load(file) if file else Document({})
    for flag, (key, value) in (flags or {}).items():
        if value is not None:
            document.type_in(key, value, f"{flag} {value}")
    return document.assign(assignments or ())


def machine_flags(preset: str | None, chips: str | None) -> dict[str, tuple[str, str | None]]:
    return {"--preset": ("machine.preset", preset), "--chips": ("machine.chips", chips)}


def machine_of(
    assignments: list[str] | None, preset: str | None = None, chips: str | None = None
) -> "MachineSettings":
    """For a command whose only settings are a machine's."""
    from host.settings.machine import read_machine
    from host.settings.values import section

    document = settings(None, assignments, machine_flags(preset, chips))
    return read_machine(
        document, ("machine",), section(document, (), document.data, ["machine"]).get("machine")
    )
