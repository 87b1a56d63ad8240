"""The time of blocks of given sizes, from the machine's timing model alone."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from grape6 import counters
from grape6.compiling.arrays import Integers, Reals
from grape6.machine import Machine
from grape6.network.cpu import ACTIVITIES
from grape6.parts.part import Process
from host.driver.tables import I_COLUMNS, J_COLUMNS
from host.engines.limits import spent_by
from host.engines.schemes import hardware_engine
from host.settings.machine import MachineSettings

# About how many passes and messages an estimate may simulate.
EFFORT = 30_000


class Times(NamedTuple):
    """In seconds."""

    time_split: dict[str, float]  # of a host, by activity
    spent: dict[str, float]  # as `spent_by` gives it

    @property
    def seconds(self) -> float:
        return float(np.sum(list(self.time_split.values())))


class BlockTimer:
    """Times blocks of stand-in particles on a machine whose chips compute nothing."""

    def __init__(self, settings: MachineSettings, n: int, rough: bool = False) -> None:
        """A `rough` one takes a few blocks: enough for a ratio, or for one of many points."""
        self.rough, self.machine = rough, Machine(settings.spec, "timing")
        self.engine = engine = hardware_engine(self.machine, settings.units)
        engine.use(n)
        self.n, self.random = n, np.random.default_rng(1)
        spec = engine.spec
        self.sharing = 1 if spec.scheme == "copy" else engine.groups  # hosts that see each particle
        # The smallest block that fills one pass of every host.
        self.unit = spec.virtual_pipelines * spec.hosts // self.sharing
        rounds = 2 * spec.hosts if spec.scheme == "ring" else 4 * math.log2(2 * spec.hosts)
        boards = math.ceil(spec.tree[0] / spec.tree[2])
        self.effort = spec.hosts * rounds * max(boards / 8, 1)
        self.blocks, self._so_far = 0, self._counted()

    def block(self, shares: Integers) -> Reals:
        """What a block adds to `_counted`, when host k has `shares[k]` particles."""
        engine, self.blocks = self.engine, self.blocks + 1
        t = self.blocks * engine.units.time_resolution

        def program(rank: int) -> Process[None]:
            own = np.full(shares[rank], rank)
            i, j = np.ones((len(own), I_COLUMNS)), np.ones((len(own), J_COLUMNS))
            yield from engine.forces(rank, t, own, i, steps=True)
            yield from engine.write(rank, own, own, j)
            yield from engine.end_block(rank)

        engine.run(program)
        before, self._so_far = self._so_far, self._counted()
        return self._so_far - before

    def random_block(self, size: int) -> Reals:
        hosts = self.engine.hosts
        owned = (self.n + np.arange(hosts)[::-1]) // hosts
        return self.block(self.random.multivariate_hypergeometric(owned, size))

    def _counted(self) -> Reals:
        """The values of a `Times` in one row, so that blocks can be added and scaled."""
        split, spent = counters.time_split(self.machine), spent_by(self.machine)
        return np.array([*split.values(), *spent.values()])

    def total(self, sizes: list[tuple[float, float]], most_samples: int = 160) -> Times:
        """Of all these blocks, each given by its size and its number.

        Some sizes are simulated and the others interpolated. Beyond some passes on a host, every
        further pass costs what a second full one does.
        """
        largest = min(self.n, (16 if self.engine.hosts <= 64 else 3) * self.unit)
        samples = int(np.clip(EFFORT / (self.effort + 8 * self.engine.hosts), 3, most_samples))
        if self.rough:
            samples = (
                min(3 + 24 // self.engine.hosts, most_samples) if self.engine.hosts <= 64 else 1
            )
            largest = min(largest, 3 * self.unit)
        grouped: dict[int, list[tuple[float, float]]] = defaultdict(list)
        for size, count in sizes:
            kept = min(size, largest)
            grouped[int((samples - 1) * math.log(kept) / math.log(largest + 1))].append(
                (kept, count)
            )
        repeats, total = min(samples // len(grouped), 8), np.zeros(len(self._so_far))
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
            if self.rough and self.engine.spec.scheme == "grid":  # a row shares its passes
                full = np.diff(np.arange(len(full) + 1) * 2 * self.unit // len(full))
            total += beyond * (self.block(2 * full) - self.block(full)) / full.sum()
        split, spent = total[: len(ACTIVITIES)].tolist(), total[len(ACTIVITIES) :].tolist()
        return Times(
            dict(zip(ACTIVITIES, split, strict=True)),
            dict(zip(spent_by(self.machine), spent, strict=True)),
        )
