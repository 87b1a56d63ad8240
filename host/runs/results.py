"""The files of a run."""

from pathlib import Path
from typing import Any

from grape6 import counters
from host.output.files import append_csv, replacing, write_csv, write_json, write_yaml
from host.particles.formats import tables
from host.particles.particles import Particles
from host.runs.diagnostics import History
from host.runs.setup import Setup

SUMMARY = "summary.json"
_AT_THE_END = (SUMMARY, "counters.csv", "blocks.csv", "run.png", "report.html")
# All that a run writes. Nothing else in its folder is ever touched.
FILES = (
    *_AT_THE_END,
    "config.yaml",
    "diagnostics.csv",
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


def write_output(out: Path, setup: Setup, particles: Particles, history: History) -> None:
    append_csv(out / "diagnostics.csv", history.rows[-1])
    if (form := setup.config.output.snapshots) == "none":
        return
    (out / "snapshots").mkdir(exist_ok=True)
    name = f"snapshot_{len(history.rows) - 1:04}.{'txt' if form == 'text' else form}"
    with replacing(out / "snapshots" / name) as partial:
        if form == "text":
            tables.write(partial, particles)
        else:
            from host.particles.formats import hdf5

            hdf5.write(partial, particles)


def write_end(
    out: Path,
    setup: Setup,
    particles: Particles,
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
    write_run_report(out, setup, particles, history.rows, summary, command)
    write_json(out / SUMMARY, summary)
