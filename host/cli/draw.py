"""`grape6-sim draw`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from host.cli.options import Assignments, Json


def draw(
    what: Annotated[
        str,
        Argument(
            metavar="WHAT",
            help="Draw the machine of this preset, machine file, run file or results folder.",
        ),
    ],
    out: Annotated[
        Path | None,
        Option(
            metavar="FILE.svg",
            help="Write this file. The default is named after the part, such as machine.svg.",
        ),
    ] = None,
    part: Annotated[
        str, Option(metavar="NAME", help="Choose what to draw: machine, chip, force or predictor.")
    ] = "machine",
    assignments: Assignments = None,
    overwrite: Annotated[
        bool, Option("--overwrite", help="Replace a file that this command did not write.")
    ] = False,
    json: Json = False,
) -> None:
    """Draw a machine, a chip or a pipeline.

    The command writes one SVG file, which any web browser opens. If you give the results folder of
    a run, each part is shaded to show how busy it was.
    """
    from host.cli import console
    from host.runs.draw import diagram, subject_of, write_diagram

    part = part.strip().lower()
    sheet = diagram(subject_of(what, assignments or ()), part)
    write_diagram(sheet, out := out or Path(f"{part}.svg"), overwrite)
    if json:
        return console.print_json({"file": str(out), "part": part})
    return print(f"Wrote {out}. Any web browser opens it.")
