"""Speed against the numbers of chips and of hosts."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise, product
from typing import Any, NamedTuple

from grape6.netlist.area import chip_cost
from host.errors import InputError
from host.estimating.bands import Uncertainty, block_corners, changed
from host.estimating.estimate import estimate_blocks
from host.output.losses import TRANSFERS
from host.output.reports import Rows
from host.settings.machine import MachineSettings
from host.studies.bench import Bench
from host.studies.block_sizes import Load
from host.studies.rows import NEAR_BEST, near_best, pays_from
from host.studies.throughput.settings import Settings

CHIPS_PER_HOST = 128  # as GRAPE-6 was built
# What the pipelines' clocks go to, from the keys of `clock_shares`.
USES = {
    "pipelines": ("useful",),
    "unfilled": ("empty_slots", "padding", "fill_and_drain", "memory"),
    "transfers": TRANSFERS,
    "host": ("host",),
    "network": ("network",),
}


class Size(NamedTuple):
    hosts: int
    chips: int


def as_built(chips: int) -> Size:
    return Size(-(-chips // CHIPS_PER_HOST), chips)


class Survey:
    """Estimates for machines of GRAPE-6's parts. Each is made once."""

    def __init__(self, settings: Settings, bench: Bench) -> None:
        self.settings, self.bench = settings, bench
        self.machine = cache(self._machine)
        self._estimates: dict[tuple[str, int, Size], dict[str, Any]] = {}
        self._gains: dict[tuple[str, int, Size], list[float]] = {}
        # All machines share their corners, so that a knee can be found at each.
        largest = bench.machine("full")
        own = set(largest.spec)
        self.corners = [dict(set(corner.spec) - own) for corner in block_corners(largest)]

    def _machine(self, size: Size) -> MachineSettings | None:
        """None if so many chips cannot be shared among the boards of so many hosts."""
        try:
            return self.bench.machine("full", hosts=size.hosts, chips=size.chips)
        except InputError:
            return None

    def holding(self, load: Load, sizes: Sequence[Size]) -> dict[Size, MachineSettings]:
        machines = {size: self.machine(size) for size in sizes}
        return {size: m for size, m in machines.items() if m and load.n <= m.spec.capacity}

    def estimate(self, load: Load, size: Size) -> dict[str, Any]:
        if (key := (load.regime, load.n, size)) not in self._estimates:
            machine = self.holding(load, [size])[size]
            self._estimates[key] = estimate_blocks(machine, load.blocks, rough=True)
        return self._estimates[key]

    def speeds(self, load: Load, size: Size) -> list[float]:
        """The estimate's, and then that at each corner."""
        if (key := (load.regime, load.n, size)) not in self._gains:
            machine = self.holding(load, [size])[size]
            gain = Uncertainty(machine, load.blocks).speed
            self._gains[key] = [1, *(gain(changed(machine, values)) for values in self.corners)]
        return [gain * self.estimate(load, size)["gflops"] for gain in self._gains[key]]

    def _watts(self, size: Size, machine: MachineSettings) -> float:
        chips: float = size.chips * chip_cost(machine.spec)["chip_watts"]
        return chips + (size.hosts * self.settings.host_watts)

    def curves(self, loads: Sequence[Load], sizes: Sequence[Size]) -> Iterator[Rows]:
        for load in loads:
            yield [self._row(load, *point) for point in self.holding(load, sizes).items()]

    def _row(self, load: Load, size: Size, machine: MachineSettings) -> dict[str, Any]:
        found, speeds = self.estimate(load, size), self.speeds(load, size)
        gflops, watts, shares = found["gflops"], self._watts(size, machine), found["clock_shares"]
        return (
            {"regime": load.regime, "softening": load.softening, "n": load.n}
            | size._asdict()
            | {"gflops": gflops, "efficiency": gflops / machine.spec.peak_gflops, "watts": watts}
            | {"gflops_per_watt": gflops / watts, "extrapolated": load.extrapolated}
            | {"gflops_low": min(speeds), "gflops_high": max(speeds)}
            | {"seconds_per_time_unit": found["seconds_per_time_unit"]}
            | {f"share_{use}": sum(shares[key] for key in keys) for use, keys in USES.items()}
        )

    def knees(self, series: str, loads: Sequence[Load], sizes: Sequence[Size]) -> Iterator[Rows]:
        """The fewest chips that come near the best speed, and their range over the corners."""
        for load in loads:
            if not (held := list(self.holding(load, sizes))):
                continue
            knees = [
                next(
                    size for size, s in zip(held, curve, strict=True) if s >= NEAR_BEST * max(curve)
                )
                for curve in zip(*(self.speeds(load, size) for size in held), strict=True)
            ]
            yield [
                {"series": series, "regime": load.regime, "n": load.n}
                | knees[0]._asdict()
                | {"chips_low": min(knees).chips, "chips_high": max(knees).chips}
                | {"extrapolated": load.extrapolated}
            ]

    def smallest(self, loads: Sequence[Load], sizes: Sequence[Size]) -> Iterator[Rows]:
        for load in loads:
            rows = [
                size._asdict()
                | {
                    "gflops": self.estimate(load, size)["gflops"],
                    "watts": self._watts(size, machine),
                }
                for size, machine in self.holding(load, sizes).items()
            ]
            if rows:
                best = max(rows, key=lambda row: row["gflops"])
                yield [
                    {"regime": load.regime, "n": load.n}
                    | min(near_best(rows), key=lambda row: row["watts"])
                    | {"extrapolated": load.extrapolated}
                    | {f"best_{key}": best[key] for key in ("hosts", "chips", "gflops")}
                ]

    def break_evens(self, regimes: Sequence[list[Load]], *series: list[Size]) -> Iterator[Rows]:
        pairs = [pair for sizes in series for pair in pairwise(sizes)]
        for (smaller, larger), loads in product(pairs, regimes):
            # Only where both hold the particles, so that it is speed that pays.
            if loads := [ld for ld in loads if len(self.holding(ld, [smaller, larger])) == 2]:
                yield [self._break_even(loads, smaller, larger)]

    def _break_even(self, loads: list[Load], smaller: Size, larger: Size) -> dict[str, Any]:
        gains = [
            (load.n, self.estimate(load, larger)["gflops"] / self.estimate(load, smaller)["gflops"])
            for load in loads
        ]
        start = pays_from(gains, self.settings.pays_at)
        from_n, (best_n, best_gain) = start and round(start), max(gains, key=lambda gain: gain[1])
        first = next(load for load in loads if load.n >= (from_n or loads[-1].n))
        return (
            {"regime": first.regime}
            | larger._asdict()
            | {"against_hosts": smaller.hosts, "against_chips": smaller.chips}
            | {"from_n": from_n, "searched_to_n": loads[-1].n}
            | {"best_gain_n": best_n, "best_gain": best_gain, "factor": self.settings.pays_at}
            | {"extrapolated": first.extrapolated}
        )
