"""The pictures of the overflow study."""

from collections.abc import Mapping
from pathlib import Path

from host.output.plots import COLOURS, figure
from host.output.reports import Rows
from host.output.wording import counted
from host.studies.study import Plot, column, groups, where


def _retries(path: Path, tables: Mapping[str, Rows]) -> None:
    rows = [row for row in where(tables["overflow"], scene="ordinary") if row["jerk_overflows"]]
    with figure(path, 1, 2, (11, 4.2)) as (rate, cost):
        for k, n in enumerate(dict.fromkeys(row["n"] for row in rows)):
            for rule, style in ("last", "o-"), ("force", "s--"):
                if own := where(rows, n=n, jerk_hint=rule):
                    bits = column(own, "jerk_accumulator_bits")
                    colour = COLOURS[k % len(COLOURS)]
                    label = f"N = {n:,}, hint: {rule}"
                    rate.semilogy(
                        bits, column(own, "overflows_per_step"), style, c=colour, label=label
                    )
                    cost.semilogy(bits, [100 * r["share_of_time"] for r in own], style, c=colour)
                    rate.legend()
        rate.set(title="Overflows of the jerk", ylabel="overflows in a particle step")
        cost.set(title="The cost of the retries", ylabel="share of the simulated time (%)")
        for axes in rate, cost:
            axes.set_xticks(sorted({row["jerk_accumulator_bits"] for row in rows}))
            axes.set_xlabel("bits of the jerk's accumulator")


def _hints_and_lists(path: Path, tables: Mapping[str, Rows]) -> None:
    with figure(path, 1, 2, (11, 4.2)) as (hints, lists):
        rows = tables["overflow-hints"]
        for key, label in ("acc", "acceleration"), ("jerk", "jerk"), ("pot", "potential"):
            hints.semilogy(
                column(rows, "hint_excess_bits"), column(rows, key), "o-", ms=4, label=label
            )
        hints.set(
            title="A hint that is too large",
            xlabel="log2 of hint / value",
            ylabel="median relative error",
        )
        hints.legend()
        for chips, own in groups(tables["overflow-lists"], "chips").items():
            passes = column(own, "passes_for_whole_lists")
            lists.semilogy(column(own, "radius"), passes, "o-", ms=4, label=counted(chips, "chip"))
            lists.legend()
        lists.set(
            title="Neighbour lists",
            xlabel="radius",
            ylabel="passes for whole lists (1: no overflow)",
        )


PLOTS = [
    Plot("overflow", "Runs with no overflow have no point here; the table has them all.", _retries),
    Plot(
        "overflow-hints-and-lists",
        "Precision lost to a large hint, and passes lost to full list memories.",
        _hints_and_lists,
    ),
]
