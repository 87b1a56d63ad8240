"""The panels of the approximate methods of gravity."""

from typing import cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from host.output.plots import COLOURS
from host.solving import panels
from host.solving.panels import Shown
from host.workloads.gravity import Gravity, relative
from host.workloads.octree import Octree

_CORNERS = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2


def cells(axes: Axes, shown: Shown, tree: Octree, what: str) -> None:
    """The leaves of an octree, where they cross the middle plane."""
    x = shown.last.x
    panels.particles(axes, shown)
    cut = tree.is_leaf & (abs(tree.centre[:, 2] - np.median(x[:, 2])) <= tree.side / 2)
    squares = tree.centre[cut, None, :2] + tree.side[cut, None, None] * _CORNERS
    axes.add_collection(PolyCollection(list(squares), fc="none", ec=COLOURS[6], lw=0.5))
    axes.set_title(f"{axes.get_title()}, with a layer of {what}")


def force_errors(axes: Axes, shown: Shown) -> None:
    errors = relative(*cast(Gravity, shown.solver).force_errors())
    errors = np.sort(np.maximum(errors, 1e-17))
    rms = max(shown.summary["force_error"], 1e-17)
    axes.loglog(errors, 1 - np.arange(len(errors)) / len(errors), drawstyle="steps-pre")
    axes.axvline(rms, color=COLOURS[1], ls="--", label=f"rms {rms:.2g}")
    axes.set(title="Force error against the direct sum", xlabel="|Δa| / |a|")
    axes.set(ylabel="share of particles with a larger error")
    axes.legend()
