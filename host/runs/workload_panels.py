"""The panels by which each workload's specialists judge a run."""

from collections import Counter
from typing import cast

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from grape6.compiling.arrays import Reals
from host.engines.software import SoftwareEngine
from host.hermite import steps
from host.output.plots import COLOURS
from host.runs import panels
from host.runs.panels import Panel, Shown
from host.workloads import octree
from host.workloads.ahmad_cohen import irregular
from host.workloads.ahmad_cohen.solver import AhmadCohen
from host.workloads.costs import Hosts
from host.workloads.gravity import Gravity, relative
from host.workloads.lennard_jones.solver import LennardJones, wrapped
from host.workloads.search import CellSearch
from host.workloads.sph import sod
from host.workloads.sph.solver import ShockTube, Sph
from host.workloads.tree import domains
from host.workloads.tree.solver import Tree

_CORNERS = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2


def _cells(axes: Axes, shown: Shown) -> None:
    """The tree's groups or the FMM's leaves, where they cross the middle plane."""
    solver, x = cast(Gravity, shown.simulation.solver), shown.last.x
    if isinstance(solver, Tree):
        tree, what = octree.build(x, solver.settings.group_size), "groups"
    else:
        tree, what = octree.build(x, 0, shown.summary["height"]), "leaves"
    panels.particles(axes, shown)
    cut = tree.is_leaf & (abs(tree.centre[:, 2] - np.median(x[:, 2])) <= tree.side / 2)
    squares = tree.centre[cut, None, :2] + tree.side[cut, None, None] * _CORNERS
    axes.add_collection(PolyCollection(list(squares), fc="none", ec=COLOURS[6], lw=0.5))
    axes.set_title(f"{axes.get_title()}, with a layer of {what}")


def _domains(axes: Axes, shown: Shown) -> None:
    """The hosts that follow each other along z, the line of sight, get shades of one colour."""
    solver = cast(Tree, shown.simulation.solver)
    column, layer = np.divmod(solver.state["owner"], domains.sections(solver.engine.hosts)[2])
    panels.particles(axes, shown, colormaps["tab20"](2 * (column % 10) + layer % 2))
    axes.set_title(f"{axes.get_title()}, coloured by host")


def _force_errors(axes: Axes, shown: Shown) -> None:
    errors = relative(*cast(Gravity, shown.simulation.solver).force_errors())
    errors, rms = np.sort(np.maximum(errors, 1e-17)), max(shown.summary["force_error"], 1e-17)
    axes.loglog(errors, 1 - np.arange(len(errors)) / len(errors), drawstyle="steps-pre")
    axes.axvline(rms, color=COLOURS[1], ls="--", label=f"rms {rms:.2g}")
    axes.set(title="Force error against the direct sum", xlabel="|Δa| / |a|")
    axes.set(ylabel="share of particles with a larger error")
    axes.legend()


def _along_tube(name: str) -> Panel:
    def draw(axes: Axes, shown: Shown) -> None:
        solver, last = cast(Sph, shown.simulation.solver), shown.last
        gamma, density = solver.settings.gamma, last.gas["density"]

        def values(flow: sod.Flow) -> Reals:
            heat = flow.pressure / ((gamma - 1) * flow.density)
            found: Reals = (flow._asdict() | {"internal energy": heat})[name]
            return found

        ours = sod.Flow(density, last.v[:, 0], (gamma - 1) * density * last.gas["internal_energy"])
        axes.plot(last.x[:, 0], values(ours), ".", ms=3, label="SPH")
        if isinstance(solver, ShockTube) and sod.holds_at(last.t, gamma):
            x = np.linspace(-0.5, 0.5, 2001)
            axes.plot(x, values(sod.exact(x, last.t, gamma)), lw=1, label="exact")
            axes.legend()
        axes.set(title=f"{name.capitalize()} at t = {last.t:g}", xlabel="x", ylabel=name)

    return draw


def _by_radius(name: str) -> Panel:
    def draw(axes: Axes, shown: Shown) -> None:
        last = shown.last
        x = last.x - np.average(last.x, axis=0, weights=last.mass)
        r = np.maximum(np.linalg.norm(x, axis=1), 1e-3 * last.gas["smoothing_length"])
        values = last.gas["density"] if name == "density" else (x * last.v).sum(axis=1) / r
        axes.semilogx(r, values, ".", ms=2)
        axes.set(title=f"{name.capitalize()} at t = {last.t:g}", xlabel="radius", ylabel=name)
        axes.set_yscale("log" if name == "density" else "linear")

    return draw


def _gas(axes: Axes, shown: Shown) -> None:
    panels.particles(axes, shown, np.log(shown.last.gas["density"]))
    axes.set_title(f"{axes.get_title()}, coloured by density")


def _pair_distribution(axes: Axes, shown: Shown) -> None:
    x, side = shown.last.x, cast(LennardJones, shown.simulation.solver).side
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
    axes.set(title="Temperature and pressure", xlabel="time", ylabel="in reduced units")
    axes.legend()


def _two_steps(axes: Axes, shown: Shown) -> None:
    solver = cast(AhmadCohen, shown.simulation.solver)
    both = np.log2([solver.stars[:, steps.DT], solver.regular[:, irregular.DT]])
    both += np.log2(solver.frame.time)
    edges = np.arange(both.min() - 0.5, both.max() + 1)
    axes.hist(list(both), list(edges), label=["irregular", "regular"])
    axes.set(title="Time steps", xlabel="log2 of the step", ylabel="particles")
    axes.legend()


def of(shown: Shown) -> list[Panel]:
    """None for the Hermite integrator."""
    solver = shown.simulation.solver
    if isinstance(solver, Gravity):
        return [_domains if solver.engine.hosts > 1 else _cells, _force_errors]
    if isinstance(solver, ShockTube) or (
        isinstance(solver, Sph) and solver.settings.dimensions == 1
    ):
        return [_along_tube(name) for name in (*sod.Flow._fields, "internal energy")]
    if isinstance(solver, Sph):
        return [_gas, _by_radius("density"), _by_radius("radial velocity"), panels.energies]
    if isinstance(solver, LennardJones):
        return [_pair_distribution, _speeds, _thermodynamics, panels.energies]
    return [panels.particles, _two_steps] if isinstance(solver, AhmadCohen) else []
