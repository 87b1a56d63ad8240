"""The panels that any run's picture may have."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from host.output.plots import label_ticks
from host.output.wording import duration, time_unit
from host.particles.particles import Particles
from host.solving.solver import Solver

DECADES_APART = 30  # errors that differ by more than this factor get a logarithmic axis


class UnitNames(NamedTuple):
    """For the labels of axes."""

    length: str
    time: str
    other: str


class Shown(NamedTuple):
    solver: Solver
    last: Particles
    rows: list[dict[str, float]]
    summary: Mapping[str, Any]
    units: UnitNames

    def column(self, name: str) -> list[float]:
        return [row[name] for row in self.rows]

    def label(self, quantity: str) -> str:
        """With its unit."""
        if quantity in ("x", "y", "radius"):
            return f"{quantity} ({self.units.length})"
        return f"{quantity} ({self.units.time if quantity == 'time' else self.units.other})"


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
    axes.set(
        title=f"N = {len(last):,} at t = {last.t:g}",
        xlabel=shown.label("x"),
        ylabel=shown.label("y"),
    )


def energy_error(axes: Axes, shown: Shown) -> None:
    times, errors = np.array(shown.column("t")), np.array(shown.column("energy_error"))
    known = errors > 0  # the first is 0 by definition
    if known.any() and errors.max() > DECADES_APART * errors[known].min():
        axes.set_yscale("log")
        axes.update_datalim([(times[0], errors.max())])  # the same times as the other panels
        times, errors = times[known], errors[known]
    else:
        axes.ticklabel_format(axis="y", scilimits=(-3, 3))
    axes.plot(times, errors, "o-", ms=4)
    axes.set(title="Energy error", xlabel=shown.label("time"), ylabel="|E - E0| / |E0|")
    axes.locator_params(axis="x", nbins=6)


def energies(axes: Axes, shown: Shown) -> None:
    for name in "kinetic", "potential", "thermal", "energy":
        if name in shown.rows[0] and (name == "energy" or any(shown.column(name))):
            axes.plot(shown.column("t"), shown.column(name), label=name.replace("energy", "total"))
    axes.set(title="Energy", xlabel=shown.label("time"), ylabel=shown.label("energy"))
    axes.locator_params(axis="x", nbins=6)
    axes.legend()


def block_sizes(axes: Axes, shown: Shown) -> None:
    sizes = shown.solver.block_sizes
    edges = 2.0 ** np.arange(max([len(shown.last), *sizes]).bit_length() + 1)
    axes.hist(list(sizes), list(edges), weights=list(sizes.values()), rwidth=0.9)
    label_ticks(axes, list(edges))
    axes.set(title="Block sizes", xlabel="particles in a block", ylabel="blocks")


def cost(axes: Axes, shown: Shown) -> None:
    """Where the line steepens, the run has become dearer, as it does in a close encounter."""
    total = shown.summary["machine_seconds"]
    unit, size = time_unit(total)
    axes.plot(shown.column("t"), np.divide(shown.column("machine_seconds"), size), "o-", ms=4)
    axes.set(title=f"Cost: {duration(total)} of the machine's time", ylim=(0, None))
    axes.set(xlabel=shown.label("time"), ylabel=f"simulated time so far ({unit})")
    axes.locator_params(axis="x", nbins=6)
