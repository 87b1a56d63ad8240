"""The pictures of the overflow study."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from host.output.plots import COLOURS, figure
from host.output.reports import Rows
from host.output.wording import counted
from host.studies.interface import Lead, Plot, Tables
from host.studies.lead import GREY, mark
from host.studies.overflow.findings import felt_row, felt_rows, how_often, rule_in_use
from host.studies.overflow.headroom import jerk_rows
from host.studies.rows import column, columns, groups, where

_HINTS = {"last": "hint from the last jerk", "force": "hint from the force and the step"}


def _curve(axes: Axes, rows: Rows, colour: str, label: str) -> None:
    """Hollow points are scaled from the long count."""
    if seen := [row for row in rows if row["overflows_per_step"]]:
        bits, rates, low, high = columns(seen, "bits", "overflows_per_step", "low", "high")
        axes.vlines(bits, low, high, colour)
        axes.plot(bits, rates, "o-", c=colour, label=label)
        scaled = columns(where(seen, extrapolated=True), "bits", "overflows_per_step")
        axes.plot(*scaled, "o", c=colour, mfc="white")


def _lead(panels: list[Axes], tables: Tables) -> None:
    (axes,), counts, in_use = panels, tables["overflow-counts"], rule_in_use(tables)
    rows, felt, real = jerk_rows(counts, in_use), felt_rows(tables), felt_row(tables)
    size, colour = f"N = {rows[0]['n']:,}", COLOURS[0]
    if real["n"] != rows[0]["n"]:
        colour = COLOURS[1]
        _curve(axes, felt, colour, f"N = {real['n']:,}; hollow points are extrapolated from {size}")
    _curve(axes, rows, COLOURS[0], f"{size}, {_HINTS[in_use]}")
    if long := [row for row in rows if row["of_those_too_long"]]:
        rates = [row["of_those_too_long"] / row["steps"] for row in long]
        label = "of those, in steps that proved too long"
        axes.plot(column(long, "bits"), rates, "--", c=COLOURS[0], label=label)
    (other,) = _HINTS.keys() - {in_use}
    _curve(axes, jerk_rows(counts, other), COLOURS[2], f"{size}, {_HINTS[other]}")
    if unseen := where(felt, overflows_per_step=0):
        label = "none seen: upper bound"
        axes.plot(*columns(unseen, "bits", "high"), "v", c=colour, label=label)

    point = real["bits"], real["overflows_per_step"] or real["high"]
    offset = 8 if real["bits"] < 37 else -8, 70 if point[1] < 0.01 else -40
    often = how_often(real, in_time=bool(real["seconds_per_step"]))
    mark(axes, point, f"{real['bits']} bits: {often}", offset)
    axes.set(xlabel="bits of the jerk's accumulator", ylabel="overflows per particle step")
    axes.set(yscale="log", ylim=(0.02 / rows[0]["steps"], 1), xlim=(25.5, rows[-1]["bits"] + 0.5))
    axes.xaxis.set_major_locator(MaxNLocator(16, integer=True))
    axes.legend(loc="upper right")


def _check(path: Path, tables: Tables) -> None:
    rows = [row for row in tables["overflow-check"] if row["counted"] or row["expected"]]
    with figure(path, 1, 1, (6.5, 4.6)) as (axes,):
        for bits, own in groups(rows, "jerk_accumulator_bits").items():
            x, y = (
                np.array(columns(own, k, f"{k}_low", f"{k}_high")) for k in ("expected", "counted")
            )
            axes.errorbar(
                x[0],
                y[0],
                abs(y[1:] - y[0]),
                abs(x[1:] - x[0]),
                "o",
                ms=4,
                lw=0.8,
                label=f"{bits} bits",
            )
            axes.legend()
        top = 2 * max(column(rows, "counted_high"), default=1)
        axes.plot([0, 1, top], [0, 1, top], c=GREY, lw=0.7)
        axes.set_xscale("symlog", linthresh=1)
        axes.set_yscale("symlog", linthresh=1)
        axes.set(
            xlim=(-0.1, top),
            ylim=(-0.1, top),
            xlabel="counted in double precision",
            ylabel="counted on the machine",
        )
        axes.set_title("Overflows of the jerk in a run")


def _hints_and_lists(path: Path, tables: Tables) -> None:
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


LEAD = Lead("The jerk's overflows against its width, as counted. Bars show 95% intervals.", _lead)
PLOTS = [
    Plot("overflow-check", "The same steps counted in two ways, with 95% intervals.", _check),
    Plot(
        "overflow-hints-and-lists",
        "Precision lost to a large hint, and passes lost to full list memories.",
        _hints_and_lists,
    ),
]
