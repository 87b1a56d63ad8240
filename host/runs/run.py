"""The loop of a run: advance to each output, measure, and write."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from grape6 import counters
from host.files import replacing, write_csv, write_json, write_yaml
from host.particles.particles import Particles
from host.runs import folder
from host.runs.config import Source, as_document, read_config
from host.runs.diagnostics import Row, measure, summarise
from host.runs.facts import TIMING_ONLY, finding, summary_facts
from host.runs.setup import Simulation, set_up
from host.wording import counted

# Told the share of the run that is done, after every block.
Progress = Callable[[float], None]


def run(
    config: Source,
    out: str | os.PathLike[str] | None = None,
    *,
    threads: int | None = None,
    overwrite: bool = False,
) -> dict[str, Any]:
    """Run a run file, or a mapping with the same keys, and return the summary.

    Results go to the folder `out`. Without one, no file is written.
    """
    simulation = set_up(read_config(as_document(config)), threads)
    return complete(simulation, None if out is None else Path(out), overwrite)


def complete(
    simulation: Simulation,
    out: Path | None = None,
    overwrite: bool = False,
    progress: Progress = lambda share: None,
    command: str = "grape6-sim run config.yaml",
) -> dict[str, Any]:
    hermite, span = simulation.hermite, simulation.times[-1]
    if out:
        folder.prepare(out, folder.RUN_FILES, overwrite, inputs=simulation.config.inputs)
        write_yaml(out / "config.yaml", simulation.config.resolved())
    hermite.start()
    rows: list[Row] = []
    for t in simulation.times:
        hermite.advance(t, lambda: progress(hermite.t / span))
        particles = hermite.snapshot(t)
        rows.append(measure(simulation, particles, rows[0] if rows else None))
        if out:
            _write_output(simulation, out, particles, rows)
    summary = summarise(simulation, particles, rows)
    if out:
        _write_end(simulation, out, particles, rows, summary, command)
    return summary


def _write_output(simulation: Simulation, out: Path, particles: Particles, rows: list[Row]) -> None:
    write_csv(out / "diagnostics.csv", rows)
    if simulation.config.output.snapshots == "hdf5":
        from host.particles.hdf5 import write_hdf5

        (out / "snapshots").mkdir(exist_ok=True)
        with replacing(out / "snapshots" / f"snapshot_{len(rows) - 1:04}.hdf5") as partial:
            write_hdf5(partial, particles)


def _write_end(
    simulation: Simulation,
    out: Path,
    particles: Particles,
    rows: list[Row],
    summary: dict[str, Any],
    command: str,
) -> None:
    from host.reports import write_report
    from host.runs.plot import plot_run

    if simulation.hardware:
        parts = counters.part_counters(simulation.hardware.machine)
        write_csv(out / "counters.csv", ({"part": name, **row} for name, row in parts.items()))
    plot_run(out / "run.png", particles, rows, simulation.hermite.block_sizes, summary)
    blocks = sorted(simulation.hermite.block_sizes.items())
    write_csv(out / "blocks.csv", ({"size": size, "blocks": count} for size, count in blocks))
    write_report(
        out / "report.html",
        f"A run of {counted(summary['n'], 'particle')}",
        [finding(summary), *([TIMING_ONLY] if summary.get("timing_only") else [])],
        [(out / "run.png", "The last snapshot, the energy error, the block sizes and the cost.")],
        {"Summary": [{"what": a, "value": b} for a, b in summary_facts(summary)], "Outputs": rows},
        command,
        ["Every setting, defaults included, is in config.yaml beside this page."],
    )
    write_json(out / "summary.json", summary)
