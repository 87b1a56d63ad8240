"""The picture of the Ahmad-Cohen study."""

from matplotlib.axes import Axes

from host.output.plots import label_ticks, plain_numbers, range_bars
from host.output.wording import counted
from host.studies.interface import Lead, Tables
from host.studies.lead import GREY, INK, mark
from host.studies.rows import column, columns, groups


def _lead(panels: list[Axes], tables: Tables) -> None:
    (axes,), everything = panels, tables["ahmad-cohen"]
    machines = groups(everything, "chips")
    rows = machines[min(machines)]
    axes.set_xlim(rows[0]["n"] / 1.5, rows[-1]["n"] * 1.5)
    axes.loglog(*columns(rows, "n", "saving_interactions"), "s-", c=INK, label="in interactions")
    range_bars(axes, rows, "n", "saving_interactions", INK)
    for chips, rows in machines.items():
        label = f"in time, on {counted(chips, 'chip')}"
        (line,) = axes.loglog(*columns(rows, "n", "saving_time"), "o-", label=label)
        range_bars(axes, rows, "n", "saving_time", line.get_color())
    for kind, offset in ("interactions", 22), ("time", -26):
        saving, n = max(zip(*columns(everything, f"saving_{kind}", "n"), strict=True))
        mark(axes, (n, saving), f"at best {saving:.2g} in {kind}", (0, offset))
    axes.axhline(1, c=GREY, ls=":", label="no saving")
    axes.set(xlabel="N", ylabel="saving: Hermite's cost over the scheme's")
    label_ticks(axes, column(rows, "n"))
    axes.margins(y=0.14)
    plain_numbers(axes)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


LEAD = Lead("The scheme gains above the dotted line. Bars show the ranges. k is 1024.", _lead)
