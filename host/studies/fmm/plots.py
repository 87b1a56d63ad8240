"""The pictures of the FMM study."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from host.output.plots import COLOURS, figure, plain_numbers, range_bars
from host.studies.interface import Lead, Plot, Tables
from host.studies.lead import GREY, mark
from host.studies.rows import columns, groups, where, with_span


def _lead(panels: list[Axes], tables: Tables) -> None:
    gain, time = panels
    alone = where(tables["fmm-best"], near_field="host")
    for place, (best, colour) in enumerate(zip(alone, COLOURS, strict=False)):
        shape, text = best["model"], with_span(best, "machine_gain", "{:.1f}".format)
        gain.plot(shape, best["machine_gain"], "o", c=colour)
        range_bars(gain, [best], "model", "machine_gain", colour)
        mark(gain, (place, best["machine_gain"]), text.replace(" (", "\n("), (14, 10), colour)
        for near, style, word in ("machine", "o-", "with"), ("host", "s--", "without"):
            points = columns(
                where(tables["fmm-height"], model=shape, near_field=near), "height", "seconds"
            )
            time.semilogy(*points, style, c=colour, ms=4, label=f"{shape}, {word} the machine")
    gain.axhline(1, c=GREY, ls=":")
    gain.text(len(alone) - 0.1, 1, "no gain", c=GREY, ha="right", va="top")
    gain.set(title="The gain, with its range", ylabel="times as fast as the host alone")
    gain.set(xlim=(-0.3, len(alone) - 0.1), ylim=(0, None))
    time.set(title="The search for the best height", ylabel="seconds per step")
    time.set(xlabel="height of the octree (0 is the direct sum)")
    time.xaxis.set_major_locator(MaxNLocator(integer=True))
    plain_numbers(time)
    time.legend()


def _errors(path: Path, tables: Tables) -> None:
    with figure(path, 1, 1, (7, 4.4)) as (axes,):
        for (shape, own), colour in zip(
            groups(tables["fmm"], "model").items(), COLOURS, strict=False
        ):
            for engine, style in ("grape6", "o-"), ("float64", "x--"):
                points = columns(where(own, engine=engine), "order", "force_error_l2")
                axes.semilogy(*points, style, c=colour, ms=4, label=f"{shape}, {engine}")
            range_bars(axes, own, "order", "force_error_l2", colour)
            axes.axhline(own[0]["pipeline_l2"], c=colour, ls=":", label=f"{shape}, direct sum")
        n, height = own[0]["error_n"], own[0]["error_height"]
        axes.set(title=f"N = {n:,} at height {height}, with no softening")
        axes.set(xlabel="order", ylabel="L2 error of the force")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.legend()


LEAD = Lead("The machine's gain at the best heights, and the time at each height.", _lead, (1, 1))
PLOTS = [Plot("fmm-error", "The error against the order. Bars show the seeds' spread.", _errors)]
