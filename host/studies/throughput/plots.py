"""The pictures of the throughput study."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from host.output.plots import COLOURS, figure, label_ticks, plain_numbers
from host.output.reports import Rows
from host.output.wording import ACTIVITY_NAMES, counted
from host.studies.interface import Lead, Plot, Tables
from host.studies.lead import GREY, INK, mark, ring
from host.studies.rows import column, groups, where
from host.studies.throughput.findings import (
    USE_NAMES,
    knee_on_one_host,
    knees_of,
    main_regime,
    size_words,
)
from host.studies.throughput.survey import CHIPS_PER_HOST

_USE_COLOURS = "#009e73", "#c9c9c9", "#56b4e9", "#e69f00", "#cc79a7"


def _machines(rows: Rows) -> dict[str, Rows]:
    """By a label that matplotlib takes for plain text."""
    machines = groups(rows, "machine").items()
    return {name.replace("$", r"\$").lstrip("_"): own for name, own in machines}


def _curve(axes: Axes, rows: Rows, x: str, y: str, colour: str, label: str = "") -> None:
    """With its range. Hollow points use extrapolated block sizes."""
    places, values = column(rows, x), np.array(column(rows, y))
    axes.plot(places, values, c=colour, label=label)
    faces = ["white" if row["extrapolated"] else colour for row in rows]
    axes.scatter(places, values, 18, faces, edgecolors=colour, zorder=3)
    speeds = np.array(column(rows, "gflops"))
    low, high = (values * column(rows, f"gflops_{end}") / speeds for end in ("low", "high"))
    axes.fill_between(places, low, high, color=colour, alpha=0.13, lw=0)
    axes.set_yscale("log")


def _stacks(
    axes: Axes, rows: Rows, places: Sequence[float], colours: Mapping[str, str], base: float = 0
) -> None:
    """A bar of height 1 for each row, split by its shares."""
    bottom = np.full(len(rows), base)
    for use, colour in colours.items():
        shares = column(rows, f"share_{use}")
        axes.bar(places, shares, 0.88, bottom, color=colour)
        bottom = bottom + shares


def _knees(axes: Axes, tables: Tables, curves: Rows, knees: Rows) -> None:
    def gflops_at(knee: dict[str, Any]) -> list[float]:
        return column(where(curves, n=knee["n"], chips=knee["chips"]), "gflops")

    for knee in knees:
        curve, (gflops,) = where(curves, n=knee["n"]), gflops_at(knee)
        _curve(axes, curve, "chips", "gflops", COLOURS[0])
        ends = knee["chips_low"], knee["chips_high"]
        axes.plot(ends, (gflops, gflops), "|-", c=INK, lw=1, label="its range")
        ring(axes, (knee["chips"], gflops), label="the knee")
        if (single := knee_on_one_host(tables, knee)) and (speeds := gflops_at(single)):
            axes.plot(
                single["chips"], speeds, "D", c=COLOURS[1], label="the knee on one host", zorder=4
            )
        if len(knees) == 1:
            mark(axes, (knee["chips"], gflops), size_words(knee).replace(" on", "\non"), (0, -40))
        else:
            label = f"N = {knee['n']:,}\n{counted(knee['chips'], 'chip')}"
            place, beside = (curve[-1]["chips"], gflops), (14, 0)
            axes.annotate(
                label, place, beside, textcoords="offset points", va="center", weight="bold"
            )
    if curves[0]["hosts"] == 1 < curves[-1]["hosts"]:
        axes.axvline(CHIPS_PER_HOST, c=GREY, lw=0.7, ls=":")
        for words, side in ("one host ", "right"), (" more hosts", "left"):
            axes.text(
                CHIPS_PER_HOST,
                0.01,
                words,
                ha=side,
                c=GREY,
                size=10.5,
                transform=axes.get_xaxis_transform(),
            )
    if where(curves, extrapolated=True):
        axes.scatter([], [], 18, "white", edgecolors=COLOURS[0], label="extrapolated")
    keys = dict(zip(*axes.get_legend_handles_labels()[::-1], strict=True))
    order = sorted(keys, key=lambda label: label != "the knee")
    axes.legend([keys[label] for label in order], order, loc="upper left")
    axes.set(xscale="log", xlabel="chips", ylabel="Gflops", title="Speed")
    _chip_ticks(axes, curves, by_place=False)
    axes.margins(y=0.1)
    _plain_speeds(axes)
    if len(knees) == 1:
        axes.set(yscale="linear", ylim=(0, 1.25 * max(column(curves, "gflops_high"))))


def _chip_ticks(axes: Axes, curves: Rows, by_place: bool) -> None:
    chips = sorted(groups(curves, "chips"))
    places = range(len(chips))[:: -(1 + len(chips) // 8)]
    axes.set_xticks(
        places if by_place else [chips[k] for k in places], [str(chips[k]) for k in places]
    )
    axes.set_xticks([], minor=True)


def _plain_speeds(axes: Axes) -> None:
    plain_numbers(axes)
    if (limits := axes.get_ylim())[1] > 300 * limits[0]:
        axes.tick_params("y", which="minor", labelleft=False)


def _limits(axes: Axes, curves: Rows, knees: Rows) -> None:
    chips, colours = (
        sorted(groups(curves, "chips")),
        dict(zip(USE_NAMES, _USE_COLOURS, strict=True)),
    )
    for level, knee in enumerate(knees):
        curve, base = where(curves, n=knee["n"]), 1.3 * level
        _stacks(axes, curve, [chips.index(row["chips"]) for row in curve], colours, base)
        axes.bar(chips.index(knee["chips"]), 1, 0.88, base, fill=False, ec=INK, lw=2)
        if len(knees) > 1:
            axes.text(-0.45, base + 1.06, f"N = {knee['n']:,}", size=10.5)
    _chip_ticks(axes, curves, by_place=True)
    axes.set(xlabel="chips", yticks=[], title="What the pipelines' clocks go to")
    axes.set_ylim(0, 1.3 * len(knees) - (0.3 if len(knees) == 1 else 0))
    axes.spines["left"].set_visible(False)
    names = USE_NAMES | {"pipelines": "useful work"}
    keys = [Patch(color=colour, label=names[use]) for use, colour in colours.items()]
    axes.legend(
        handles=keys[::-1],
        loc="center left",
        bbox_to_anchor=(0.97, 0.5),
        handlelength=1,
        fontsize=10,
    )


def _lead(panels: list[Axes], tables: Tables) -> None:
    if knees := knees_of(tables):
        curves = main_regime(tables["throughput-as-built"])
        _knees(panels[0], tables, curves, knees)
        _limits(panels[1], curves, knees)


def _against(
    varied: str, fixed: str, quantities: Sequence[str], path: Path, tables: Tables
) -> None:
    rows = main_regime(tables[f"throughput-{varied}"])
    with figure(path, 1, len(quantities), (11, 4.6)) as panels:
        for axes, key in zip(panels, quantities if rows else (), strict=False):
            for colour, (n, own) in zip(cycle(COLOURS), groups(rows, "n").items()):
                _curve(axes, own, varied, key, colour, f"N = {n:,}")
            unbuilt = [row[varied] for row in rows if row["chips"] >= CHIPS_PER_HOST * row["hosts"]]
            if len(set(unbuilt)) > 1:
                label = f"never built: over {CHIPS_PER_HOST} chips on a host"
                axes.axvspan(min(unbuilt), max(unbuilt), color=GREY, alpha=0.1, lw=0, label=label)
            axes.set(xlabel=varied, ylabel=key.replace("_", " ").capitalize())
            axes.set_title(f"With {counted(rows[0][fixed], fixed[:-1])}")
            label_ticks(axes, column(rows, varied))
            _plain_speeds(axes)
        if rows:
            keys = panels[0].get_legend_handles_labels()
            panels[0].figure.legend(*keys, loc="outside lower center", ncols=5)


def _speeds(path: Path, tables: Tables) -> None:
    with figure(path, 1, 1, (9, 5)) as (axes,):
        for colour, (name, rows) in zip(cycle(COLOURS), _machines(tables["throughput"]).items()):
            size = f"{counted(rows[0]['chips'], 'chip')}, {counted(rows[0]['hosts'], 'host')}"
            _curve(axes, rows, "n", "gflops", colour, f"{name} ({size})")
        axes.set(xlabel="N", ylabel="Gflops")
        axes.legend()
        label_ticks(axes, column(tables["throughput"], "n"))
        _plain_speeds(axes)


def _shares(path: Path, tables: Tables) -> None:
    machines = _machines(tables["throughput"])
    colours = {a: c for a, c in zip(ACTIVITY_NAMES, COLOURS, strict=False) if a != "recovery"}
    height = len(machines) // 3 + 1
    with figure(path, height, 3, (11.5, 2.7 * height)) as panels:
        for axes, (name, rows) in zip(panels, machines.items(), strict=False):
            _stacks(axes, rows, range(len(rows)), colours)
            ticks = range(0, len(rows), 1 + len(rows) // 4)
            axes.set_xticks(ticks, [f"{rows[k]['n']:,}" for k in ticks])
            axes.set(title=name, xlabel="N", ylabel="share of the time", ylim=(0, 1))
        for axes in panels[len(machines) :]:
            axes.set_axis_off()
        keys = [Patch(color=colour, label=ACTIVITY_NAMES[a]) for a, colour in colours.items()]
        panels[len(machines)].legend(handles=keys[::-1], loc="center")


_MARKS = "Bands are the range. Hollow points use extrapolated block sizes."
LEAD = Lead(f"GRAPE-6 as it was built, from one chip to the whole. {_MARKS}", _lead, (3, 2))
PLOTS = [
    Plot(
        "throughput-chips",
        f"More chips for the same hosts. One host with 2,048 chips never existed. {_MARKS} A curve "
        "starts where the chips can hold N.",
        partial(_against, "chips", "hosts", ("gflops", "gflops_per_watt")),
    ),
    Plot(
        "throughput-hosts",
        f"More hosts for the same chips. {_MARKS} A curve ends where the chips under each host "
        "cannot hold N.",
        partial(_against, "hosts", "chips", ("gflops",)),
    ),
    Plot(
        "throughput-machines",
        f"The machines of the list. k is 1024, and M is 1024 k. {_MARKS}",
        _speeds,
    ),
    Plot("throughput-time", "Where each machine's time goes.", _shares),
]
