"""The pictures of the design study."""

from collections.abc import Mapping
from itertools import cycle
from pathlib import Path

from host.output.plots import COLOURS, figure, label_ticks
from host.output.reports import Rows
from host.output.wording import counted, softening_words
from host.studies.design.measure import cheapest
from host.studies.interface import Plot
from host.studies.rows import column, columns, groups, where


def _errors(path: Path, tables: Mapping[str, Rows]) -> None:
    rows = sorted(tables["design"], key=lambda row: row["chip_area"])
    with figure(path, 1, 1, (9, 5.6)) as (axes,):
        for colour, (size, own) in zip(
            cycle(COLOURS), sorted(groups(rows, "table_segments").items())
        ):
            axes.semilogy(
                *columns(own, "chip_area", "error_high"), ".", c=colour, label=f"{size:,} segments"
            )
        best = where(rows, best=True)
        axes.plot(*columns(best, "chip_area", "error_high"), c="black", lw=1, label="best designs")
        for bits, own in groups(best, "force_bits").items():
            place = own[-1]["chip_area"], own[-1]["error_high"]
            axes.annotate(
                f"{bits} bits", place, (-4, -10), textcoords="offset points", ha="right", size=8
            )
        wanted = rows[0]["wanted"]
        axes.axhline(wanted, c="#555555", lw=0.7, ls="--", label="the error that is wanted")
        marked = (
            ("GRAPE-6", "*", 16, where(rows, is_grape6=True)),
            ("the cheapest that meets it", "o", 11, [cheapest(rows, wanted)]),
        )
        for label, marker, size, found in marked:
            for row in filter(None, found):
                axes.plot(
                    row["chip_area"],
                    row["error_high"],
                    marker,
                    c="black",
                    mfc="none",
                    ms=size,
                    label=label,
                )
        axes.set(xlabel="chip area, relative to GRAPE-6's", ylabel="median force error, worst seed")
        axes.set_title("Error against area, over mantissa widths and table sizes")
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def _speeds(path: Path, tables: Mapping[str, Rows]) -> None:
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
            words = f"{counted(rows[0]['chips'], 'chip')}, {softening_words(rows[0]['softening'])}"
            marked = " (extrapolated)" if rows[0]["extrapolated"] else ""
            axes.set_title(f"N = {n:,}{marked}\n{words}")
            axes.set(xlabel="VMP", ylabel="sustained Gflops", ylim=(0, None))
            label_ticks(axes, column(rows, "vmp"))
        if by_n:
            panels[0].figure.legend(
                *panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=5
            )


PLOTS = [
    Plot(
        "design", "Each dot is a design. The area is that of our own logic, first-order.", _errors
    ),
    Plot(
        "design-speed",
        "Speed at GRAPE-6's memory bandwidth. A line ends where its chip no longer fits the area. "
        "A small VMP waits for the memory; a large one takes area, and leaves passes part empty.",
        _speeds,
    ),
]
