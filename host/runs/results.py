"""The files of a run."""

import json
from pathlib import Path
from typing import Any

from grape6 import counters
from host.output.files import append_csv, replacing, write_csv, write_json, write_yaml
from host.particles.formats import tables
from host.runs.diagnostics import History
from host.runs.setup import Setup
from host.solving.solver import Merger

SUMMARY = "summary.json"
_AT_THE_END = (SUMMARY, "counters.csv", "blocks.csv", "run.png", "report.html")
# All that a run writes. Nothing else in its folder is ever touched.
FILES = (
    *_AT_THE_END,
    "config.yaml",
    "diagnostics.csv",
    "mergers.csv",
    "checkpoint.npz",
    "checkpoint-previous.npz",
    "snapshots/snapshot_*",
)


def write_start(out: Path, setup: Setup, history: History) -> None:
    for name in _AT_THE_END:  # until it ends again, a resumed run must not look finished
        (out / name).unlink(missing_ok=True)
    settings, config = setup.config.resolved(), out / "config.yaml"
    settings["output"]["interval"] = setup.interval
    if config.resolve() not in (path.resolve() for path in setup.config.inputs):
        write_yaml(config, settings)
    write_csv(out / "diagnostics.csv", history.rows, columns=history.columns)


def keep_former_end(out: Path, setup: Setup, history: History) -> bool:
    """If the run ended between two outputs and now goes on, the numbers skip that snapshot's."""
    try:
        former = json.loads((out / SUMMARY).read_text())
        ended, t = "stopped" not in former, float(former["t"])
    except (OSError, ValueError, LookupError, TypeError):
        return False
    known = [history.rows[-1]["t"], *history.former_ends] if history.rows else []
    if not ended or t in known or t >= setup.config.integrator.t_end:
        return False
    history.former_ends.append(t)
    return True


def write_mergers(out: Path, setup: Setup) -> None:
    if not setup.config.collisions:
        return
    scale = setup.scale
    units = {"mass": scale.mass, "other_mass": scale.mass, "distance": scale.length}
    units |= {"speed": scale.speed, "lost_energy": scale.mass * scale.speed**2}
    rows = (
        {key: value * units.get(key, 1) for key, value in merger._asdict().items()}
        for merger in setup.solver.mergers
    )
    write_csv(out / "mergers.csv", rows, columns=Merger._fields)


def write_output(out: Path, setup: Setup, history: History) -> None:
    """Of the one that was added last."""
    assert history.last is not None
    row, particles = history.last
    append_csv(out / "diagnostics.csv", row)
    write_mergers(out, setup)
    if (form := setup.config.output.snapshots) == "none":
        return
    (out / "snapshots").mkdir(exist_ok=True)
    number = len(history.rows) - 1 + len(history.former_ends)
    name = f"snapshot_{number:04}.{'txt' if form == 'text' else form}"
    with replacing(out / "snapshots" / name) as partial:
        if form == "text":
            tables.write(partial, particles)
        else:
            from host.particles.formats import hdf5

            hdf5.write(partial, particles)


def write_end(
    out: Path,
    setup: Setup,
    history: History,
    summary: dict[str, Any],
    command: str,
) -> None:
    from host.runs.report import write_run_report  # which loads matplotlib

    if setup.hardware:
        parts = counters.part_counters(setup.hardware.machine)
        write_csv(out / "counters.csv", ({"part": name, **row} for name, row in parts.items()))
    sizes = sorted(setup.solver.block_sizes.items())
    blocks = ({"size": size, "blocks": count} for size, count in sizes)
    write_csv(out / "blocks.csv", blocks, columns=("size", "blocks"))
    write_mergers(out, setup)
    assert history.last is not None
    write_run_report(out, setup, history.last.particles, history.rows, summary, command)
    write_json(out / SUMMARY, summary)
