"""One picture of a run."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from host.particles.particles import Particles
from host.plots import figure
from host.runs.diagnostics import Row
from host.wording import ACTIVITY_NAMES, duration, speed


def plot_run(
    path: Path,
    particles: Particles,
    rows: list[Row],
    block_sizes: Mapping[int, int],
    summary: Mapping[str, Any],
) -> None:
    with figure(path, 2, 2, (10, 7.5)) as (view, error, blocks, last):
        _particles(view, particles)
        error.plot([row["t"] for row in rows], [row["energy_error"] for row in rows], "o-", ms=4)
        error.set(title="Energy error", xlabel="time", ylabel="|E - E0| / |E0|")
        edges = 2.0 ** np.arange(len(particles).bit_length() + 1)
        blocks.hist(list(block_sizes), list(edges), weights=list(block_sizes.values()), rwidth=0.9)
        blocks.set(
            xscale="log", title="Block sizes", xlabel="particles in a block", ylabel="blocks"
        )
        if "time_split" in summary:
            _time_split(last, summary)
        else:
            for name in "kinetic", "potential", "energy":
                label = name.replace("energy", "total")
                last.plot([row["t"] for row in rows], [row[name] for row in rows], label=label)
            last.set(title="Energy", xlabel="time", ylabel="energy")
            last.legend()


def _particles(axes: Axes, particles: Particles) -> None:
    x = particles.x[:: len(particles) // 50_000 + 1, :2]
    centre = np.median(x, axis=0)
    # A few escapers should not shrink the rest to a dot.
    half = 1.15 * np.quantile(abs(x - centre).max(axis=1), 0.95 if len(x) > 50 else 1) or 1
    half = max(half, 1e-9 * abs(centre).max())
    axes.scatter(x[:, 0], x[:, 1], s=np.clip(4000 / len(x), 0.3, 25), linewidths=0)
    axes.set(xlim=centre[0] + [-half, half], ylim=centre[1] + [-half, half], aspect="equal")
    axes.set(title=f"N = {len(particles):,} at t = {particles.t:g}", xlabel="x", ylabel="y")


def _time_split(axes: Axes, summary: Mapping[str, Any]) -> None:
    total = summary["machine_seconds"]
    shares = {ACTIVITY_NAMES[a]: 100 * s / total for a, s in summary["time_split"].items() if s}
    axes.bar_label(axes.barh(list(shares), list(shares.values())), fmt="%.1f%%", padding=3)
    axes.invert_yaxis()
    axes.margins(x=0.15)
    title = f"Simulated time: {duration(total)}, at {speed(summary['gflops'])}"
    axes.set(title=title, xlabel="share of the time (%)")
