"""A trace of some blocks of a run."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from grape6.machine import Machine
from grape6.tracing import signals
from grape6.tracing.recorder import Recorder
from grape6.tracing.timeline import write_timeline
from grape6.tracing.waveform import is_repeat, write_layout, write_vcd
from host.errors import InputError
from host.explorer.page import write_explorer
from host.output import folder
from host.output.files import replacing
from host.runs.run import Progress
from host.runs.setup import Setup
from host.runs.timeline_plot import plot_timeline

FILES = ("waveform.vcd", "waveform.gtkw", "timeline.json", "timeline.png", "explorer.html")
DEFAULT_SIGNALS = (
    "*.cpu",
    "*.busy",
    "host0.clock",
    "host0.bus",
    "host0.link",
    "host0.cable*",
    "host0.result",
    "host0.network_board*",
    "host0.board0.input",
    "host0.board0.adder",
    "host0.board0.module0.adder",
    "host0.board0.module0.chip0",
)
# A signal's declaration and first value take about this much of a waveform.
BYTES_PER_SIGNAL = 60
# In memory, a signal takes some 2 kB if it is traced, and 0.25 kB if it is only listed.
MAX_TRACED, MAX_LISTED = 2_000_000, 10_000_000


@dataclass(frozen=True)
class Window:
    """Block 0 is the start of the run: the first writes and forces."""

    block: int = 1
    time: float | None = None  # in place of `block`: the first block at or after this time
    blocks: int = 3
    passes: int | None = None  # of a host that are stepped; by default all


def _refuse_too_many(count: int, limit: int, max_bytes: float) -> None:
    fewer = "choose fewer with --signals, such as 'host0.board0.module0.chip0'"
    if count > limit:
        raise InputError(f"that is {count:,} signals, and the limit is {limit:,}; {fewer}")
    if (size := count * BYTES_PER_SIGNAL) > max_bytes:
        raise InputError(
            f"{count:,} signals do not fit the size cap, since their names alone take about "
            f"{size / 1e6:.3g} MB; raise --max-mb, or {fewer}"
        )


def _machine_for(setup: Setup, patterns: Sequence[str], limit: int, max_bytes: float) -> Machine:
    """The run's machine, if it has these signals and they are not too many."""
    if setup.hardware is None:
        raise setup.config.document.error(("engine",), "only engine: grape6 has a machine to trace")
    if setup.config.workload.leaves_machine_idle():
        raise setup.config.document.error(("workload",), "leaves the machine nothing to trace")
    machine = setup.hardware.machine
    for pattern in patterns:
        if not signals.count(machine, [pattern]):
            raise InputError(
                f"no signal matches {pattern!r}; `--list --signals 'host0'` shows those of a host"
            )
    if patterns:  # the default ones are few, and are thinned if they do not fit
        _refuse_too_many(signals.count(machine, patterns), limit, max_bytes)
    return machine


def signal_names(setup: Setup, patterns: Sequence[str]) -> list[str]:
    machine = _machine_for(setup, patterns, MAX_LISTED, math.inf)
    return signals.names(machine, patterns or DEFAULT_SIGNALS)


def trace(
    setup: Setup,
    out: Path,
    window: Window = Window(),
    patterns: Sequence[str] = (),
    max_bytes: int = 20_000_000,
    overwrite: bool = False,
    progress: Progress = lambda share: None,
) -> dict[str, Any]:
    machine, solver = _machine_for(setup, patterns, MAX_TRACED, max_bytes), setup.solver
    chosen = signals.select(machine, patterns or DEFAULT_SIGNALS)
    assert setup.hardware is not None
    if thinned := not patterns and len(chosen) * BYTES_PER_SIGNAL > max_bytes:
        chosen = {path: leaf for path, leaf in chosen.items() if not is_repeat(path[-2])}
        _refuse_too_many(len(chosen), MAX_TRACED, max_bytes)
    folder.prepare(out, FILES, overwrite, keep=True)
    end = setup.clock(setup.span)
    machine.set_fidelity("transfer")  # the way to the window needs no clocks
    from_start = window.block == 0 and window.time is None
    if not from_start:
        solver.start()
        _run_up(setup, window, progress)
    first = solver.block_steps + (not from_start)
    with Recorder(machine, chosen, window.passes, max_bytes) as recorder:
        if from_start:
            solver.start()
        while solver.block_steps + 1 < first + window.blocks and solver.step(end):
            pass

    vcd, layout, timeline, picture, page = (out / name for name in FILES)
    with replacing(vcd) as partial, partial.open("w", newline="\n") as file:
        whole = write_vcd(file, recorder, max_bytes)
    with replacing(layout) as partial, partial.open("w", newline="\n") as file:
        write_layout(file, recorder, vcd.name, layout.name)
    with replacing(timeline) as partial, partial.open("w", newline="\n") as file:
        whole &= write_timeline(file, recorder, max_bytes)
    last, t = solver.block_steps, solver.frame.date(solver.t)
    blocks = f"Block {first}" if first == last else f"Blocks {first} to {last}"
    title = f"{blocks} of N = {solver.n:,}, ending at t = {t:.6g}"
    plot_timeline(picture, recorder, title)
    name = Path(setup.config.document.name).name
    heading = f"{name}: {title}" if name else title
    whole &= write_explorer(page, recorder, setup.hardware.units, heading, max_bytes, thinned)
    return {
        "first_block": first,
        "last_block": last,
        "t": t,
        "machine_seconds": machine.spec.seconds(recorder.end - recorder.start),
        "signals": len(chosen),
        "passes": len(recorder.passes_run()),
        "stepped_passes": recorder.stepped.total(),
        "truncated": thinned or not whole,
        "files": [str(out / name) for name in FILES],
    }


def _run_up(setup: Setup, window: Window, progress: Progress) -> None:
    solver, end = setup.solver, setup.clock(setup.span)
    t = math.inf if window.time is None else setup.clock(window.time - setup.given.t)
    block = window.block if window.time is None else math.inf
    while (due := solver.next_time) <= end:
        if due >= t or solver.block_steps + 1 >= block:
            return
        solver.step()
        progress(max(solver.t / t, solver.block_steps / block))
    raise InputError(
        f"the run ends at t = {solver.frame.date(end):g}, after {solver.block_steps} "
        f"blocks, so it "
        "never reaches that window; choose an earlier one, or raise integrator.t_end"
    )
