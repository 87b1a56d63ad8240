"""The picture of the Ahmad-Cohen study."""

from collections.abc import Mapping
from pathlib import Path

from host.output.plots import COLOURS, figure, label_ticks, range_bars
from host.output.reports import Rows
from host.output.wording import counted, softening_words
from host.studies.interface import Plot
from host.studies.rows import column, groups


def _draw(path: Path, tables: Mapping[str, Rows]) -> None:
    with figure(path, 1, 2, (11, 4.4)) as (pairs, time):
        for chips, rows in groups(tables["ahmad-cohen"], "chips").items():
            n = column(rows, "n")
            (line,) = time.plot(n, column(rows, "saving_time"), "o-", label=counted(chips, "chip"))
            range_bars(time, rows, "n", "saving_time", line.get_color())
        pairs.plot(n, column(rows, "saving_interactions"), "o-")
        range_bars(pairs, rows, "n", "saving_interactions", COLOURS[0])
        softening = softening_words(rows[0]["softening"])
        for axes, title in (pairs, f"Interactions, with {softening}"), (time, "Simulated time"):
            axes.axhline(1, color=COLOURS[6], lw=0.8, ls=":")
            axes.set(title=title, xlabel="N", ylabel="Hermite over Ahmad-Cohen", ylim=(0, None))
            label_ticks(axes, n)
        time.legend()


PLOTS = [
    Plot(
        "ahmad-cohen",
        "The scheme gains above the dotted line. Bars show the spread near N = 1000. k is 1024.",
        _draw,
    )
]
