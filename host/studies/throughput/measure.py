"""How fast each machine is at each N, and from which N a larger one pays."""

import math
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from grape6.netlist.area import HOST_WATTS
from grape6.spec import Spec, Strict
from host.estimating.bands import Uncertainty
from host.estimating.blocks import drawn
from host.estimating.estimate import estimate_blocks
from host.output.reports import Rows
from host.output.wording import speed
from host.runs.config import Count, Eta, Softening
from host.settings.machine import MachineSettings
from host.studies.bench import Bench
from host.studies.interface import Summary
from host.studies.rows import groups, pays_from, where
from host.studies.throughput import chip_count

METHOD = (
    "Every figure is an estimate: block sizes, drawn from laws fitted to runs of Plummer models, "
    "are fed to the machine's timing model. Beyond N = 32,768 those laws are extrapolated. The "
    "hosts' costs are fitted to two old logs, and the bus and the latencies are assumed.",
    *chip_count.METHOD,
    "A machine pays from the N at which it stays faster than another by the factor pays_at. The "
    "table throughput-break-even changes one thing at a time. The table throughput-pays compares "
    "whole presets at the fixed softening; they differ in hosts and libraries too, and there a "
    "machine also pays where the other cannot hold N.",
    "Of the what-ifs, the ngs is the next machine that the designers sketched, and no change to "
    "this one. So the findings leave it to the table.",
)
RING, SUCCESSOR = "ring", "the ngs"
_FAST_BUS = {"bus_mb_per_s": 1000, "pio_mb_per_s": 1000}
# What the designers wished for, each against the preset that it changes.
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
    chips: tuple[Annotated[int, Field(ge=1, le=65536)], ...] = tuple(2**k for k in range(12))
    hosts: tuple[Annotated[int, Field(ge=1, le=1024)], ...] = (1, 2, 4, 8, 16)
    fixed_hosts: int = Field(default=1, ge=1, le=1024)  # while the chips vary
    fixed_chips: int = Field(default=512, ge=1, le=65536)  # while the hosts vary
    chips_n: tuple[Count, ...] = ()  # for those; by default up to four of `n`
    host_watts: float = Field(default=HOST_WATTS, ge=0, le=1e6)

    @model_validator(mode="after")
    def _some_sizes(self) -> Self:
        nearest = {min(self.n, key=lambda n: abs(math.log2(n) - k)) for k in (10, 14, 17, 20)}
        vars(self)["chips_n"] = self.chips_n or tuple(sorted(nearest))
        return self


def _estimate(settings: Settings, machine: MachineSettings, n: int) -> dict[str, Any] | None:
    if n > machine.spec.capacity:
        return None
    blocks = drawn(n, settings.softening, settings.eta, 1 / 16)
    found = estimate_blocks(machine, blocks, rough=True)
    return found | {
        "softening": settings.softening,
        "extrapolated": bool(blocks.notes),
        "blocks": blocks,
    }


def _row(name: str, machine: MachineSettings, found: dict[str, Any]) -> dict[str, Any]:
    kept = "chips", "hosts", "n", "gflops", "peak_gflops", "seconds_per_step"
    shares = {
        f"share_{a}": s / found["seconds_per_time_unit"] for a, s in found["time_split"].items()
    }
    del shares["share_recovery"]
    keys = *kept, "seconds_per_time_unit", "mean_block_size", "bottleneck"
    low, high = (found["gflops"] * end for end in Uncertainty(machine, found["blocks"]).band())
    band = {"gflops_low": low, "gflops_high": high} | {
        k: found[k] for k in ("softening", "extrapolated")
    }
    return {"machine": name, **{key: found[key] for key in keys}, **shares, **band}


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
    tables = chip_count.measure(settings, bench)
    if settings.ring:
        machines[RING] = bench.machine("cluster", scheme="ring", overlap=False)
    rows: Rows = []
    for k, (name, machine) in enumerate(machines.items()):
        found = (_estimate(settings, machine, n) for n in sorted(set(settings.n)))
        rows += [_row(name, machine, estimate) for estimate in found if estimate]
        bench.progress(0.8 + 0.15 * (k + 1) / len(machines))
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
                        "extrapolated": after["extrapolated"],
                    }
                )
        bench.progress(0.95 + 0.05 * (k + 1) / len(WHAT_IFS))
    return tables | {"throughput": rows, "throughput-pays": paying, "throughput-what-if": what_ifs}


def findings(tables: dict[str, Rows]) -> list[str]:
    best = max(tables["throughput"], key=lambda row: row["gflops"])
    found = chip_count.findings(tables, best["softening"])
    softening = chip_count.regime_words("fixed", best["softening"])
    found.append(
        f"With {softening}, the fastest machine of the list is '{best['machine']}' at N = "
        f"{best['n']:,}{' (extrapolated)' * best['extrapolated']}: {speed(best['gflops'])}, or "
        f"{best['gflops'] / best['peak_gflops']:.0%} of its peak, in a range of "
        f"{speed(best['gflops_low'])} to {speed(best['gflops_high'])}."
    )
    for n, own in groups(tables["throughput-what-if"], "n").items():
        own = [row for row in own if row["what_if"] != SUCCESSOR] or own
        most, least = (
            f"'{row['what_if']}' makes the preset {row['against']} {row['gain']:.2f} times as fast"
            for row in (pick(own, key=lambda row: row["gain"]) for pick in (max, min))
        )
        found.append(
            f"Of the changes that the designers wished for, at N = {n:,}"
            f"{' (extrapolated)' * own[0]['extrapolated']} and with {softening}, {most}, the most, "
            f"and {least}, the least."
        )
    return found


def headline(tables: dict[str, Rows]) -> Rows:
    """The smallest machines within 10% of the best, or else the speeds of the list."""
    kept = "n", "regime", "hosts", "chips", "gflops", "extrapolated"
    if smallest := sorted(tables["throughput-smallest"], key=lambda row: row["n"]):
        return [{key: row[key] for key in kept} for row in smallest]
    return [{key: row[key] for key in ("machine", "n", "gflops")} for row in tables["throughput"]]


def summarise(tables: dict[str, Rows]) -> Summary:
    answer, *others = findings(tables)
    return Summary(answer, "", headline(tables), others)
