"""`grape6-sim validate`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from host.cli.options import Json, Threads
from host.output.wording import cell

_USES = {
    "check": "Checks: nothing was fitted to these. The softening is 1/64 unless marked.",
    "fitted": "Fits: the hosts' costs were chosen to match these, so they test nothing.",
    "input": "Inputs read back: the presets were built from these, so they test only arithmetic.",
}


def _compared(row: dict[str, Any]) -> list[str]:
    off = row["deviation"]
    deviation = f"{off:+.1%}" if abs(off) < 1 else f"{off + 1:.3g} x"
    span = f"{cell(row['low'])} to {cell(row['high'])}" if row["low"] else ""
    figures = cell(row["published"]), cell(row["simulated"])
    return [row["figure"], *figures, deviation, span, cell(row["reproduced"])]


def validate(
    nbody1: Annotated[
        Path | None,
        Option(metavar="FILE", help="NBODY1's samplein.ascii: also replay the hardware log."),
    ] = None,
    threads: Threads = None,
    json: Json = False,
) -> None:
    """Set the simulator beside the published figures."""
    from host.cli import console
    from host.validation.validate import validate

    with console.computing(threads), console.progress_bar("validate") as progress:
        result = validate(nbody1, progress)
    if json:
        return console.print_json(result)
    notes = []
    for use, title in _USES.items():
        rows = [row for row in result["figures"] if row["use"] == use]
        columns = ["Figure", "Published", "Simulated", "Deviation", "Range", "Reproduced"]
        shown = len(columns) if use == "check" else 4
        print(f"{title}\n")
        console.print_table(columns[:shown], (_compared(row)[:shown] for row in rows))
        print()
        notes += [f"{r['figure']} ({r['source']}): {r['note']}." for r in rows if r["note"]]
    if log := result.get("nbody1"):
        notes += ["", f"The hardware log: {log['matched']} of {log['total']} figures match."]
    return console.print_paragraphs(notes)
