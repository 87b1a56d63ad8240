"""One picture of a run: its workload's own panels, then the energy error and the cost."""

from pathlib import Path

from host.output.plots import figure
from host.runs import tracking_panels
from host.runs.setup import Setup
from host.solving import panels
from host.solving.panels import Panel, Shown
from host.workloads.table import module_of


def plot_run(path: Path, setup: Setup, shown: Shown) -> str:
    """Returns its caption."""
    own = module_of(setup.config.workload, "panels").panels_for(shown)
    if track := setup.config.output.track:
        own = [*tracking_panels.panels_for(track, setup.scale), *own]
    cost: Panel = panels.cost if "time_split" in shown.summary else panels.energies
    chosen = list(dict.fromkeys([*own, panels.energy_error, cost]))
    columns = (len(chosen) + 1) // 2
    with figure(path, 2, columns, (1 + 4.5 * columns, 7.5)) as places:
        for axes in places[len(chosen) :]:
            axes.set_axis_off()
        for axes, draw in zip(places, chosen, strict=False):
            draw(axes, shown)
        return "; ".join(axes.get_title() for axes in places[: len(chosen)]) + "."
