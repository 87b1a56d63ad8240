"""The pictures of the throughput study."""

from collections.abc import Mapping
from pathlib import Path

from host.output.plots import figure, label_ticks, plain_numbers
from host.output.reports import Rows
from host.output.wording import ACTIVITY_NAMES, counted
from host.studies.study import Plot, column, groups


def _machines(rows: Rows) -> dict[str, Rows]:
    """By a label that matplotlib takes for plain text."""
    machines = groups(rows, "machine").items()
    return {name.replace("$", r"\$").lstrip("_"): own for name, own in machines}


def _speeds(path: Path, tables: Mapping[str, Rows]) -> None:
    with figure(path, 1, 2, (11, 4.4)) as (speed, time):
        for name, rows in _machines(tables["throughput"]).items():
            n, label = column(rows, "n"), f"{name} ({counted(rows[0]['chips'], 'chip')})"
            speed.loglog(n, column(rows, "gflops"), "o-", ms=3, label=label)
            time.loglog(n, [1e6 * row["seconds_per_step"] for row in rows], "o-", ms=3)
        speed.set(title="Estimated speed", xlabel="N", ylabel="Gflops")
        time.set(title="Time of a particle step", xlabel="N", ylabel="µs")
        speed.legend()
        plain_numbers(time)
        for axes in speed, time:
            label_ticks(axes, column(tables["throughput"], "n"))


def _shares(path: Path, tables: Mapping[str, Rows]) -> None:
    machines = _machines(tables["throughput"])
    activities = {a: name for a, name in ACTIVITY_NAMES.items() if a != "recovery"}
    height = len(machines) // 3 + 1
    with figure(path, height, 3, (11.5, 2.7 * height)) as panels:
        for axes, (name, rows) in zip(panels, machines.items(), strict=False):
            n = column(rows, "n")
            shares = [[100 * row[f"share_{a}"] for row in rows] for a in activities]
            axes.stackplot(n, shares, labels=list(activities.values()))
            axes.set(title=name, xlabel="N", ylabel="share of the time (%)")
            axes.margins(0)
            label_ticks(axes, n[:: 1 + len(n) // 6])
        for axes in panels[len(machines) :]:
            axes.set_axis_off()
        panels[len(machines)].legend(
            *panels[0].get_legend_handles_labels(), loc="center", reverse=True
        )


PLOTS = [
    Plot(
        "throughput",
        "Speed, and the time of a step, against N. k is 1024 and M is 1024 k.",
        _speeds,
    ),
    Plot("throughput-time", "Where each machine's time goes.", _shares),
]
