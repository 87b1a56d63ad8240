"""One picture of a run: its workload's own panels, then the energy error and the cost."""

from pathlib import Path

from host.output.plots import figure
from host.runs import panels, workload_panels
from host.runs.panels import Panel, Shown


def plot_run(path: Path, shown: Shown) -> str:
    """Returns its caption."""
    own = workload_panels.of(shown) or [panels.particles, panels.block_sizes]
    cost: Panel = panels.time_split if "time_split" in shown.summary else panels.energies
    chosen = list(dict.fromkeys([*own, panels.energy_error, cost]))
    columns = (len(chosen) + 1) // 2
    with figure(path, 2, columns, (1 + 4.5 * columns, 7.5)) as places:
        for axes in places[len(chosen) :]:
            axes.set_axis_off()
        for axes, draw in zip(places, chosen, strict=False):
            draw(axes, shown)
        return "; ".join(axes.get_title() for axes in places[: len(chosen)]) + "."
