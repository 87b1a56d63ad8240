"""The neighbour search, by the machine or by a cell list on the host. Both find the same pairs."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from grape6.compiling.arrays import Integers, Reals
from grape6.compiling.threads import share
from host.engines.hardware import HardwareEngine
from host.errors import InputError, OutOfRange
from host.workloads import cells, octree
from host.workloads.cells import Entries
from host.workloads.costs import Hosts
from host.workloads.feed import Feed


class Found(NamedTuple):
    """Particle k of those asked about has the neighbours `others[starts[k] : starts[k + 1]]`."""

    starts: Integers
    others: Entries  # ascending within each list
    forces: Reals | None = None  # if the same passes gave gravity


class Pull(NamedTuple):
    """Gravity, for a search that can give it on the way."""

    mass: Reals
    softening: float
    hints: Reals


def _each_sorted(starts: Integers, index: Entries) -> Entries:
    """So that sums over a list do not depend on who found it. Some lists at a time fit a cache."""
    for first in range(0, len(starts) - 1, 256):
        edges = starts[first : first + 257]
        some = index[edges[0] : edges[-1]]
        keys = np.repeat(np.arange(len(edges) - 1) << 32, np.diff(edges)) | some
        some[:] = np.sort(keys) & (2**32 - 1)
    return index


class Search(ABC):
    """In open space, or with a `period` in a periodic cube about the origin.

    There no radius may exceed half of the period.
    """

    def __init__(self, hosts: Hosts, period: float) -> None:
        self.hosts, self.period = hosts, period

    @abstractmethod
    def load(self, x: Reals, radius: Reals, t: float, pull: Pull | None = None) -> None:
        """Take these particles, for searches of about these radii."""

    @abstractmethod
    def find(self, which: Integers, radius: Reals) -> Found:
        """All others that are nearer than its radius to each of these particles."""


class CellSearch(Search):
    def load(self, x: Reals, radius: Reals, t: float, pull: Pull | None = None) -> None:
        self.x, self.grid = x, self._grid(x, float(np.median(radius)) / 2)
        cell = cells.cells_of(x, self.grid)
        self.order = np.argsort(cell, kind="stable")
        counts = np.bincount(cell, minlength=int(self.grid[2].prod()))
        self.by_cell, self.firsts = x[self.order], np.append(0, np.cumsum(counts))
        self.hosts.charge(key=len(x), entry=len(counts))

    def _grid(self, x: Reals, side: float) -> Reals:
        if self.period:
            low, extent = np.full(3, -self.period / 2), np.full(3, self.period)
        else:  # a few escapers must not stretch the cells
            low, high = np.quantile(x, [0.005, 0.995], axis=0)
            extent = np.maximum(high - low, side)
        while (counts := np.maximum(extent // side, 1)).prod() > 8 * len(x):
            side *= 1.25
        return np.array([low, extent / counts, counts])

    def find(self, which: Integers, radius: Reals) -> Found:
        given = self.x, which, radius, self.period, self.grid, self.order, self.by_cell, self.firsts
        starts, counts = np.zeros(len(which) + 1, np.int64), np.zeros((2, len(which)), np.int64)
        share(cells.scan, (*given, starts, np.zeros(0, np.int32), counts), len(which), 64)
        np.cumsum(counts[0], out=starts[1:])
        index = np.empty(starts[-1], np.int32)
        share(cells.scan, (*given, starts, index, counts), len(which), 64)
        self.hosts.charge(candidate=int(counts[1].sum()), neighbour=len(index))
        return Found(starts, _each_sorted(starts, index))


class MachineSearch(Search):
    """A periodic box is stretched over the whole range of positions, whose differences wrap."""

    def __init__(self, hosts: Hosts, engine: HardwareEngine, period: float) -> None:
        super().__init__(hosts, period)
        self.engine = engine
        self.stretch = 2 * engine.units.position_range / period if period else 1.0

    def load(self, x: Reals, radius: Reals, t: float, pull: Pull | None = None) -> None:
        try:
            self.engine.check_capacity(len(x))
        except InputError as refusal:
            raise OutOfRange(f"with their mirror images, {refusal}", (), t) from None
        if pull is None:
            # Nobody wants the forces. These values bound them, so that no pass need be repeated.
            softening = max(float(radius.min()) * self.stretch / 16, 2.0**-self.engine.units.xunit)
            bounds = np.full((len(x), 2), len(x)) / [softening**2, softening]
            self.pull = Pull(np.ones(len(x)), softening, bounds)
        else:
            self.pull = pull
        self.x = x
        self.with_forces = pull is not None
        everyone = np.arange(len(x))
        self.feed = Feed(self.hosts, 0, self.pull.softening, t)
        self.hosts.do(self.feed.offer(everyone, self.pull.mass, x * self.stretch))
        self.hosts.do(self.feed.load(everyone))

    def find(self, which: Integers, radius: Reals) -> Found:
        # The chips' distances are rounded, so they get a margin, and the host decides the rest.
        xunit, bits = self.engine.units.xunit, min(self.engine.spec.force_bits, 24)
        reach = radius * self.stretch + 2.0 ** (2 - xunit)
        h2 = (reach**2 + self.pull.softening**2) * (1 + 2.0 ** (6 - bits))
        h2 = np.minimum(h2, self.engine.units.largest_square)
        order, events = octree.along_curve(self.x[which])
        asked, back = which[order], np.argsort(order)
        answer = self.hosts.do(
            self.feed.ask(asked, self.x[asked] * self.stretch, self.pull.hints[asked], h2[order])
        )
        assert answer.neighbours is not None
        lists = [answer.neighbours[k] for k in back]
        starts = np.cumsum([0, *map(len, lists)])
        self.hosts.charge(candidate=starts[-1], neighbour=starts[-1], **events)
        starts, kept = cells.sift(self.x, which, radius, self.period, starts, np.concatenate(lists))
        forces = answer.forces[back] if self.with_forces else None
        return Found(starts, _each_sorted(starts, kept.astype(np.int32)), forces)


def search_on(hosts: Hosts, how: str | None, period: float = 0.0) -> Search:
    """By default the machine searches, if there is one."""
    if how != "cells" and isinstance(hosts.engine, HardwareEngine):
        return MachineSearch(hosts, hosts.engine, period)
    return CellSearch(hosts, period)
