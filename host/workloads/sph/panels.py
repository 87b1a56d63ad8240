"""The picture of a gas."""

from typing import cast

import numpy as np
from matplotlib.axes import Axes

from grape6.compiling.arrays import Reals
from host.solving import panels
from host.solving.panels import Panel, Shown
from host.workloads.sph import sod
from host.workloads.sph.solver import ShockTube, Sph


def _along_tube(name: str) -> Panel:
    def draw(axes: Axes, shown: Shown) -> None:
        solver, last = cast(Sph, shown.solver), shown.last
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
        axes.set(
            title=f"{name.capitalize()} at t = {last.t:g}",
            xlabel=shown.label("x"),
            ylabel=shown.label(name),
        )

    return draw


def _by_radius(name: str) -> Panel:
    def draw(axes: Axes, shown: Shown) -> None:
        last = shown.last
        x = last.x - np.average(last.x, axis=0, weights=last.mass)
        r = np.maximum(np.linalg.norm(x, axis=1), 1e-3 * last.gas["smoothing_length"])
        values = last.gas["density"] if name == "density" else (x * last.v).sum(axis=1) / r
        axes.semilogx(r, values, ".", ms=2)
        axes.set(
            title=f"{name.capitalize()} at t = {last.t:g}",
            xlabel=shown.label("radius"),
            ylabel=shown.label(name),
        )
        axes.set_yscale("log" if name == "density" else "linear")

    return draw


def _gas(axes: Axes, shown: Shown) -> None:
    panels.particles(axes, shown, np.log(shown.last.gas["density"]))
    axes.set_title(f"{axes.get_title()}, coloured by density")


def panels_for(shown: Shown) -> list[Panel]:
    if isinstance(shown.solver, ShockTube) or cast(Sph, shown.solver).settings.dimensions == 1:
        return [_along_tube(name) for name in (*sod.Flow._fields, "internal energy")]
    return [_gas, _by_radius("density"), _by_radius("radial velocity"), panels.energies]
