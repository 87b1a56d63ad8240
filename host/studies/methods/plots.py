"""The pictures of the study that compares the methods."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from host.output.plots import COLOURS, figure, label_ticks, plain_numbers
from host.studies.interface import Lead, Plot, Tables
from host.studies.lead import GREY, mark
from host.studies.methods.findings import NAMES, overtakes
from host.studies.methods.measure import DIRECT
from host.studies.rows import column, columns, groups, rounded_n, where

_COLOURS = {DIRECT: GREY, "tree": COLOURS[0], "fmm": COLOURS[1]}


def _lead(panels: list[Axes], tables: Tables) -> None:
    gain, error = panels
    for method, rows in groups(tables["methods-n"], "method").items():
        colour, name = _COLOURS[method], NAMES[method]
        sizes, gains, low, high = columns(rows, "n", "gain", "gain_low", "gain_high")
        gain.loglog(sizes, gains, "o-", c=colour, ms=4, label=name)
        gain.fill_between(sizes, low, high, fc=colour, alpha=0.15)
        if method != DIRECT and (n := overtakes(rows, method)):
            text = f"N = {n:,.0f} or less" if n == rows[0]["n"] else f"N = {rounded_n(n)}"
            mark(gain, (n, 1), text, (0, 60 if method == "tree" else -60), colour)
        settings = where(tables["methods"], method=method)
        error.semilogy(*columns(settings, "seconds", "force_error"), "o-", c=colour, ms=4)
        for row in settings:
            point, label = (row["seconds"], row["force_error"]), row["setting"] or method
            error.annotate(label, point, (6, 0), textcoords="offset points", size=9, c=colour)
    gain.set(title="Speed", xlabel="N", ylabel="times as fast as the direct sum")
    label_ticks(gain, sizes)
    plain_numbers(gain)
    gain.legend(loc="upper left")
    error.set(title=f"Accuracy, at N = {tables['methods'][0]['n']:,}")
    error.set(xlabel="seconds per step", ylabel="rms relative force error")
    error.set_xlim(0, 1.3 * max(column(tables["methods"], "seconds")))


def _shares(path: Path, tables: Tables) -> None:
    rows = tables["methods-share"]
    names, left = column(rows, "workload"), np.zeros(len(rows))
    with figure(path, 1, 2, (11, 4)) as (share, time):
        for key, label in (
            ("pipelines", "passes"),
            ("link", "the host's bus"),
            ("host", "host work"),
        ):
            widths = 100 * np.array(column(rows, f"share_{key}"))
            share.barh(names, widths, left=left, label=label)
            left = left + widths
        share.set(title=f"Where the time goes at N = {rows[0]['n']:,}", xlim=(0, 100))
        share.set(xlabel="share of the time (%)")
        share.legend(loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=3)
        time.bar_label(time.barh(names, column(rows, "us_per_step")), fmt="%.3g", padding=3)
        time.set(title="A particle's step", xlabel="µs", yticklabels=[])
        time.margins(x=0.12)
        for axes in share, time:
            axes.invert_yaxis()


LEAD = Lead(
    "Each method's speed against N, with its range, and its error against its time. k is 1024.",
    _lead,
    (3, 2),
)
PLOTS = [Plot("methods-share", "How each workload loads the machine.", _shares)]
