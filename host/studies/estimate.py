"""The speed of a run, from the machine's timing model alone. No force is computed."""

import math
import os
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from grape6 import counters
from grape6.compiling.arrays import Integers, Reals
from grape6.machine import Machine
from grape6.netlist.area import chip_cost
from grape6.network.interface import ACTIVITIES
from grape6.parts.part import Process
from grape6.spec import OPERATIONS_PER_INTERACTION
from host.driver import tables as at
from host.engines.schemes import hardware_engine
from host.particles.settings import Cluster
from host.runs.config import Config, Source, as_document, read_config
from host.runs.facts import TIMING_ONLY
from host.settings.machine import MachineSettings
from host.studies import blocks as block_sizes

# About how many passes and messages an estimate may simulate.
EFFORT = 30_000


class Stopwatch:
    """Times blocks of stand-in particles on a machine whose chips compute nothing."""

    def __init__(self, settings: MachineSettings, n: int) -> None:
        self.machine = Machine(settings.spec, "timing")
        self.engine = engine = hardware_engine(self.machine, settings.units)
        engine.use(n)
        self.n, self.random = n, np.random.default_rng(1)
        spec = engine.spec
        self.sharing = 1 if spec.scheme == "copy" else engine.groups  # hosts that see each particle
        # The smallest block that fills one pass of every host.
        self.unit = spec.virtual_pipelines * spec.hosts // self.sharing
        rounds = 2 * spec.hosts if spec.scheme == "ring" else 4 * math.log2(2 * spec.hosts)
        self.effort = (
            spec.hosts * rounds * max(len(self.machine.nodes[0].network_board.boards) / 8, 1)
        )
        self.blocks = 0

    def block(self, shares: Integers) -> Reals:
        """The seconds in each activity, when host k has `shares[k]` particles."""
        engine, self.blocks = self.engine, self.blocks + 1
        t = self.blocks * engine.units.time_resolution

        def program(rank: int) -> Process[None]:
            own = np.full(shares[rank], rank)
            i, j = np.ones((len(own), at.I_COLUMNS)), np.ones((len(own), at.J_COLUMNS))
            yield from engine.forces(rank, t, own, i, steps=True)
            yield from engine.write(rank, own, own, j)
            yield from engine.end_block(rank)

        before = self._split()
        engine.run(program)
        return self._split() - before

    def random_block(self, size: int) -> Reals:
        hosts = self.engine.hosts
        owned = (self.n + np.arange(hosts)[::-1]) // hosts
        return self.block(self.random.multivariate_hypergeometric(owned, size))

    def _split(self) -> Reals:
        return np.array(list(counters.time_split(self.machine).values()))

    def total(self, sizes: list[tuple[float, float]]) -> Reals:
        """The seconds in each activity for all these blocks.

        Some sizes are simulated and the others interpolated. Beyond some passes on a host, every
        further pass costs what a second full one does.
        """
        largest = min(self.n, (16 if self.engine.hosts <= 64 else 3) * self.unit)
        samples = int(np.clip(EFFORT / (self.effort + 8 * self.engine.hosts), 3, 160))
        grouped: dict[int, list[tuple[float, float]]] = defaultdict(list)
        for size, count in sizes:
            kept = min(size, largest)
            grouped[int((samples - 1) * math.log(kept) / math.log(largest + 1))].append(
                (kept, count)
            )
        repeats, total = min(samples // len(grouped), 8), np.zeros(len(ACTIVITIES))
        for members in grouped.values():
            count = sum(count for _, count in members)
            mean = sum(size * count for size, count in members) / count
            # Real sizes scatter about their mean, which smooths the steps of whole passes.
            room = min(0.2 * mean, self.n - mean, mean - 1) if len(sizes) < 48 else 0
            offsets = (np.arange(repeats) + 0.5) / repeats
            for size in np.floor(mean + room * (2 * offsets - 1) + offsets):
                total += count / repeats * self.random_block(int(size))
        if beyond := sum(max(size - largest, 0) * count for size, count in sizes):
            full = np.full(self.engine.hosts, self.engine.spec.virtual_pipelines)
            total += beyond * (self.block(2 * full) - self.block(full)) / full.sum()
        return total


def estimate_blocks(settings: MachineSettings, blocks: block_sizes.Blocks) -> dict[str, Any]:
    spec = settings.spec
    split = dict(
        zip(ACTIVITIES, Stopwatch(settings, blocks.n).total(blocks.sizes).tolist(), strict=True)
    )
    seconds, count = sum(split.values()), sum(count for _, count in blocks.sizes)
    steps = sum(size * count for size, count in blocks.sizes)
    return {
        "preset": settings.preset,
        "chips": spec.chips,
        "hosts": spec.hosts,
        "n": blocks.n,
        "gflops": OPERATIONS_PER_INTERACTION * blocks.n * steps / seconds / 1e9,
        "peak_gflops": spec.peak_gflops,
        "seconds_per_step": seconds / steps,
        "seconds_per_block": seconds / count,
        "seconds_per_time_unit": seconds,
        "steps_per_time_unit": steps,
        "mean_block_size": steps / count,
        "bottleneck": max(split, key=split.__getitem__),
        "time_split": split,
        "notes": [*blocks.notes, *([TIMING_ONLY] if spec.timing_only else [])],
    }


def _refuse_what_has_no_bearing(config: Config, recorded: bool) -> None:
    error = config.document.error
    if config.workload.name != "hermite":
        raise error(("workload",), "estimates are for hermite; `study methods` times the others")
    if config.choices.engine != "grape6":
        raise error(("engine",), "only engine: grape6 has a machine to estimate")
    if config.faults:
        raise error(("faults",), "an estimate simulates no faults; use a run")
    plain = dict(Cluster(model="plummer"))
    other = [k for k, value in config.particles if k not in ("n", "seed") and value != plain.get(k)]
    if other and not recorded:
        raise error(
            ("particles", other[0]),
            "the laws of block sizes are for a Plummer model; run these particles for a short "
            "time, and give that run's folder with --blocks",
        )


def estimate(config: Source, blocks: str | os.PathLike[str] | None = None) -> dict[str, Any]:
    """Predict the speed of a run file, or of a mapping with the same keys.

    Block sizes come from laws fitted to Plummer models, or from the run in the folder `blocks`.
    """
    read = read_config(as_document(config))
    _refuse_what_has_no_bearing(read, blocks is not None)
    how, n = read.integrator, getattr(read.particles, "n", 0)
    if blocks is None:
        sizes = block_sizes.drawn(n, how.softening, how.eta, how.max_step or 1 / 16)
    else:
        sizes = block_sizes.recorded(Path(blocks))
        if "n" in read.particles.model_fields_set and n != sizes.n:
            raise read.document.error(("particles", "n"), f"the recorded run has N = {sizes.n}")
    return estimate_blocks(read.machine, sizes) | chip_cost(read.machine.spec)
