"""The pictures of the design study."""

from itertools import cycle
from pathlib import Path

from matplotlib.axes import Axes

from host.output.plots import COLOURS, figure, label_ticks
from host.output.wording import counted, softening_words
from host.studies.design.findings import widths_words
from host.studies.design.measure import cheapest
from host.studies.interface import Lead, Plot, Tables
from host.studies.lead import GREY, mark
from host.studies.rows import column, columns, groups, where


def _errors(panels: list[Axes], tables: Tables) -> None:
    (axes,), rows = panels, sorted(tables["design"], key=lambda row: row["chip_area"])
    wanted, point = rows[0]["wanted"], ("chip_area", "error_high")
    axes.semilogy(*columns(rows, *point), ".", c="#bbbbbb", label="a design")
    best = columns(where(rows, best=True), *point)
    axes.plot(*best, ".-", c=COLOURS[0], lw=2, label="the least error for its area")
    axes.axhline(wanted, c=GREY, lw=1, ls="--", label="the error that is wanted")
    for real in where(rows, is_grape6=True):
        mark(axes, (real["chip_area"], real["error_high"]), "GRAPE-6", (-24, -20), GREY)
    if design := cheapest(rows, wanted):
        label = widths_words(design).replace(" and ", " and\n")
        mark(axes, (design["chip_area"], design["error_high"]), label, (-24, -24), COLOURS[1])
    axes.set(xlabel="chip area, as a share of GRAPE-6's", ylabel="relative error of the force")
    axes.xaxis.set_major_formatter("{x:.0%}")
    axes.margins(0.1)
    axes.legend(loc="lower left")


def _speeds(path: Path, tables: Tables) -> None:
    by_n = groups(tables["design-speed"], "n")
    with figure(path, 1, max(len(by_n), 1), (max(4 * len(by_n), 7), 4.8)) as panels:
        for axes, (n, rows) in zip(panels, by_n.items(), strict=False):
            for colour, (pipelines, own) in zip(cycle(COLOURS), groups(rows, "pipelines").items()):
                axes.plot(
                    *columns(own, "vmp", "gflops"),
                    "o-",
                    ms=3,
                    c=colour,
                    label=counted(pipelines, "pipeline"),
                )
            for real in where(rows, is_grape6=True):
                ends = [
                    [real["gflops"] - real["gflops_low"]],
                    [real["gflops_high"] - real["gflops"]],
                ]
                axes.errorbar(
                    real["vmp"],
                    real["gflops"],
                    ends,
                    fmt="*",
                    c="black",
                    mfc="none",
                    ms=14,
                    lw=0.8,
                    label="GRAPE-6, with its range",
                )
            words = counted(rows[0]["chips"], "chip")
            if rows[0]["softening"] is not None:
                words += f", {softening_words(rows[0]['softening'])}"
            marked = " (extrapolated)" if rows[0]["extrapolated"] else ""
            axes.set_title(f"N = {n:,}{marked}\n{words}")
            axes.set(xlabel="VMP", ylabel="sustained Gflops", ylim=(0, None))
            label_ticks(axes, column(rows, "vmp"))
        if by_n:
            panels[0].figure.legend(
                *panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=5
            )


LEAD = Lead("Each dot is a mantissa width with a size of the table.", _errors)
PLOTS = [
    Plot(
        "design-speed",
        "Speed at GRAPE-6's memory bandwidth. A line ends where its chip no longer fits the area. "
        "A small VMP waits for the memory; a large one takes area, and leaves passes part empty.",
        _speeds,
    ),
]
