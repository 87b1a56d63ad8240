# amaranth: UnusedElaboratable=no
"""A folder with the Verilog of the chip or of a system, a bench with its data, and a manual."""

import itertools
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from grape6 import counters
from grape6.machine import Machine
from grape6.netlist.schedule import latencies_of, schedules
from grape6.rtl.chip import SETTINGS, Chip, one_chip
from grape6.rtl.verilog import verilog
from grape6.spec import Spec
from grape6.system import system
from host.designers.bench import DATA, Bench, rendered
from host.designers.cosimulation import Follower
from host.designers.edge_cases import run_edge_cases
from host.designers.example import worked_example
from host.designers.system_bench import SystemBench
from host.output import folder
from host.output.files import write_text

FORMAT_VERSION = 1
CHIP, SYSTEM = system.FILES
FILES = CHIP, SYSTEM, "testbench.v", DATA, "ports.md"
Stage = Callable[[str], None]  # it is told what is being done


def _heading(what: str, spec: Spec, keys: Sequence[str]) -> str:
    latencies = {f"{kind}_latency_clocks": clocks for kind, clocks in latencies_of(spec).items()}
    settings = spec.model_dump(include=set(keys))
    settings |= {key: clocks for key, clocks in latencies.items() if key in keys}
    lines = [f"{what}, written by grape6-sim (format {FORMAT_VERSION}); see ports.md."]
    lines += [f"  {key}: {str(value).lower()}" for key, value in settings.items()]
    return "".join(f"// {line}\n" for line in lines) + "`timescale 1ns / 1ps\n"


def _write(spec: Spec, logic: dict[str, str], bench: Bench | SystemBench, out: Path) -> list[str]:
    """Return the files' paths."""
    texts = {CHIP: _heading("The GRAPE-6 chip", spec, SETTINGS) + logic[CHIP]}
    if SYSTEM in logic:
        own = [key for key in system.SETTINGS if key not in SETTINGS]
        texts[SYSTEM] = _heading(f"A system of the chips in {CHIP}", spec, own) + logic[SYSTEM]
    page = rendered(
        "ports.md.j2",
        spec=spec,
        system=SYSTEM in logic,
        bits={name: len(signal) for name, _, signal in Chip(spec).ports()},
        latencies=[timed.latency for timed in schedules(spec)],
        example=worked_example(spec, SYSTEM in logic),
    )
    texts |= {"testbench.v": bench.verilog(), DATA: bench.data(), "ports.md": page}
    for name, text in texts.items():
        write_text(out / name, text)
    if SYSTEM not in logic:  # an earlier one, which would not match
        (out / SYSTEM).unlink(missing_ok=True)
    return [str(out / name) for name in texts]


def write_folder(follower: Follower, out: Path) -> list[str]:
    return _write(follower.spec, {CHIP: verilog(follower.chip)}, follower.bench, out)


def _clocks_of_passes(spec: Spec, seed: int) -> int:
    """From the timing alone, which takes no time to speak of."""
    run_edge_cases(machine := Machine(spec, "timing"), seed)
    return counters.chip_clocks(machine)


def export(spec: Spec, seed: int, out: Path, overwrite: bool, stage: Stage) -> dict[str, Any]:
    machine = Machine(one_chip(spec), "clock")
    folder.prepare(out, FILES, overwrite, keep=True)
    clock, clocks = itertools.count(1), _clocks_of_passes(machine.spec, seed)
    follower = Follower(
        machine, lambda: stage(f"simulating the bench's passes, clock {next(clock)} of {clocks}")
    )
    run_edge_cases(machine, seed)
    stage("writing the Verilog, which is the last step")
    return {
        "format_version": FORMAT_VERSION,
        "files": write_folder(follower, out),
        "passes": machine.hosts[0].chips.passes,
        "clocks": follower.bench.clocks,
        "signals": len(follower.bench.probes),
    }


def export_system(
    spec: Spec, seed: int, out: Path, overwrite: bool, stage: Stage
) -> dict[str, Any]:
    system.check_buildable(spec)
    folder.prepare(out, FILES, overwrite, keep=True)
    bench = SystemBench(spec, seed, lambda done: stage(f"simulating the bench's pass {done + 1}"))
    stage("writing the Verilog, which is the last step")
    return {
        "format_version": FORMAT_VERSION,
        "files": _write(spec, system.system_verilog(spec), bench, out),
        "passes": bench.passes,
        "chips": spec.tree[0],
        "reply_words": bench.words,
    }
