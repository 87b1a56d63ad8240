"""The picture of a comparison, with the answer marked on it."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from host.comparing.findings import beside_the_step
from host.comparing.measuring import Comparison
from host.comparing.verdict import SATURATED, Verdict
from host.output.plots import COLOURS, figure

CAPTION = (
    "Each run against time. Values of exactly 0 are not drawn, such as the first run's drift and "
    "the force error of float64."
)
_STEP: dict[str, Any] = {"color": "black", "ls": "--", "lw": 1.2}
_LIMIT: dict[str, Any] = {"color": "0.6", "ls": ":"}


def draw(path: Path, comparison: Comparison, verdict: Verdict) -> None:
    times = comparison.times
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently")  # in a user's label
        with figure(path, 2, 2, (11, 7.5)) as (drift, key, energy, force):
            named = []
            for k, own in enumerate(comparison.runs):
                # Earlier runs have larger markers, which show under an equal later run.
                style: dict[str, Any] = {"color": COLOURS[k % len(COLOURS)], "marker": "os^"[k % 3]}
                style["ms"] = max(7 - 2 * k, 3)
                _curve(drift, times, own.drift.median, style)
                _curve(energy, times, own.run.energy_errors, style)
                _curve(force, times, own.force_errors, style)
                named.append((own.run.label, style))
            if comparison.step and not comparison.step_is_capped:
                _curve(drift, times, comparison.step.median, _STEP)
                named.append(("the time step's effect, on float64", _STEP))
            _curve(drift, times, [SATURATED * size for size in comparison.sizes], _LIMIT)
            named.append((f"{SATURATED:.0%} of the system's size", _LIMIT))
            _finish(drift, "Drift from the first run", "median distance", times)
            _finish(energy, "Energy error", "relative error", times)
            _finish(force, "Force error on identical positions", "median relative error", times)
            _mark(drift, comparison, verdict)
            _legend(key, named)


def _curve(
    axes: Axes, times: Sequence[float], values: Sequence[float | None], style: dict[str, Any]
) -> None:
    if any(values):
        axes.plot(times, [value or float("nan") for value in values], **style)


def _finish(axes: Axes, title: str, quantity: str, times: Sequence[float]) -> None:
    margin = (times[-1] - times[0]) / 30
    axes.set(title=title, xlabel="t", xlim=(times[0] - margin, times[-1] + margin))
    if axes.lines:
        axes.set(yscale="log", ylabel=quantity)
        low, high = axes.get_ylim()
        if high < 10 * low:  # or mere scatter would fill the panel
            axes.set_ylim(low / 3, high * 3)
    else:
        axes.set_yticks([])
        axes.text(0.5, 0.5, "none to show", ha="center", transform=axes.transAxes)


def _mark(axes: Axes, comparison: Comparison, verdict: Verdict) -> None:
    times, effect, step = comparison.times, verdict.effect, verdict.step
    if verdict.saturated is not None:
        start = times[verdict.saturated]
        axes.axvspan(start, axes.get_xlim()[1], color="0.92", zorder=0)
        axes.text(0.99, 0.03, "grey: chaos", ha="right", transform=axes.transAxes)
    if effect and step and verdict.at != verdict.saturated:
        t = times[verdict.at]
        axes.annotate("", (t, effect), (t, step), arrowprops={"arrowstyle": "<->", "lw": 1.2})
        # Drifts grow, so there is room above and to the left, or below and to the right.
        on_the_left = t > (times[0] + times[-1]) / 2
        axes.annotate(
            f"{beside_the_step(effect, step)} the time step",
            (t, max(effect, step) if on_the_left else min(effect, step)),
            (0, 12) if on_the_left else (8, -12),
            textcoords="offset points",
            ha="right" if on_the_left else "left",
            va="center",
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1},
        )


def _legend(axes: Axes, named: list[tuple[str, dict[str, Any]]]) -> None:
    axes.axis("off")
    lines = [Line2D([], [], **style) for _, style in named]
    legend = axes.legend(lines, ["label"] * len(named), loc="center left", fontsize=11)
    legend.set_in_layout(False)
    # Given to `legend`, a label would be hidden by a leading _, and read as a formula between $.
    for text, (label, _) in zip(legend.get_texts(), named, strict=True):
        plain = label.encode(errors="backslashreplace").decode()
        text.set(text=plain if len(plain) < 52 else f"{plain[:20]}…{plain[-30:]}", parse_math=False)
