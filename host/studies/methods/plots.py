"""The pictures of the study that compares the methods."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from host.output.plots import figure, label_ticks, plain_numbers
from host.output.reports import Rows
from host.studies.interface import Plot
from host.studies.rows import column, where
from host.studies.step_costs import SHAPE_WORDS, machine_words


def _gravity(path: Path, tables: Mapping[str, Rows]) -> None:
    with figure(path, 1, 2, (11, 4.4)) as (error, time):
        for method in dict.fromkeys(column(tables["methods-n"], "method")):
            rows = where(tables["methods"], method=method)
            error.semilogy(column(rows, "seconds"), column(rows, "force_error"), "o-")
            for row in rows:
                point, label = (row["seconds"], row["force_error"]), row["setting"] or method
                error.annotate(label, point, (6, 2), textcoords="offset points", fontsize=8)
            rows = where(tables["methods-n"], method=method)
            each, low, high = (
                [1e6 * row[f"seconds{end}"] / row["n"] for row in rows]
                for end in ("", "_low", "_high")
            )
            (line,) = time.loglog(column(rows, "n"), each, "o-", ms=4, label=method)
            time.fill_between(
                column(rows, "n"), low, high, color=line.get_color(), alpha=0.13, lw=0
            )
        (given,) = tables["methods-setting"]
        shape = SHAPE_WORDS[given["model"]]
        error.set(title=f"A {shape} of {tables['methods'][0]['n']:,}, with no softening")
        error.set(xlabel="simulated seconds of a step", ylabel="rms of |Δa| / |a|")
        error.set_xlim(0, 1.2 * max(column(tables["methods"], "seconds")))
        time.set(title=f"A step on {machine_words(given)}", xlabel="N")
        time.set(ylabel="µs for each particle")
        label_ticks(time, column(rows, "n"))
        plain_numbers(time)
        time.legend()


def _shares(path: Path, tables: Mapping[str, Rows]) -> None:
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


PLOTS = [
    Plot(
        "methods", "The three methods of gravity, with the range of each time. k is 1024.", _gravity
    ),
    Plot("methods-share", "How each workload loads the machine.", _shares),
]
