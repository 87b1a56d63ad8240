"""The panels that any run's picture may have."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from host.output.plots import label_ticks
from host.output.wording import ACTIVITY_NAMES, duration, speed
from host.particles.particles import Particles
from host.solving.solver import Solver


class Shown(NamedTuple):
    solver: Solver
    last: Particles
    rows: list[dict[str, float]]
    summary: Mapping[str, Any]

    def column(self, name: str) -> list[float]:
        return [row[name] for row in self.rows]


Panel = Callable[[Axes, Shown], None]


def particles(axes: Axes, shown: Shown, colours: Any = None) -> None:
    last = shown.last
    some = slice(None, None, len(last) // 50_000 + 1)
    x = last.x[some, :2]
    centre = np.median(x, axis=0)
    # A few escapers should not shrink the rest to a dot.
    half = 1.15 * np.quantile(abs(x - centre).max(axis=1), 0.95 if len(x) > 50 else 1) or 1
    half = max(half, 1e-9 * abs(centre).max())
    size, colours = np.clip(4000 / len(x), 0.3, 25), None if colours is None else colours[some]
    axes.scatter(x[:, 0], x[:, 1], s=size, c=colours, linewidths=0)
    axes.set(xlim=centre[0] + [-half, half], ylim=centre[1] + [-half, half], aspect="equal")
    axes.set(title=f"N = {len(last):,} at t = {last.t:g}", xlabel="x", ylabel="y")


def energy_error(axes: Axes, shown: Shown) -> None:
    axes.plot(shown.column("t"), shown.column("energy_error"), "o-", ms=4)
    axes.set(title="Energy error", xlabel="time", ylabel="|E - E0| / |E0|")
    axes.locator_params(axis="x", nbins=6)
    axes.ticklabel_format(axis="y", scilimits=(-3, 3))


def energies(axes: Axes, shown: Shown) -> None:
    for name in "kinetic", "potential", "thermal", "energy":
        if name in shown.rows[0] and (name == "energy" or any(shown.column(name))):
            axes.plot(shown.column("t"), shown.column(name), label=name.replace("energy", "total"))
    axes.set(title="Energy", xlabel="time", ylabel="energy")
    axes.locator_params(axis="x", nbins=6)
    axes.legend()


def block_sizes(axes: Axes, shown: Shown) -> None:
    sizes = shown.solver.block_sizes
    edges = 2.0 ** np.arange(len(shown.last).bit_length() + 1)
    axes.hist(list(sizes), list(edges), weights=list(sizes.values()), rwidth=0.9)
    label_ticks(axes, list(edges))
    axes.set(title="Block sizes", xlabel="particles in a block", ylabel="blocks")


def time_split(axes: Axes, shown: Shown) -> None:
    summary, total = shown.summary, shown.summary["machine_seconds"]
    shares = {ACTIVITY_NAMES[a]: 100 * s / total for a, s in summary["time_split"].items() if s}
    axes.bar_label(axes.barh(list(shares), list(shares.values())), fmt="%.1f%%", padding=3)
    axes.invert_yaxis()
    axes.margins(x=0.15)
    title = f"Simulated time: {duration(total)}, at {speed(summary['gflops'])}"
    axes.set(title=title, xlabel="share of the time (%)")
