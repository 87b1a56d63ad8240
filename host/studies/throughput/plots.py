"""The pictures of the throughput study."""

from collections.abc import Mapping
from functools import partial
from itertools import cycle
from pathlib import Path

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from host.output.plots import COLOURS, figure, label_ticks, plain_numbers
from host.output.reports import Rows
from host.output.wording import ACTIVITY_NAMES, counted
from host.studies.interface import Plot
from host.studies.rows import column, groups
from host.studies.throughput.chip_count import REGIMES, regime_words


def _machines(rows: Rows) -> dict[str, Rows]:
    """By a label that matplotlib takes for plain text."""
    machines = groups(rows, "machine").items()
    return {name.replace("$", r"\$").lstrip("_"): own for name, own in machines}


def _curve(axes: Axes, rows: Rows, x: str, y: str, scale: float, colour: str, label: str) -> None:
    """With its band. Hollow points rest on extrapolated block sizes."""
    power = -1 if y.startswith("seconds") else 1
    places, values = column(rows, x), [scale * row[y] for row in rows]
    axes.plot(places, values, "-", c=colour, label=label)
    faces = ["white" if row["extrapolated"] else colour for row in rows]
    axes.scatter(places, values, 16, faces, edgecolors=colour, zorder=3)
    low, high = (
        [
            value * (row[end] / row["gflops"]) ** power
            for value, row in zip(values, rows, strict=True)
        ]
        for end in ("gflops_low", "gflops_high")
    )
    axes.fill_between(places, low, high, color=colour, alpha=0.13, lw=0)
    axes.set_yscale("log")


def _keys(axes: Axes) -> list[Artist]:
    hollow = Line2D([], [], ls="", marker="o", c="#555555", mfc="white", ms=4, label="extrapolated")
    return [*axes.get_legend_handles_labels()[0], hollow]


_QUANTITIES = (
    ("gflops", 1, "Gflops"),
    ("efficiency", 100, "share of the peak (%)"),
    ("gflops_per_watt", 1, "Gflops for each watt"),
)


def _against(
    varied: str, fixed: str, quantities: int, path: Path, tables: Mapping[str, Rows]
) -> None:
    """A column for each softening."""
    rows = tables[f"throughput-{varied}"]
    with figure(path, quantities, len(REGIMES), (11.5, 1 + 2.9 * quantities)) as panels:
        for k, (regime, own) in enumerate(groups(rows, "regime").items()):
            words = regime_words(regime, own[0]["softening"])
            panels[k].set_title(f"{counted(own[0][fixed], fixed[:-1])}, {words}")
            for row, (key, scale, label) in enumerate(_QUANTITIES[:quantities]):
                axes, first = panels[len(REGIMES) * row + k], panels[len(REGIMES) * row]
                for colour, (n, some) in zip(cycle(COLOURS), groups(own, "n").items()):
                    _curve(axes, some, varied, key, scale, colour, f"N = {n:,}")
                axes.set(xlabel=varied, ylabel=label if k == 0 else "")
                label_ticks(axes, column(rows, varied))
                axes.sharey(first)
                axes.autoscale(axis="y")
        if rows:
            keys = _keys(panels[0])
            panels[0].figure.legend(handles=keys, loc="outside lower center", ncols=len(keys))


def _speeds(path: Path, tables: Mapping[str, Rows]) -> None:
    with figure(path, 1, 2, (11, 4.4)) as (speed, time):
        for colour, (name, rows) in zip(cycle(COLOURS), _machines(tables["throughput"]).items()):
            chips, hosts = rows[0]["chips"], rows[0]["hosts"]
            label = f"{name} ({counted(chips, 'chip')}, {counted(hosts, 'host')})"
            _curve(speed, rows, "n", "gflops", 1, colour, label)
            _curve(time, rows, "n", "seconds_per_step", 1e6, colour, label)
        softening = regime_words("fixed", tables["throughput"][0]["softening"])
        speed.set(title=f"Estimated speed, with {softening}", xlabel="N", ylabel="Gflops")
        time.set(title="Time of a particle step", xlabel="N", ylabel="µs")
        speed.legend(handles=_keys(speed))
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


_MARKS = "Bands are the plausible range. Hollow points rest on extrapolated block sizes."
PLOTS = [
    Plot(
        "throughput-chips",
        f"Speed, efficiency and speed for each watt against the number of chips. {_MARKS} "
        "A curve starts where the chips can hold N.",
        partial(_against, "chips", "hosts", 3),
    ),
    Plot(
        "throughput-hosts",
        f"Speed against the number of hosts that share the same chips. {_MARKS} "
        "A curve ends where the chips under each host cannot hold N.",
        partial(_against, "hosts", "chips", 1),
    ),
    Plot(
        "throughput",
        f"Speed, and the time of a step, against N. k is 1024 and M is 1024 k. {_MARKS}",
        _speeds,
    ),
    Plot("throughput-time", "Where each machine's time goes.", _shares),
]
