"""The pictures of the overflow study."""

from collections.abc import Mapping
from itertools import cycle
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from host.output.plots import COLOURS, figure
from host.output.reports import Rows
from host.output.wording import counted, softening_words
from host.studies.interface import Plot
from host.studies.overflow.findings import OFTEN
from host.studies.rows import column, columns, groups, where


def _rate_curve(axes: Axes, rows: Rows, colour: str, style: str, label: str) -> None:
    """Solid as far as steps were seen to need so many bits."""
    bits, rates = columns(rows, "bits", "overflows_per_step")
    seen = where(rows, extrapolated=False)
    axes.plot(bits, rates, ":", c=colour)
    axes.plot(*columns(seen, "bits", "overflows_per_step"), style, c=colour, ms=4, label=label)
    axes.fill_between(
        bits, column(rows, "low"), column(rows, "high"), color=colour, alpha=0.12, lw=0
    )


def _rates(path: Path, tables: Mapping[str, Rows]) -> None:
    by_softening = groups(where(tables["overflow-rates"], quantity="jerk"), "softening")
    count = max(len(by_softening), 1)
    with figure(path, 2, count, (11, 7.5)) as panels:
        for k, (softening, rows) in enumerate(by_softening.items()):
            for axes, rule in zip(panels[k::count], ("last", "force"), strict=True):
                for colour, (n, own) in zip(
                    cycle(COLOURS), groups(where(rows, jerk_hint=rule), "n").items()
                ):
                    _rate_curve(axes, own, colour, "o-", f"N = {n:,}")
                hint = "the last jerk" if rule == "last" else "the force and the step"
                axes.set(
                    title=f"Hint from {hint}, {softening_words(softening)}",
                    yscale="log",
                    ylim=(1e-16, 2),
                )
                axes.set(
                    xlabel="bits of the jerk's accumulator", ylabel="overflows in a particle step"
                )
                for bits, words in (32, " GRAPE-6"), (40, " wished for"):
                    axes.axvline(bits, c="#555555", lw=0.7)
                    axes.text(bits, 1, words, va="top", size=9)
                axes.axhline(OFTEN, c="#555555", lw=0.7, ls="--")
                axes.text(34, 1.5 * OFTEN, "once in 1,000 full passes", size=9)
                axes.set_xlim(25.5, 42.5)
                axes.legend(loc="lower left")


def _check(path: Path, tables: Mapping[str, Rows]) -> None:
    rows = [row for row in tables["overflow-check"] if row["counted"] or row["expected"] > 0.1]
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
        axes.plot([0, 1, top], [0, 1, top], c="#555555", lw=0.7)
        axes.set_xscale("symlog", linthresh=1)
        axes.set_yscale("symlog", linthresh=1)
        axes.set(
            xlim=(-0.1, top),
            ylim=(-0.1, top),
            xlabel="expected from the headroom",
            ylabel="counted on the machine",
        )
        axes.set_title("Overflows of the jerk in a run")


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
    Plot(
        "overflow",
        "The jerk's overflows against its width. Dotted lines are extrapolated beyond the most "
        "bits that a step used, and bands hold 95%.",
        _rates,
    ),
    Plot("overflow-check", "Direct counts against those rates, with 95% intervals.", _check),
    Plot(
        "overflow-hints-and-lists",
        "Precision lost to a large hint, and passes lost to full list memories.",
        _hints_and_lists,
    ),
]
