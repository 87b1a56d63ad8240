"""`grape6-sim compare`."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from host.cli.options import Assignments, Json, Out, Overwrite, Threads, command


def compare(
    sources: Annotated[
        list[Path],
        Argument(metavar="FILE_OR_FOLDER...", help="Run files, or folders of results."),
    ],
    against: Annotated[
        list[str] | None,
        Option(
            metavar="KEY.PATH=VALUE",
            help="Add a variant of the first run. May be repeated. Commas join several changes.",
        ),
    ] = None,
    out: Out = None,
    assignments: Assignments = None,
    threads: Threads = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Set runs side by side: their drift, errors and cost.

    One run file alone is compared with float64, and with float64 at a quarter of the step.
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
