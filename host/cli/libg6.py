"""`grape6-sim libg6` and `grape6-sim replay`."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from host.cli.options import Assignments, Chips, Json, Preset, Threads, machine_of
from host.errors import InputError
from host.output.wording import counted


def libg6(
    static: Annotated[
        bool, Option("--static", help="Print the flags for the static library instead.")
    ] = False,
    prefix: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            help="Install the library in this folder, under the names g6, g6lx and g6a, with "
            "its header and a file for pkg-config.",
        ),
    ] = None,
    overwrite: Annotated[
        bool,
        Option(
            "--overwrite", help="Let --prefix replace other libraries that have the same names."
        ),
    ] = False,
) -> None:
    """Print the flags that link a program to the simulator.

    A C or Fortran program that was written for the real GRAPE-6 runs unchanged with the library
    libg6. The command builds this library the first time, and keeps it in a cache. Give the flags
    that it prints to your compiler:

    \b
    gfortran old.f $(grape6-sim libg6)
    """
    from host.libg6.build import flags, install

    if prefix:
        install(prefix := prefix.expanduser().resolve(), overwrite)
    elif overwrite:
        raise InputError("--overwrite goes with --prefix")
    print(shlex.join(flags(static, prefix)))


def replay(
    file: Annotated[Path, Argument(metavar="FILE", help="Read the recorded calls from this file.")],
    preset: Preset = None,
    chips: Chips = None,
    assignments: Assignments = None,
    threads: Threads = None,
    json: Json = False,
) -> None:
    """Time a program's recorded calls on another machine.

    First run your program with the environment variable GRAPE6_RECORD set to a file name, so that
    libg6 records its calls there. This command repeats those calls on the machine that you choose,
    and prints the simulated time and speed. It writes no file.
    """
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
