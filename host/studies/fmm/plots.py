"""The picture of the FMM study."""

from collections.abc import Mapping
from pathlib import Path

from matplotlib.ticker import MaxNLocator

from host.output.plots import COLOURS, figure, range_bars
from host.output.reports import Rows
from host.studies.interface import Plot
from host.studies.rows import column, where
from host.studies.step_costs import machine_words


def _draw(path: Path, tables: Mapping[str, Rows]) -> None:
    with figure(path, 1, 2, (11, 4.4)) as (error, time):
        shapes = dict.fromkeys(column(tables["fmm"], "model"))
        for shape, colour in zip(shapes, COLOURS, strict=False):
            for engine, style in ("grape6", "o-"), ("float64", "--"):
                rows = where(tables["fmm"], model=shape, engine=engine)
                points = column(rows, "order"), column(rows, "force_error_l2")
                error.semilogy(*points, style, c=colour, ms=4, label=f"{shape}, {engine}")
            error.axhline(rows[0]["pipeline_l2"], c=colour, ls=":", label=f"{shape}, direct sum")
            for near, style, word in ("machine", "o-", "with"), ("host", "s--", "without"):
                rows = where(tables["fmm-height"], model=shape, near_field=near)
                points = column(rows, "height"), column(rows, "seconds")
                time.semilogy(*points, style, c=colour, ms=4, label=f"{shape}, {word} the machine")
                best = where(tables["fmm-best"], model=shape, near_field=near)
                range_bars(time, best, "height", "seconds", colour)
        first, timed = tables["fmm"][0], tables["fmm-best"][0]
        error.set(
            title=f"N = {first['error_n']:,} at height {first['error_height']}, with no softening"
        )
        error.set(xlabel="order", ylabel="L2 error of the force")
        time.set(title=f"N = {timed['n']:,} at order {timed['order']}, on {machine_words(timed)}")
        time.set(xlabel="height", ylabel="seconds of a step")
        for axes in error, time:
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
            axes.legend()


PLOTS = [
    Plot(
        "fmm",
        "The error against the order, and the time against the height, with its range at the best.",
        _draw,
    )
]
