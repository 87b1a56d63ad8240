"""The picture of an Ahmad-Cohen run."""

from typing import cast

import numpy as np
from matplotlib.axes import Axes

from host.hermite import steps
from host.solving import panels
from host.solving.panels import Panel, Shown
from host.workloads.ahmad_cohen import irregular
from host.workloads.ahmad_cohen.solver import AhmadCohen


def _two_steps(axes: Axes, shown: Shown) -> None:
    solver = cast(AhmadCohen, shown.solver)
    both = np.log2([solver.stars[:, steps.DT], solver.regular[:, irregular.DT]])
    both += np.log2(solver.frame.time)
    edges = np.arange(both.min() - 0.5, both.max() + 1)
    axes.hist(list(both), list(edges), label=["irregular", "regular"])
    axes.set(
        title="Time steps",
        xlabel="log2 of the step, in the run's own unit of time",
        ylabel="particles",
    )
    axes.legend()


def panels_for(shown: Shown) -> list[Panel]:
    return [panels.particles, _two_steps]
