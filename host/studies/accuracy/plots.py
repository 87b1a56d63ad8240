"""The pictures of the accuracy study."""

import math
from pathlib import Path
from statistics import median

from matplotlib.axes import Axes

from host.output.plots import COLOURS, figure, label_ticks
from host.output.reports import Rows
from host.studies.accuracy.findings import ENOUGH, REAL_BITS, marked_bits
from host.studies.accuracy.measure import FACTORS
from host.studies.interface import Lead, Plot, Tables
from host.studies.lead import GREY, mark
from host.studies.rows import column, columns, groups, where

_ENERGY = "relative error of the energy"
_FLOORS = {
    "energy_error": (COLOURS[0], "grape6"),
    "with_biased_g": (COLOURS[1], "grape6, with its bias taken as a change of G"),
    "float64_error": (GREY, "float64"),
}
_QUANTITIES = {
    "acc": "acceleration",
    "jerk": "jerk",
    "pot": "potential",
    "predicted_x": "predicted position",
    "predicted_v": "predicted velocity",
}
_AXES = {
    "n": "N",
    "force_bits": "mantissa bits: force, jerk, predictor",
    "table_segments": "segments of the table",
}


def _panel(axes: Axes, rows: Rows, factor: str) -> None:
    numeric = factor in ("n", "force_bits", "table_segments", "xunit")
    for quantity, label in _QUANTITIES.items():
        own = where(rows, factor=factor, quantity=quantity)
        own = sorted(own, key=lambda row: row["value"]) if numeric else own
        x = column(own, "value") if numeric else list(range(len(own)))
        medians, tails = ([row[key] or math.nan for row in own] for key in ("median", "p99"))
        (line,) = axes.plot(x, medians, "o-", ms=4, label=label)
        axes.fill_between(x, medians, tails, color=line.get_color(), alpha=0.1, lw=0)
    axes.set(
        yscale="log", xlabel=_AXES.get(factor, factor.replace("_", " ")), ylabel="relative error"
    )
    if factor in ("n", "table_segments"):
        label_ticks(axes, x)
    elif factor == "force_bits":
        axes.set_xticks(x, [f"{r['value']}\n{r['jerk_bits']}\n{r['predictor_bits']}" for r in own])
    elif numeric:
        axes.set_xticks(x)
    else:
        values = column(own, "value")
        axes.set_xticks(x, [f"{v:.2g}" if isinstance(v, float) else str(v).lower() for v in values])
        axes.margins(x=0.15)


def _factors(path: Path, tables: Tables) -> None:
    shown = [factor for factor in FACTORS if where(tables["accuracy"], factor=factor)]
    height = len(shown) // 3 + 1
    with figure(path, height, 3, (11.5, 3.2 * height)) as panels:
        for axes, factor in zip(panels, shown, strict=False):
            _panel(axes, tables["accuracy"], factor)
        for axes in panels[len(shown) :]:
            axes.set_axis_off()
        panels[len(shown)].legend(*panels[0].get_legend_handles_labels(), loc="center")


def _by_bits(panels: list[Axes], tables: Tables) -> None:
    (axes,), runs = panels, tables["accuracy-energy-bits"]
    if not runs:
        _by_eta(axes, tables)
        return
    by_bits = sorted(groups(runs, "force_bits").items())
    medians = {bits: median(column(own, "energy_error")) for bits, own in by_bits}
    # A run that was given up covers less time, so its error is not on the line.
    finished = [math.nan if where(own, given_up=True) else medians[bits] for bits, own in by_bits]
    axes.semilogy(list(medians), finished, c=COLOURS[0], lw=2, label="the hardware")
    faces = ["white" if run["given_up"] else COLOURS[0] for run in runs]
    x, y = columns(runs, "force_bits", "energy_error")
    axes.scatter(x, y, 22, faces, edgecolors=COLOURS[0], zorder=3)
    exact = median(column(runs, "float64_error"))
    axes.axhline(exact, c=GREY, label="float64")
    axes.axhspan(
        exact, ENOUGH * exact, color=GREY, alpha=0.13, lw=0, label=f"up to {ENOUGH} times that"
    )
    if where(runs, given_up=True):
        axes.scatter([], [], 22, "white", edgecolors=COLOURS[0], label="given up: too many steps")
    bits, enough = marked_bits(runs)
    mark(
        axes,
        (bits, medians[bits]),
        f"{bits} bits are\n{'enough' if enough else 'too few'}",
        (0, 50),
    )
    axes.set_xticks(list(medians), [f"{b}\nGRAPE-6" if b == REAL_BITS else str(b) for b in medians])
    axes.set(xlabel="mantissa bits of the force", ylabel=_ENERGY)
    axes.margins(0.06, 0.12)
    axes.legend(loc="best")


def _by_eta(axes: Axes, tables: Tables) -> None:
    def line(rows: Rows, key: str, style: str, colour: str, label: str | None) -> None:
        finished = sorted(where(rows, given_up=False), key=lambda row: row["eta"])
        axes.semilogy(*columns(finished, "eta", key), style, ms=4, lw=1, c=colour, label=label)

    seeds = groups(tables["accuracy-floor"], "seed").values()
    for key, (colour, label) in _FLOORS.items():
        for k, runs in enumerate(seeds):
            line(runs, key, "o-", colour, None if k else label)
    for engine, runs in groups(tables["accuracy-energy"], "engine").items():
        if engine == "mixed" or not seeds:
            line(runs, "energy_error", "s:", COLOURS[2] if engine == "mixed" else GREY, engine)
    if etas := sorted(groups(tables["accuracy-energy"], "eta")):
        axes.set(xscale="log", xlabel="eta: the steps are shorter to the left", ylabel=_ENERGY)
        axes.set_xticks(etas, [f"{eta:.3g}" for eta in etas])
        axes.set_xticks([], minor=True)
        axes.legend()


def _floor(path: Path, tables: Tables) -> None:
    with figure(path, 1, 1, (9, 5)) as (axes,):
        _by_eta(axes, tables)


LEAD = Lead("Each dot is a seed, and the line joins the medians of runs that finished.", _by_bits)
PLOTS = [
    Plot(
        "accuracy-floor",
        "The energy error as the steps get shorter, at the machine's own widths. Each line is "
        "a seed.",
        _floor,
    ),
    Plot(
        "accuracy-factors",
        "Errors against float64, with one factor changed at a time. Lines are medians, and bands "
        "reach the 99th percentile. The predictor is held between 16 and 24 bits, which is why its "
        "curves level off at both ends.",
        _factors,
    ),
]
