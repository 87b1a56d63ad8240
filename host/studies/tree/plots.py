"""The pictures of the tree study."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from host.output.plots import COLOURS, figure, range_bars
from host.output.wording import duration
from host.studies.interface import Lead, Plot, Tables
from host.studies.lead import mark
from host.studies.rows import column, columns, groups, where
from host.studies.tree.measure import AS_BUILT, PUBLISHED_GAIN, PUBLISHED_HOSTS

_PARTS = {"pipelines": "pipelines", "link": "the host's bus", "host": "host work"}


def _lead(panels: list[Axes], tables: Tables) -> None:
    (axes,), best = panels, tables["tree-best"][0]
    rows = where(tables["tree"], what_if=AS_BUILT)
    sizes, below = [f"{row['group_size']:,}" for row in rows], np.zeros(len(rows))
    for key, label in (_PARTS | ({"network": "other hosts"} if best["hosts"] > 1 else {})).items():
        seconds = [row["seconds"] * row[f"share_{key}"] for row in rows]
        axes.bar(sizes, seconds, 0.6, below, label=label)
        below = below + seconds
    place = column(rows, "group_size").index(best["group_size"])
    mark(axes, (place, best["seconds"]), f"fastest: {duration(best['seconds'])}")
    axes.set(xlabel="group size: the most particles that share a list", ylabel="seconds per step")
    axes.set(xlim=(-0.7, len(rows) + 0.3), ylim=(0, 1.25 * below.max()))
    axes.legend(loc="upper right", reverse=True)


def _hosts(path: Path, tables: Tables) -> None:
    with figure(path, 1, 2, (11, 4.4)) as (gain, error):
        for n, rows in groups(tables["tree-hosts"], "n").items():
            points = columns(rows, "hosts", "speed_up")
            label = f"N = {n:,}, groups of up to {min(rows[0]['group_size'], n):,}"
            (line,) = gain.plot(*points, "o-", label=label)
            range_bars(gain, rows[-1:], "hosts", "speed_up", line.get_color())
            if (last := rows[-1])["small_group_size"]:
                label = f"the same N, groups of up to {last['small_group_size']:,}"
                point = last["hosts"], last["small_speed_up"]
                gain.plot(*point, "D", c=line.get_color(), mfc="white", label=label)
        gain.axline((1, 1), slope=1, color=COLOURS[6], lw=0.8, ls=":", label="ideal")
        gain.plot(PUBLISHED_HOSTS, PUBLISHED_GAIN, "k*", ms=11, label="published")
        gain.set(title="The parallel tree", xlabel="hosts", ylabel="speed-up over one host")
        gain.legend()
        rows = tables["tree-error"]
        error.semilogy(column(rows, "opening_angle"), column(rows, "force_error"), "o-")
        range_bars(error, rows, "opening_angle", "force_error", COLOURS[0])
        error.set(title=f"A Plummer model of {rows[0]['n']:,}, with no softening")
        error.set(xlabel="opening angle", ylabel="rms of |Δa| / |a|")


LEAD = Lead("Where a step's time goes at each group size, with the host's assumed speeds.", _lead)
PLOTS = [
    Plot(
        "tree-hosts",
        "The speed-up on several hosts, with its range on the most, and the force error, with the "
        "spread of the seeds.",
        _hosts,
    ),
]
