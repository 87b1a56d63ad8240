"""A comparison from its plan to its files."""

from pathlib import Path
from typing import Any

from host.comparing import plot, tables
from host.comparing.entries import Say
from host.comparing.findings import findings
from host.comparing.measuring import Comparison, measure
from host.comparing.plan import Plan
from host.comparing.variants import step_name
from host.comparing.verdict import SATURATED, judge
from host.output import folder
from host.output.files import write_csv
from host.output.reports import Rows, write_report
from host.runs.run import Status

FILES = "compare.csv", "costs.csv", "compare.png", "report.html"


def compare(
    plan: Plan, out: Path, overwrite: bool, command: str, progress: Status, say: Say
) -> tuple[dict[str, Any], Rows]:
    """Returns the result, and a table short enough for a terminal."""
    inputs = [path for run in plan.runs for path in run.inputs]
    folder.prepare(out, FILES, overwrite, keep=True, inputs=inputs)
    comparison = measure(plan, progress, say)
    verdict = judge(comparison)
    found = findings(comparison, verdict)
    rows, overview = tables.against_time(comparison), tables.overview(comparison)

    folder.prepare(out, FILES, overwrite, inputs=inputs)
    write_csv(out / "compare.csv", rows, tables.FORMAT_VERSION)
    write_csv(out / "costs.csv", tables.costs(comparison), tables.FORMAT_VERSION)
    plot.draw(out / "compare.png", comparison, verdict)
    shown = {
        "At the end": overview,
        "Shares of the pipelines' clocks": tables.clock_shares(comparison),
        "Against time": rows,
    }
    title, pictures = f"{len(plan.runs)} runs compared", [(out / "compare.png", plot.CAPTION)]
    write_report(out / "report.html", title, found, pictures, shown, command, _method(comparison))
    return tables.as_json(comparison, verdict, found), overview


def _method(comparison: Comparison) -> list[str]:
    step = (
        "The time step's effect is the drift between two float64 runs of the first run's settings, "
        f"one of them with a quarter of {step_name(comparison.runs[0].run.config)}."
    )
    return [
        "The drift is the median distance of a run's particles from the same particles in the "
        "first run. It comes from one set of orbits, so a factor below 2 means little.",
        *([step] if comparison.step else []),
        "The system's size is a typical distance of the first run's particles from their middle. "
        f"The answer is for the last output before any drift passes {SATURATED:.0%} of that size.",
        "For the force error, each run's arithmetic finds the accelerations at the first run's "
        "positions, and so does the same method on float64. A method's own approximation, such as "
        "a tree's, is therefore not part of it.",
        "Time and energy are those of the simulated machine. A chip's area is in units of "
        "GRAPE-6's, and is a first-order estimate.",
    ]
