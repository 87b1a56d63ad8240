"""`grape6-sim compare`."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from host.cli.options import Assignments, Json, Out, Overwrite, Threads, command


def compare(
    sources: Annotated[
        list[Path],
        Argument(
            metavar="FILE_OR_FOLDER...",
            help="Compare these run files, or these folders of finished runs.",
        ),
    ],
    against: Annotated[
        list[str] | None,
        Option(
            metavar="KEY.PATH=VALUE",
            help="Add a copy of the first run with this setting changed. Put commas between "
            "several changes to one copy. Repeat the option to add more copies.",
        ),
    ] = None,
    out: Out = None,
    assignments: Assignments = None,
    threads: Threads = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Compare the orbits, errors and cost of several runs.

    If you give only one run file, it is compared with the same run in double precision (float64),
    and with a float64 run whose time steps are a quarter as long. This shows whether the
    hardware's rounding or the time step matters more.

    The command prints its findings, and writes report.html, compare.png, compare.csv and costs.csv.
    """
    from host.cli import console
    from host.comparing.compare import compare
    from host.comparing.plan import make_plan
    from host.output.folder import fresh_folder

    variants = [word for text in against or () for word in ("--against", text)]
    typed = command(f"compare {shlex.join([*map(str, sources), *variants])}", None, assignments)
    with console.computing(threads), console.progress_bar("compare") as progress:
        plan = make_plan(sources, against or (), assignments or ())
        out = out or fresh_folder("compare")
        result, overview = compare(plan, out, overwrite, typed, progress, console.note)
    if json:
        return console.print_json(result)
    answer, *others = result["findings"]
    console.print_paragraphs([answer, ""])
    console.print_rows(overview)
    return console.print_paragraphs(["", *others, f"Report: {out / 'report.html'}"])
