"""The picture of a tree run."""

from typing import cast

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from host.solving import panels
from host.solving.panels import Panel, Shown
from host.workloads import octree
from host.workloads.panels import cells, force_errors
from host.workloads.tree import domains
from host.workloads.tree.solver import Tree


def _groups(axes: Axes, shown: Shown) -> None:
    size = cast(Tree, shown.solver).settings.group_size
    cells(axes, shown, octree.build(shown.last.x, size), "groups")


def _domains(axes: Axes, shown: Shown) -> None:
    """The hosts that follow each other along z, the line of sight, get shades of one colour."""
    solver = cast(Tree, shown.solver)
    column, layer = np.divmod(solver.state["owner"], domains.sections(solver.engine.hosts)[2])
    panels.particles(axes, shown, colormaps["tab20"](2 * (column % 10) + layer % 2))
    axes.set_title(f"{axes.get_title()}, coloured by host")


def panels_for(shown: Shown) -> list[Panel]:
    return [_domains if shown.solver.engine.hosts > 1 else _groups, force_errors]
