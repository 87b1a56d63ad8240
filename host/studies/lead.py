"""A study's lead picture, which can stand alone on a slide."""

import textwrap
from pathlib import Path

from matplotlib.axes import Axes

from host.output.plots import figure
from host.studies.interface import Lead, Summary, Tables

INK, GREY = "#1c1c1c", "#555555"


def _evenly(text: str, width: int) -> str:
    """In as few lines as fit, all of about the same length."""
    lines = len(textwrap.wrap(text, width))
    tries = (textwrap.wrap(text, narrower) for narrower in range(len(text) // lines, width + 1))
    return "\n".join(next(wrapped for wrapped in tries if len(wrapped) == lines))


def draw_lead(path: Path, lead: Lead, summary: Summary, tables: Tables) -> None:
    with figure(path, 1, len(lead.widths), (11, 6.2), lead.widths, font_size=12) as panels:
        lead.draw(panels, tables)
        sheet, plain = panels[0].figure, {"x": 0.01, "ha": "left", "parse_math": False}
        sheet.suptitle(_evenly(summary.answer, 86), size=15, weight="bold", **plain)
        sheet.supxlabel(textwrap.fill(summary.conditions, 130), size=10.5, color=GREY, **plain)


def ring(axes: Axes, point: tuple[float, float], colour: str = INK, label: str = "") -> None:
    axes.plot(*point, "o", ms=14, mfc="none", mec=colour, mew=2, zorder=5, label=label)


def mark(
    axes: Axes,
    point: tuple[float, float],
    text: str,
    offset: tuple[float, float] = (0, 36),
    colour: str = INK,
) -> None:
    """Ring a point that answers the question. Its label stands `offset` points away."""
    ring(axes, point, colour)
    label = axes.annotate(
        text,
        point,
        offset,
        textcoords="offset points",
        ha="center" if not offset[0] else "left" if offset[0] > 0 else "right",
        va="center" if not offset[1] else "bottom" if offset[1] > 0 else "top",
        color=colour,
        weight="bold",
        arrowprops={"arrowstyle": "-", "color": colour, "shrinkB": 8},
    )
    label.set_in_layout(False)
