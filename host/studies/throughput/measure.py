"""How fast each machine is at each N, and from which N a larger one pays."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain, pairwise, product
from typing import Any

from grape6.spec import Spec
from host.estimating.bands import Uncertainty
from host.estimating.estimate import estimate_blocks
from host.output.reports import Rows
from host.settings.machine import MachineSettings
from host.studies import block_sizes
from host.studies.bench import Bench
from host.studies.block_sizes import Load, plummer_loads, run_load
from host.studies.interface import Tables
from host.studies.rows import pays_from, where
from host.studies.throughput.settings import Settings
from host.studies.throughput.survey import Size, Survey, as_built

METHOD = (
    "Every figure is an estimate: the sizes of blocks are fed to the machine's timing model. They "
    "are drawn from laws fitted to runs of Plummer models, which are extrapolated beyond N = "
    "32,768. Softening decides those sizes, so the tables have three regimes: the fixed softening, "
    "4/N and none. The hosts' costs are fitted to two old logs, and the bus and the latencies are "
    "assumed.",
    block_sizes.METHOD,
    "The table throughput-as-built adds a host for every 128 chips, as GRAPE-6 did. Hosts are "
    "joined in fours by the network boards, and beyond that by Ethernet. The table "
    "throughput-chips changes only the chips, and throughput-hosts only the hosts, so most of "
    "their machines never existed. The table throughput-smallest has the machine of least power "
    "within 10% of the best, among all pairs of those numbers. A host counts host_watts, which is "
    "our assumption.",
    "A knee is the fewest chips that give 90% of the best speed on its curve. A range covers the "
    "corners of the assumed parameters, with the host's cost fitted again at each; `grape6-sim "
    "presets full` lists them. It does not cover the extrapolation of the block sizes.",
    "A machine pays from the N at which it stays faster than another by the factor pays_at. The "
    "table throughput-break-even changes one thing at a time. The table throughput-pays compares "
    "whole presets, which differ in hosts and libraries too, and there a machine also pays where "
    "the other cannot hold N.",
    "The table throughput-slots gives the share of its slots that a machine would fill if it took "
    "48 or 500 i-particles at once. The what-ifs are our own choice. The ngs is the next machine "
    "that the designers sketched and no change to this one, so the findings leave it out.",
)
WORK = 8e9  # of the one run that finds a user's blocks
MANY_SLOTS = 500  # the most i-particles that the designers thought could be kept busy
RING, SUCCESSOR = "ring", "the ngs"
_FAST_BUS = {"bus_mb_per_s": 1000, "pio_mb_per_s": 1000}
# Each with the preset that it changes.
WHAT_IFS: dict[str, tuple[str, dict[str, Any]]] = {
    "ports 4 times as fast": ("node", {"port_clock_divider": 1}),
    "a bus of 1 GB/s": ("node", _FAST_BUS),
    "both": ("node", {"port_clock_divider": 1, **_FAST_BUS}),
    "host work during passes": ("node", {"overlap": True}),
    "a host 10 times as fast": (
        "node",
        {"host_step_us": Spec().host_step_us / 10, "host_block_us": 1},
    ),
    "one host for each board": (
        "cluster",
        {"hosts": 16, "chips": 512, "scheme": "grid", "grid_rows": 4},
    ),
    SUCCESSOR: ("full", {"preset": "ngs"}),
}


def _presets(machines: dict[str, MachineSettings], loads: Sequence[Load]) -> Iterator[Rows]:
    for name, machine in machines.items():
        held = (load for load in loads if load.n <= machine.spec.capacity)
        yield [{"machine": name} | _preset_row(machine, load) for load in held]


def _preset_row(machine: MachineSettings, load: Load) -> dict[str, Any]:
    found = estimate_blocks(machine, load.blocks, rough=True)
    seconds, band = found["seconds_per_time_unit"], Uncertainty(machine, load.blocks).band()
    kept = "chips", "hosts", "n", "gflops", "peak_gflops", "seconds_per_step"
    return (
        {
            key: found[key]
            for key in (*kept, "seconds_per_time_unit", "mean_block_size", "bottleneck")
        }
        | {f"share_{a}": s / seconds for a, s in found["time_split"].items() if a != "recovery"}
        | {"gflops_low": band.low * found["gflops"], "gflops_high": band.high * found["gflops"]}
        | {"softening": load.softening, "extrapolated": load.extrapolated}
    )


def _pays(settings: Settings, rows: Rows) -> Iterator[dict[str, Any]]:
    for smaller, larger in pairwise(settings.machines):
        theirs = {row["n"]: row["gflops"] for row in where(rows, machine=smaller)}
        gains = [
            (row["n"], row["gflops"] / theirs[row["n"]] if row["n"] in theirs else math.inf)
            for row in where(rows, machine=larger)
        ]
        start = pays_from(gains, settings.pays_at)
        pair = {"machine": larger, "against": smaller}
        yield pair | {"factor": settings.pays_at, "from_n": start and round(start)}


def _what_ifs(bench: Bench, loads: Sequence[Load]) -> Iterator[Rows]:
    for (name, (preset, change)), load in product(WHAT_IFS.items(), loads):
        if change.keys() & {"scheme", "preset"}:  # where a user's overlap cannot be kept
            change = change | {"overlap": False}
        machines = bench.machine(preset), bench.machine(preset, **change)
        if all(load.n <= machine.spec.capacity for machine in machines):
            before, after = (
                estimate_blocks(m, load.blocks, rough=True)["gflops"] for m in machines
            )
            row = {"what_if": name, "against": preset, "n": load.n, "gflops": after}
            yield [row | {"gain": after / before, "extrapolated": load.extrapolated}]


def _slots(loads: Sequence[Load]) -> Rows:
    return [
        {"regime": load.regime, "n": load.n, "slots": slots}
        | {"filled_share": load.filled_share(slots), "extrapolated": load.extrapolated}
        for load in loads
        for slots in (Spec().virtual_pipelines, MANY_SLOTS)
    ]


def measure(settings: Settings, bench: Bench) -> Tables:
    if fixed := sorted(bench.changes.keys() & {"preset", "file"}):
        message = "list the machines to compare under `machines`"
        raise bench.document.error(("machine", fixed[0]), message)
    machines = {name: bench.machine(name) for name in settings.machines}
    if settings.ring:
        machines[RING] = bench.machine("cluster", scheme="ring", overlap=False)
    own, sample = run_load(bench, 0.7, WORK) if bench.run else (None, None)

    def loads(sizes: Sequence[int], *regimes: str) -> list[Load]:
        drawn = (plummer_loads(r, sizes, settings.softening, settings.eta) for r in regimes)
        return [own] if own else [*chain(*drawn)]

    every_n, regimes = loads(settings.n, "fixed"), ["run"] if own else ["fixed", "4/N", "none"]
    if every_n[0].n > max(machine.spec.capacity for machine in machines.values()):
        raise bench.document.error(
            ("machines" if own else "n",), "no machine holds so many particles"
        )
    few, extremes = loads(settings.chips_n, *regimes), loads(settings.chips_n, "fixed", "none")
    survey, chips, hosts = (
        Survey(settings, bench),
        sorted({*settings.chips}),
        sorted({*settings.hosts}),
    )
    built = [as_built(count) for count in chips]
    by_chips = [Size(settings.fixed_hosts, count) for count in chips]
    by_hosts = [Size(count, settings.fixed_chips) for count in hosts]
    parts = {
        "throughput-as-built": survey.curves(extremes, built),
        "throughput-chips": survey.curves(few, by_chips),
        "throughput-knees": chain(
            survey.knees("as built", extremes, built), survey.knees("fixed hosts", few, by_chips)
        ),
        "throughput-hosts": survey.curves(few, by_hosts),
        "throughput-smallest": survey.smallest(few, [Size(*s) for s in product(hosts, chips)]),
        "throughput-break-even": survey.break_evens(
            [loads(settings.n, regime) for regime in regimes], by_chips[::-2][::-1], by_hosts[::2]
        ),
        "throughput": _presets(machines, every_n),
        "throughput-what-if": _what_ifs(bench, loads(settings.what_if_n, "fixed")),
    }
    tables = bench.collect(parts, 9 * len(few) + 3 * len(WHAT_IFS), start=0.7 if own else 0)
    tables["throughput-pays"] = list(_pays(settings, tables["throughput"]))
    tables["throughput-slots"] = _slots(loads(settings.n, "fixed", "none"))
    return tables | ({"throughput-sample": [sample.row]} if sample else {})
