"""The time of blocks of given sizes, from the machine's timing model alone."""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from grape6 import counters
from grape6.compiling.arrays import Integers, Reals
from grape6.machine import Machine
from grape6.network.cpu import ACTIVITIES
from grape6.spec import TICKS_PER_CLOCK, Spec
from host.engines.limits import spent_by
from host.engines.schemes import hardware_engine
from host.estimating.even_blocks import StandIns, block_on, period_of
from host.settings.machine import MachineSettings

# About how many passes and messages an estimate may simulate.
EFFORT = 30_000
# The most that queues add to a block, in the time that a host takes to receive all its messages.
QUEUEING = 2


class Times(NamedTuple):
    """In seconds."""

    time_split: dict[str, float]  # of a host, by activity
    spent: dict[str, float]  # as `spent_by` gives it

    @property
    def seconds(self) -> float:
        return float(np.sum(list(self.time_split.values())))


class Sample(NamedTuple):
    """The blocks that are simulated in place of all. Each is given by its hosts' shares."""

    blocks: list[tuple[float, Integers]]  # each with the number of blocks that it stands for
    beyond: float  # the particles by which blocks are larger than any of those
    # Each of those particles costs what one does in a second block like this, on top of the first.
    full: Integers


def sample_of(
    spec: Spec, n: int, sizes: list[tuple[float, float]], rough: bool, most_samples: int
) -> Sample:
    """Some sizes are simulated and the others interpolated.

    Beyond some passes on a host, every further pass costs what a second full one does.
    """
    hosts = spec.hosts
    sharing = 1 if spec.scheme == "copy" else spec.groups  # hosts that see each particle
    unit = spec.virtual_pipelines * hosts // sharing  # the block that fills a pass of every host
    largest = min(n, (16 if hosts <= 64 and not rough else 3) * unit)
    samples = _samples(spec, rough, most_samples)
    grouped: dict[int, list[tuple[float, float]]] = defaultdict(list)
    for size, count in sizes:
        kept = min(size, largest)
        grouped[int((samples - 1) * math.log(kept) / math.log(largest + 1))].append((kept, count))

    repeats, blocks = min(samples // len(grouped), 8), []
    random, owned = np.random.default_rng(1), (n + np.arange(hosts)[::-1]) // hosts
    for members in grouped.values():
        count = sum(count for _, count in members)
        mean = sum(size * count for size, count in members) / count
        # Real sizes scatter about their mean, which smooths the steps of whole passes.
        room = min(0.2 * mean, n - mean, mean - 1) if len(sizes) < 48 else 0
        offsets = (np.arange(repeats) + 0.5) / repeats
        for size in np.floor(mean + room * (2 * offsets - 1) + offsets):
            blocks.append((count / repeats, random.multivariate_hypergeometric(owned, int(size))))

    full = np.full(hosts, spec.virtual_pipelines)
    if rough and spec.scheme == "grid":  # a row shares its passes
        full = np.diff(np.arange(hosts + 1) * 2 * unit // hosts)
    return Sample(blocks, sum(max(size - largest, 0) * count for size, count in sizes), full)


def _samples(spec: Spec, rough: bool, most: int) -> int:
    if rough:
        return min(3 + 24 // spec.hosts, most) if spec.hosts <= 64 else 1
    rounds = 2 * spec.hosts if spec.scheme == "ring" else 4 * math.log2(2 * spec.hosts)
    boards = math.ceil(spec.tree[0] / spec.tree[2])
    effort = spec.hosts * rounds * max(boards / 8, 1)
    return int(np.clip(EFFORT / (effort + 8 * spec.hosts), 3, most))


class BlockTimer:
    """Times blocks of stand-in particles on a machine whose chips compute nothing."""

    def __init__(self, settings: MachineSettings, n: int, rough: bool = False) -> None:
        """A `rough` one takes a few blocks: enough for a ratio, or for one of many points."""
        self.settings, self.n, self.rough = settings, n, rough
        self.machine = Machine(settings.spec, "timing")
        self.engine = hardware_engine(self.machine, settings.units)
        self.engine.use(n)
        self.blocks, self._so_far = 0, self._counted()

    def block(self, shares: Integers) -> Reals:
        """What a block adds to `_counted`, when host k has `shares[k]` particles."""
        engine, self.blocks = self.engine, self.blocks + 1
        if not self._by_stand_ins(shares):
            t = self.blocks * engine.units.time_resolution
            engine.run(lambda rank: block_on(engine, rank, t, shares[rank]))
        before, self._so_far = self._so_far, self._counted()
        return self._so_far - before

    def _by_stand_ins(self, shares: Integers) -> bool:
        if period_of(self.settings.spec, shares) == len(shares):
            return False
        stand_ins = StandIns(self.settings, self.n, shares, self.machine.now)
        if not stand_ins.ethernet.has_tie:
            stand_ins.add_to(self.machine)
        return not stand_ins.ethernet.has_tie

    def _counted(self) -> Reals:
        """The values of a `Times` in one row, so that blocks can be added and scaled."""
        split, spent = counters.time_split(self.machine), spent_by(self.machine)
        self._names = list(spent)
        return np.array([*split.values(), *spent.values()])

    def total(
        self,
        sizes: list[tuple[float, float]],
        most_samples: int = 160,
        progress: Callable[[float], None] = lambda share: None,
    ) -> Times:
        """Of all these blocks, each given by its size and its number."""
        blocks, beyond, full = sample_of(self.engine.spec, self.n, sizes, self.rough, most_samples)
        total = np.zeros(len(self._so_far))
        for done, (count, shares) in enumerate(blocks):
            progress(done / len(blocks))
            total += count * self.block(shares)
        if beyond:
            total += beyond * (self.block(2 * full) - self.block(full)) / full.sum()
        split, spent = total[: len(ACTIVITIES)].tolist(), total[len(ACTIVITIES) :].tolist()
        return Times(
            dict(zip(ACTIVITIES, split, strict=True)), dict(zip(self._names, spent, strict=True))
        )


def bounds_on(settings: MachineSettings, n: int, sample: Sample) -> tuple[float, float]:
    """Seconds between which a `BlockTimer` will find the total, from stand-ins alone.

    A block is no longer if every host has its smallest share, and no shorter with its largest,
    except that hosts out of step also wait for each other's messages to pass.
    """
    spec = settings.spec

    def ticks(shares: Integers) -> int:
        return StandIns(settings, n, shares).now

    low = high = 0.0
    for count, shares in sample.blocks:
        low += count * ticks(np.full_like(shares, shares.min()))
        # A particle that goes round a ring alone waits at every host for the time to be set.
        largest = shares.max() + (1 if spec.scheme == "ring" else 0)
        most = StandIns(settings, n, np.full_like(shares, largest))
        high += count * (most.now + QUEUEING * most.ethernet.receivers[0].tally.busy)
    pairs = sample.beyond / sample.full.sum()
    further = pairs and pairs * (ticks(2 * sample.full) - ticks(sample.full))
    # A block may start anywhere within a port clock.
    blocks = sum(count for count, _ in sample.blocks) + 2 * pairs
    slack = blocks * spec.port_clock_divider * TICKS_PER_CLOCK
    return spec.seconds(low + further - slack), spec.seconds(high + further + slack)
