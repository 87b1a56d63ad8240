"""The look that all plots share. No window opens, and matplotlib's settings stay as they were."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from threading import Lock
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.rcsetup import cycler

from grape6.compiling.forks import open_in_children
from host.output.files import replacing

# Okabe and Ito's colours, which readers with any colour vision can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555", "#b8a900")
# The style is the whole process's, so two threads would not restore the caller's.
_STYLE = open_in_children(Lock())


@contextmanager
def figure(
    path: Path,
    rows: int,
    columns: int,
    size: tuple[float, float],
    widths: Sequence[float] | None = None,
    font_size: float = 10,
) -> Iterator[list[Axes]]:
    """Yields the panels of a figure, and then saves it as a PNG. `widths` are the columns'."""
    with _STYLE, mpl.rc_context():
        mpl.rcdefaults()
        mpl.rcParams["axes.prop_cycle"] = cycler(color=COLOURS)
        mpl.rcParams["axes.spines.top"] = mpl.rcParams["axes.spines.right"] = False
        mpl.rcParams["font.size"] = font_size
        mpl.rcParams["axes.titlesize"] = font_size + 1
        mpl.rcParams["legend.fontsize"] = font_size - 1
        mpl.rcParams["legend.frameon"] = False
        drawing = Figure(figsize=size, dpi=110)
        yield list(drawing.subplots(rows, columns, squeeze=False, width_ratios=widths).flat)
        # Left to `savefig`, the layout would draw all twice.
        ConstrainedLayoutEngine(h_pad=0.08).execute(drawing)
        with replacing(path) as partial:
            drawing.savefig(partial, format="png", metadata={"Software": None})


def label_ticks(axes: Axes, values: Sequence[float]) -> None:
    """A logarithmic x axis with its ticks at these values, or at every second one."""
    ticks = sorted(set(values))
    ticks = ticks[:: 1 + len(ticks) // 10]
    axes.set_xscale("log")
    axes.set_xticks(ticks, [_short(tick) for tick in ticks])
    axes.set_xticks([], minor=True)


def range_bars(
    axes: Axes, rows: Sequence[Mapping[str, Any]], x: str, key: str, colour: Any
) -> None:
    """Upright lines between the columns `key`_low and `key`_high."""
    for row in rows:
        axes.vlines(row[x], row[f"{key}_low"], row[f"{key}_high"], colour)


def plain_numbers(axes: Axes) -> None:
    """On a logarithmic y axis: 1, 2, 5 and 10 in place of powers."""
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter(lambda x, _: f"{x:g}" if f"{x:e}"[0] in "25" else "")


def _short(value: float) -> str:
    for size, letter in (2**20, "M"), (2**10, "k"):
        if value >= size and value % size == 0:
            return f"{value / size:g}{letter}"
    return f"{value:g}"
