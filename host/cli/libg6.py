"""`grape6-sim libg6` and `grape6-sim replay`."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from host.cli.options import Assignments, Chips, Json, Preset, Threads, machine_of
from host.errors import InputError
from host.output.wording import counted


def libg6(
    static: Annotated[bool, Option("--static", help="The flags for the static library.")] = False,
    prefix: Annotated[
        Path | None,
        Option(metavar="DIR", help="Install it there, also as g6lx and g6a, and for pkg-config."),
    ] = None,
    overwrite: Annotated[
        bool, Option("--overwrite", help="Replace other libraries of those names.")
    ] = False,
) -> None:
    """Build the C library for GRAPE-6 programs if need be, and print its link flags."""
    from host.libg6.build import flags, install

    if prefix:
        install(prefix := prefix.expanduser().resolve(), overwrite)
    elif overwrite:
        raise InputError("--overwrite goes with --prefix")
    print(shlex.join(flags(static, prefix)))


def replay(
    file: Annotated[Path, Argument(metavar="FILE", help="Calls recorded with GRAPE6_RECORD.")],
    preset: Preset = None,
    chips: Chips = None,
    assignments: Assignments = None,
    threads: Threads = None,
    json: Json = False,
) -> None:
    """Time a program's recorded calls on another machine."""
    from host.cli import console
    from host.libg6.session import replay
    from host.runs.summary_text import machine_facts

    with console.computing(threads), console.progress_bar(file.name) as progress:
        s = replay(file, machine_of(assignments, preset, chips), progress)
    if json:
        return console.print_json(s)
    return console.print_facts(
        [("Machine", f"{s['preset']}: {counted(s['chips'], 'chip')}"), *machine_facts(s)]
    )
