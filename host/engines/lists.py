"""Forces from lists of j-particles that one host writes to its own boards, one list after another.

The host first offers everything that a list may hold, and then names each list by its rows.
"""

import numpy as np

from grape6.chip.packets import SelectJ, StoreJ
from grape6.compiling.arrays import Integers, Reals
from grape6.parts.part import Process
from host.driver import convert
from host.driver.tables import Answer
from host.engines.engine import Engine
from host.engines.hardware import HardwareEngine, Request

PADDING_INDEX = 2**32 - 1


class Lists:
    """On an engine with no machine."""

    capacity = 2**62  # of a list

    def __init__(self, engine: Engine) -> None:
        self.engine = engine

    def offer(self, index: Integers, table: Reals) -> Process[None]:
        self.index, self.table = index, table
        yield from ()

    def load(self, rows: Integers) -> Process[None]:
        self.engine.use(len(rows))
        return self.engine.write(0, np.arange(len(rows)), self.index[rows], self.table[rows])

    def forces(self, index: Integers, table: Reals, each: int, lists: bool) -> Process[Answer]:
        """The host spends `each` operations on an i-particle. `lists` asks for its neighbours."""
        self.engine.with_neighbours = lists
        return self.engine.forces(0, 0.0, index, table)


class MachineLists(Lists):
    """With `by_index`, the machine stores what is offered, and a list is a word for each entry."""

    engine: HardwareEngine

    def __init__(self, engine: HardwareEngine, rank: int, by_index: bool) -> None:
        assert engine.groups == 1, "each host needs its boards to itself"
        super().__init__(engine)
        self.rank, self.driver, self.by_index = rank, engine.drivers[rank], by_index
        self.capacity = engine.capacity

    def offer(self, index: Integers, table: Reals) -> Process[None]:
        engine, self.seen = self.engine, convert.nothing_written()
        self.words = convert.j_words(
            np.vstack([table, engine.padding(1)]),
            np.append(index, PADDING_INDEX),
            engine.constants,
            engine.spec.formats.j_words,
            self.seen,
        )
        if self.by_index:
            yield from self.driver.interface.send(StoreJ(self.words))

    def load(self, rows: Integers) -> Process[None]:
        driver, self.nj = self.driver, len(rows)
        self.slots = -(-len(rows) // len(driver.usable))
        filled = np.full(self.slots * driver.bank, len(self.words) - 1)
        filled[driver.columns_of(np.arange(len(rows)))] = rows
        if self.by_index:
            return driver.interface.send(SelectJ(filled))
        driver.forget()
        return driver.write(np.arange(len(filled)), self.words[filled])

    def forces(self, index: Integers, table: Reals, each: int, lists: bool) -> Process[Answer]:
        engine = self.engine
        request = Request(engine, index, table)
        request.nj, request.slots, request.seen = self.nj, self.slots, self.seen
        request.answer.neighbours = [] if lists else None
        yield from engine.compute(self.rank, 0, request, engine.spec.host_ticks(each))
        return request.answer


def lists_on(engine: Engine, rank: int, by_index: bool) -> Lists:
    if isinstance(engine, HardwareEngine):
        return MachineLists(engine, rank, by_index)
    return Lists(engine)
