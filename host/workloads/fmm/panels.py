"""The picture of an FMM run."""

from matplotlib.axes import Axes

from host.solving.panels import Panel, Shown
from host.workloads import octree
from host.workloads.panels import cells, force_errors


def _leaves(axes: Axes, shown: Shown) -> None:
    cells(axes, shown, octree.build(shown.last.x, 0, shown.summary["height"]), "leaves")


def panels_for(shown: Shown) -> list[Panel]:
    return [_leaves, force_errors]
