"""`grape6-sim validate`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from host.cli.options import Json, Threads
from host.output.wording import cell

Row = dict[str, Any]


def _name(row: Row) -> str:
    return "  with no softening" if row["softening"] == 0 else row["figure"]


def _verdict(row: Row) -> str:
    """An agreement says how loose it is."""
    if not row["reproduced"]:
        return str(row["verdict"])
    if row["low"] is None:
        ratio = row["simulated"] / row["published"]
        return f"within {max(ratio, 1 / ratio):.2g} x"
    lowest, highest = row["agreeing_mhz"] or (None, None)
    return f"fits {lowest}-{highest} MHz" if lowest and highest else "within our range"


def _checked(row: Row) -> list[str]:
    published = cell(row["published"]) + {"lower": " min", "upper": " max"}.get(row["bound"], "")
    return [_name(row), published, cell(row["simulated"]), _verdict(row)]


def _compared(row: Row) -> list[str]:
    return [_name(row), cell(row["published"]), cell(row["simulated"]), f"{row['deviation']:+.1%}"]


def _explained(row: Row) -> str:
    span = f" Our range is {cell(row['low'])} to {cell(row['high'])}." if row["low"] else ""
    if row["softening"] == 0:
        return f"  With no softening:{span.replace('Our', 'our')} {row['tests']}"
    note = f": {row['note']}" if row["note"] else ""
    tests = f" {row['tests']}" if row["use"] == "check" else ""
    return f"- {row['figure']} ({row['source']}){note}.{span}{tests}"


def _print(result: dict[str, Any]) -> None:
    from host.cli import console

    checks, fits, inputs = (
        [row for row in result["figures"] if row["use"] == use]
        for use in ("check", "fitted", "input")
    )
    missed = sum(row["reproduced"] is False for row in checks)
    opening = (
        f"The simulator misses {missed} of {len(checks)} checks. Nothing was fitted to these "
        "figures, but no check is blind: the figures were known when the model was last changed."
    )
    console.print_paragraphs([opening, ""], indent="")
    console.print_table(["Check", "Published", "Ours", "Verdict"], map(_checked, checks))
    console.print_paragraphs(["", "What each check can test:", *map(_explained, checks)])
    for title, rows in ("Fit", fits), ("Input", inputs):
        console.print_paragraphs(["", rows[0]["tests"], ""], indent="")
        console.print_table([title, "Published", "Ours", "Deviation"], map(_compared, rows))
        console.print_paragraphs(["", *(_explained(row) for row in rows if row["note"])])
    if log := result.get("nbody1"):
        print(f"\nThe hardware log: {log['matched']} of {log['total']} figures match.")


def validate(
    nbody1: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Also repeat a run of the real hardware, and compare with its log. "
            "FILE is NBODY1's samplein.ascii.",
        ),
    ] = None,
    threads: Threads = None,
    json: Json = False,
) -> None:
    """Compare the simulator with published measurements.

    The command prints each published figure beside the simulated one, and says what the comparison
    can and cannot test. It writes no file.
    """
    from host.cli import console
    from host.validation.validate import validate

    with console.computing(threads), console.progress_bar("validate") as progress:
        result = validate(nbody1, progress)
    return console.print_json(result) if json else _print(result)
