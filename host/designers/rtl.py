"""A folder with the chip's Verilog, a bench with its data, and a page on the ports."""

import itertools
from collections.abc import Callable
from pathlib import Path
from typing import Any

from grape6 import counters
from grape6.machine import Machine
from grape6.netlist.schedule import latencies_of, schedules
from grape6.rtl.chip import SETTINGS, check_buildable
from grape6.rtl.verilog import verilog
from grape6.spec import Spec
from host.designers.bench import DATA, rendered
from host.designers.cosimulation import Follower
from host.designers.edge_cases import run_edge_cases
from host.output import folder
from host.output.files import write_text

FORMAT_VERSION = 1
FILES = "grape6_chip.v", "testbench.v", DATA, "ports.md"


def one_chip(spec: Spec) -> Spec:
    """A machine of one such chip, whose neighbour memories never fill."""
    check_buildable(spec)
    return Spec(**{key: getattr(spec, key) for key in SETTINGS}, chips=1, neighbour_entries=2**20)


def write_folder(follower: Follower, out: Path) -> None:
    spec, bench = follower.spec, follower.bench
    latencies = {f"{kind}_latency_clocks": clocks for kind, clocks in latencies_of(spec).items()}
    settings = spec.model_dump(include=set(SETTINGS)) | latencies
    lines = [f"The GRAPE-6 chip, written by grape6-sim (format {FORMAT_VERSION}); see ports.md."]
    lines += [f"  {key}: {str(value).lower()}" for key, value in settings.items()]
    heading = "".join(f"// {line}\n" for line in lines) + "`timescale 1ns / 1ps\n"
    page = rendered(
        "ports.md.j2",
        spec=spec,
        bits={name: bits for name, _, bits in bench.ports},
        latencies=[timed.latency for timed in schedules(spec)],
    )
    texts = heading + verilog(follower.chip), bench.verilog(), bench.data(), page
    for name, text in zip(FILES, texts, strict=True):
        write_text(out / name, text)


def _clocks_of_passes(spec: Spec, seed: int) -> int:
    """From the timing alone, which takes no time to speak of."""
    run_edge_cases(machine := Machine(spec, "timing"), seed)
    return counters.chip_clocks(machine)


def export(
    spec: Spec, seed: int, out: Path, overwrite: bool, stage: Callable[[str], None]
) -> dict[str, Any]:
    """`stage` is told what is being done."""
    machine = Machine(one_chip(spec), "clock")
    folder.prepare(out, FILES, overwrite, keep=True)
    clock, clocks = itertools.count(1), _clocks_of_passes(machine.spec, seed)
    follower = Follower(
        machine, lambda: stage(f"simulating the bench's passes, clock {next(clock)} of {clocks}")
    )
    run_edge_cases(machine, seed)
    stage("writing the Verilog, which is the last step")
    write_folder(follower, out)
    return {
        "format_version": FORMAT_VERSION,
        "files": [str(out / name) for name in FILES],
        "passes": machine.hosts[0].chips.passes,
        "clocks": follower.bench.clocks,
        "signals": len(follower.bench.probes),
    }
