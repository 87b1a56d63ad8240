"""How fast each machine is at each N, and from which N a larger one pays."""

import math
from itertools import pairwise
from typing import Annotated, Any

from pydantic import Field

from grape6.spec import Strict
from host.output.reports import Rows
from host.output.wording import ACTIVITY_NAMES, speed
from host.runs.config import Count, Eta, Softening
from host.settings.machine import MachineSettings
from host.studies.blocks import drawn
from host.studies.estimate import estimate_blocks
from host.studies.study import Bench, groups, pays_from, rounded_n, where

METHOD = (
    "Every figure is an estimate: block sizes, drawn from laws fitted to runs of Plummer models, "
    "are fed to the machine's timing model. Beyond N = 32,768 those laws are extrapolated. The "
    "host's cost is fitted to one run of 2003, and the bus and the latencies are assumed.",
    "A machine starts to pay at the N from which it stays faster than the one before it in the "
    "list, by the factor pays_at. A machine has no row where N exceeds its capacity.",
)
RING = "ring"
# What the designers wished for, each against the preset that it changes.
WHAT_IFS: dict[str, tuple[str, dict[str, Any]]] = {
    "ports 4 times as fast": ("node", {"port_clock_divider": 1}),
    "a bus of 1 GB/s": ("node", {"bus_mb_per_s": 1000}),
    "both": ("node", {"port_clock_divider": 1, "bus_mb_per_s": 1000}),
    "host work during passes": ("node", {"overlap": True}),
    "a host 10 times as fast": ("node", {"host_step_us": 0.611, "host_block_us": 1}),
    "one host for each board": (
        "cluster",
        {"hosts": 16, "chips": 512, "scheme": "grid", "grid_rows": 4},
    ),
    "the ngs": ("full", {"preset": "ngs"}),
}


class Settings(Strict):
    n: tuple[Count, ...] = Field(tuple(2**k for k in range(8, 24)), min_length=1)
    # Presets or machine files, from the smallest to the largest.
    machines: tuple[str, ...] = Field(
        ("chip", "grape6a", "board", "node", "cluster", "full"), min_length=1
    )
    ring: bool = True  # also a cluster in the ring scheme
    what_if_n: tuple[Count, ...] = (2**14, 2**18)
    softening: Softening = 1 / 64
    eta: Eta = 0.02
    pays_at: Annotated[float, Field(ge=1)] = 1.2


def _estimate(settings: Settings, machine: MachineSettings, n: int) -> dict[str, Any] | None:
    if n > machine.spec.capacity:
        return None
    return estimate_blocks(machine, drawn(n, settings.softening, settings.eta, 1 / 16))


def _row(name: str, found: dict[str, Any]) -> dict[str, Any]:
    kept = "chips", "hosts", "n", "gflops", "peak_gflops", "seconds_per_step"
    shares = {
        f"share_{a}": s / found["seconds_per_time_unit"] for a, s in found["time_split"].items()
    }
    del shares["share_recovery"]
    keys = *kept, "seconds_per_time_unit", "mean_block_size", "bottleneck"
    return {"machine": name, **{key: found[key] for key in keys}, **shares}


def _pays_from(smaller: Rows, larger: Rows, factor: float) -> float | None:
    """Where only the larger holds N, it pays."""
    theirs = {row["n"]: row["gflops"] for row in smaller}
    gains = [
        (row["n"], row["gflops"] / theirs[row["n"]] if row["n"] in theirs else math.inf)
        for row in larger
    ]
    return pays_from(gains, factor)


def measure(settings: Settings, bench: Bench) -> dict[str, Rows]:
    if fixed := sorted(bench.changes.keys() & {"preset", "file"}):
        raise bench.document.error(
            ("machine", fixed[0]), "list the machines to compare under `machines`"
        )
    machines = {name: bench.machine(name) for name in settings.machines}
    if settings.ring:
        machines[RING] = bench.machine("cluster", scheme="ring", overlap=False)
    rows: Rows = []
    for k, (name, machine) in enumerate(machines.items()):
        found = (_estimate(settings, machine, n) for n in sorted(set(settings.n)))
        rows += [_row(name, estimate) for estimate in found if estimate]
        bench.progress(0.75 * (k + 1) / len(machines))
    if not rows:
        raise bench.document.error(("n",), "none of these machines holds any of these sizes")
    paying: Rows = []
    for smaller, larger in pairwise(settings.machines):
        start = _pays_from(
            where(rows, machine=smaller), where(rows, machine=larger), settings.pays_at
        )
        paying.append(
            {
                "machine": larger,
                "against": smaller,
                "factor": settings.pays_at,
                "from_n": start and round(start),
            }
        )
    what_ifs: Rows = []
    for k, (name, (preset, change)) in enumerate(WHAT_IFS.items()):
        for n in settings.what_if_n:
            change = change | ({"overlap": False} if change.keys() & {"scheme", "preset"} else {})
            before, after = (
                _estimate(settings, bench.machine(preset, **c), n) for c in ({}, change)
            )
            if before and after:
                gain = after["gflops"] / before["gflops"]
                what_ifs.append(
                    {
                        "what_if": name,
                        "against": preset,
                        "n": n,
                        "gflops": after["gflops"],
                        "gain": gain,
                    }
                )
        bench.progress(0.75 + 0.25 * (k + 1) / len(WHAT_IFS))
    return {"throughput": rows, "throughput-pays": paying, "throughput-what-if": what_ifs}


def findings(tables: dict[str, Rows]) -> list[str]:
    rows, found = tables["throughput"], []
    if paying := tables["throughput-pays"]:
        parts = (
            f"{row['machine']} over {row['against']} "
            + (f"from N ≈ {rounded_n(row['from_n'])}" if row["from_n"] else "at none of these N")
            for row in paying
        )
        found.append(
            f"A larger machine is {paying[0]['factor']:g} times as fast or more: "
            f"{'; '.join(parts)}."
        )
    best = max(rows, key=lambda row: row["gflops"])
    found.append(
        f"The highest speed is {speed(best['gflops'])}, "
        f"{best['gflops'] / best['peak_gflops']:.0%} of "
        f"the peak, on {best['machine']} at N = {best['n']:,}."
    )
    for name, own in groups(rows, "machine").items():
        limits = [
            row
            for k, row in enumerate(own)
            if not k or row["bottleneck"] != own[k - 1]["bottleneck"]
        ]
        phases = (f"{ACTIVITY_NAMES[row['bottleneck']]} from N = {row['n']:,}" for row in limits)
        found.append(f"On {name}, most time goes to {', then '.join(phases)}.")
    for n, own in groups(tables["throughput-what-if"], "n").items():
        gains = (f"{row['what_if']} {row['gain']:.2f} ({row['against']})" for row in own)
        found.append(
            f"What-ifs at N = {n:,}, as the factor of speed over a preset: {'; '.join(gains)}."
        )
    return found


def headline(tables: dict[str, Rows]) -> Rows:
    rows = tables["throughput"]
    speeds = {(row["n"], row["machine"]): row["gflops"] for row in rows}
    names = dict.fromkeys(row["machine"] for row in rows)
    return [
        {"Gflops at N": n} | {name: speeds.get((n, name)) for name in names}
        for n in sorted({n for n, _ in speeds})
    ]
