"""The panels for what `output.track` has measured."""

import numpy as np
from matplotlib.axes import Axes

from host.output.plots import plain_numbers
from host.particles.scaling import Scale
from host.runs import tracking
from host.runs.tracking import Track
from host.solving.panels import Panel, Shown


def _over_time(axes: Axes, shown: Shown, title: str, ylabel: str) -> None:
    axes.set(title=title, xlabel=shown.label("time"), ylabel=ylabel)
    axes.locator_params(axis="x", nbins=6)


def _radii(axes: Axes, shown: Shown) -> None:
    times = shown.column("t")
    for share in tracking.MASS_SHARES:
        radii = shown.column(f"radius_{share}")
        (line,) = axes.plot(times, radii, lw=1.2)
        axes.text(times[-1], radii[-1], f" {share}%", color=line.get_color(), va="center")
    if min(shown.column("radius_5")) > 0:
        axes.set_yscale("log")
        plain_numbers(axes)
    axes.margins(x=0.1)
    _over_time(axes, shown, "Radii that hold a share of the mass", shown.label("radius"))


def _hardening(axes: Axes, shown: Shown) -> None:
    axes.plot(shown.column("t"), np.maximum(shown.column("inverse_semi_major_axis"), 0))
    _over_time(axes, shown, "Hardening of the two heaviest", f"1 / a (a in {shown.units.length})")


def _separation(axes: Axes, shown: Shown) -> None:
    axes.plot(shown.column("t"), shown.column("separation"), ".-", lw=0.7, ms=3)
    if all(0 < r < np.inf for r in shown.column("separation")):
        axes.set_yscale("log")
    _over_time(axes, shown, "Their separation", f"separation ({shown.units.length})")


def _stirring(axes: Axes, shown: Shown) -> None:
    axes.plot(shown.column("t"), shown.column("rms_eccentricity"))
    _over_time(axes, shown, "Stirring of the orbits", "rms eccentricity")


def panels_for(track: Track, scale: Scale) -> list[Panel]:
    def orbits(axes: Axes, shown: Shown) -> None:
        axis, e, mass = tracking.orbits(scale.inward(shown.last))
        typical = np.median(mass[mass > 0]) if mass.any() else 1
        sizes = np.clip(7 * (mass / typical) ** (2 / 3), 2, 300)
        axes.scatter(scale.length * axis, e, s=sizes, alpha=0.7, linewidths=0)
        axes.set(title=f"Orbits at t = {shown.last.t:g}; a larger dot is heavier", ylim=(0, None))
        axes.set(xlabel=f"semi-major axis ({shown.units.length})", ylabel="eccentricity")
        axes.locator_params(axis="x", nbins=6)

    chosen: dict[Track, list[Panel]] = {
        "lagrangian-radii": [_radii],
        "binary": [_hardening, _separation],
        "orbits": [orbits, _stirring],
    }
    return chosen[track]
