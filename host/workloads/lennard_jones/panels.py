"""The picture of a liquid."""

from collections import Counter
from typing import cast

import numpy as np
from matplotlib.axes import Axes

from host.engines.software import SoftwareEngine
from host.output.plots import COLOURS
from host.solving import panels
from host.solving.panels import Panel, Shown
from host.workloads.costs import Hosts
from host.workloads.lennard_jones.solver import LennardJones, wrapped
from host.workloads.search import CellSearch


def _pair_distribution(axes: Axes, shown: Shown) -> None:
    x, side = shown.last.x, cast(LennardJones, shown.solver).side
    reach, some = min(side / 2, 5), np.arange(0, len(x), len(x) // 4096 + 1)
    search = CellSearch(Hosts(SoftwareEngine("float64"), Counter()), side)
    search.load(x, np.full(1, reach), 0)
    starts, index, _ = search.find(some, np.full(len(some), reach))
    r = np.linalg.norm(wrapped(x[index] - x[np.repeat(some, np.diff(starts))], side), axis=1)
    counts, edges = np.histogram(r, 125, (0, reach))
    ideal = len(some) * len(x) / side**3 * 4 / 3 * np.pi * np.diff(edges**3)
    axes.plot((edges[1:] + edges[:-1]) / 2, counts / ideal)
    axes.axhline(1, color=COLOURS[6], lw=0.5)
    axes.set(title=f"Pair distribution at t = {shown.last.t:g}", xlabel="r / sigma", ylabel="g(r)")


def _speeds(axes: Axes, shown: Shown) -> None:
    last, temperature = shown.last, shown.rows[-1]["temperature"] or 1
    speeds = np.linalg.norm(last.v, axis=1) * np.sqrt(last.mass / temperature)
    axes.hist(speeds, 25, range=(0, 5), density=True, rwidth=0.9, label="this run")
    s = np.linspace(0, 5, 200)
    axes.plot(s, np.sqrt(2 / np.pi) * s**2 * np.exp(-(s**2) / 2), label="Maxwell")
    axes.set(title="Speeds", xlabel="speed / sqrt(T / m)", ylabel="probability density")
    axes.legend()


def _thermodynamics(axes: Axes, shown: Shown) -> None:
    for name in LennardJones.COLUMNS:
        axes.plot(shown.column("t"), shown.column(name), label=name)
    axes.set(
        title="Temperature and pressure", xlabel=shown.label("time"), ylabel="in reduced units"
    )
    axes.legend()


def panels_for(shown: Shown) -> list[Panel]:
    return [_pair_distribution, _speeds, _thermodynamics, panels.energies]
