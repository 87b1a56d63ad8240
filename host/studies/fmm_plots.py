"""The picture of the FMM study."""

from collections.abc import Mapping
from pathlib import Path

from matplotlib.ticker import MaxNLocator

from host.output.plots import COLOURS, figure
from host.output.reports import Rows
from host.studies.study import Plot, column, where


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
        error.set(title="Force error", xlabel="order", ylabel="L2 error")
        time.set(title=f"A step at N = {rows[0]['n']:,}", xlabel="height", ylabel="seconds")
        for axes in error, time:
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
            axes.legend()


PLOTS = [Plot("fmm", "The error against the order, and the time against the height.", _draw)]
