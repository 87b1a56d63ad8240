"""The chips' memories on Dask workers, so that one large run can use many computers.

A worker holds whole branches of the adder tree, and the rest of the tree is added here in the
machine's order. So even the overflow flags are those of a local run. This process keeps the master
copy of the memories, from which a lost worker's branches are placed again.
"""

from concurrent.futures import CancelledError
from typing import Any

import numpy as np

from grape6.arithmetic.formats import Formats
from grape6.board.branch import Branch
from grape6.board.calculator import Calculator
from grape6.chip.cutoff import Cutoff
from grape6.chip.memory import Memory
from grape6.chip.results import added, widths_of
from grape6.compiling.arrays import Integers, Words
from grape6.compiling.threads import on_threads
from grape6.machine import Machine
from grape6.spec import Spec
from host.engines.scheduler import Cluster
from host.errors import HardwareFailure

PLACEMENTS = 5  # in a row, for one pass

# Columns of a branch's memory, and the words for them.
Update = tuple[Integers, Integers]


class _Away(ConnectionError):
    """A worker that is still listed, but takes no work. The cluster has said why."""


class Branches:
    """What one worker holds."""

    def __init__(
        self,
        formats: Formats,
        trees: list[tuple[int, int, int]],
        capacity: int,
        pipelines: int,
        threads: int,
    ) -> None:
        self.calculators = [
            Calculator(Memory(tree[0], capacity, formats.j_words), formats, tree, pipelines)
            for tree in trees
        ]
        self.threads = threads

    def compute(
        self, updates: list[Update] | None, time: int, slots: int, i_words: Words
    ) -> list[Words]:
        """With no updates, neither the time nor the memories have changed."""
        for calculator, (columns, words) in zip(self.calculators, updates or (), strict=False):
            memory = calculator.memory
            memory.reach(max(slots, int(columns.max(initial=0)) // memory.chips + 1))
            memory.words[:, columns] = words
            memory.changes += 1
        i_words = np.array(i_words)  # Dask's own arrays may be read-only
        with on_threads(self.threads):
            return [calculator.results(time, slots, i_words) for calculator in self.calculators]


def _tiers(top: Branch) -> list[list[Branch]]:
    """The parts of each kind, from the chips up to this one."""
    tiers = [[top]]
    while all(part.below for part in tiers[0]):
        tiers.insert(0, [child for part in tiers[0] for child in part.below])
    return tiers


class RemoteCalculator(Calculator):
    def __init__(self, spec: Spec, memory: Memory, top: Branch, cluster: Cluster) -> None:
        super().__init__(memory, spec.formats, spec.tree, spec.virtual_pipelines)
        self.spec, self.top, self.cluster = spec, top, cluster
        self.written: list[Integers] = []
        self.actors: dict[str, Any] = {}
        self.branches: list[Branch] = []  # dealt to the workers in turn

    def write(self, bank: range, chips: Integers, slots: Integers, words: Words) -> None:
        super().write(bank, chips, slots, words)
        self.written.append((slots * self.memory.chips + bank.start + chips)[chips < len(bank)])

    def results(self, time: int, slots: int, i_words: Words, cutoff: Cutoff | None = None) -> Words:
        assert cutoff is None
        for _ in range(PLACEMENTS):
            try:
                if not self.actors:
                    self._place()
                replies = self._ask(time, slots, i_words)
                return np.array(self._total(self.top, replies))  # a copy that is writable
            except HardwareFailure:
                raise
            except (OSError, ValueError, RuntimeError, CancelledError) as error:
                self.cluster.ready()  # which stops the run if it is the scheduler that has gone
                if not isinstance(error, _Away):
                    self.cluster.say(f"A worker was lost ({error}); its memories go to the others.")
                self.actors = {}
        raise HardwareFailure(f"the Dask workers failed {PLACEMENTS} times in a row")

    def _place(self) -> None:
        spec, workers = self.spec, self.cluster.wait()
        tiers = _tiers(self.top)
        self.branches = next((tier for tier in tiers[::-1] if len(tier) >= len(workers)), tiers[0])
        chosen, futures = sorted(workers)[: len(self.branches)], {}
        for k, address in enumerate(chosen):
            trees = [(len(part.chips), *spec.tree[1:]) for part in self.branches[k :: len(chosen)]]
            sizes = spec.memory_particles, spec.virtual_pipelines, workers[address]
            futures[address] = self.cluster.client.submit(
                Branches, spec.formats, trees, *sizes, actor=True, workers=[address], pure=False
            )
        self.actors = {
            address: self._result(address, future) for address, future in futures.items()
        }
        self.written, self._predicted = [np.arange(self.memory.slots * self.memory.chips)], None

    def _result(self, address: str, future: Any) -> Any:
        """Work for a lost worker can wait for ever, so look every second."""
        while True:
            try:
                return future.result(timeout=1)
            except TimeoutError:
                if address not in self.cluster.ready():
                    kind = _Away if address in self.cluster.away else ConnectionError
                    raise kind(f"{address} has left") from None

    def _ask(self, time: int, slots: int, i_words: Words) -> dict[Branch, Words]:
        updates: list[Update] = []
        if self._predicted != (state := (time, slots, self.memory.changes)):
            columns = np.concatenate([np.zeros(0, np.int64), *self.written])
            slot, chip = np.divmod(columns, self.memory.chips)
            for chips in (part.chips for part in self.branches):
                own = (chip >= chips.start) & (chip < chips.stop)
                updates.append(
                    (
                        slot[own] * len(chips) + chip[own] - chips.start,
                        self.memory.words[:, columns[own]],
                    )
                )
            self.written, self._predicted = [], state
        step = len(self.actors)
        calls = [
            actor.compute(updates[k::step] or None, time, slots, i_words)
            for k, actor in enumerate(self.actors.values())
        ]
        replies = [
            self._result(address, call) for address, call in zip(self.actors, calls, strict=True)
        ]
        return {b: replies[k % step][k // step] for k, b in enumerate(self.branches)}

    def _total(self, part: Branch, replies: dict[Branch, Words]) -> Words:
        if part in replies:
            return replies[part]
        sums = [self._total(child, replies) for child in part.below]
        return added(np.array(sums), widths_of(self.spec.formats))


def spread(machine: Machine, cluster: Cluster) -> None:
    """Move a new machine's memories to the workers of a Dask cluster."""
    for host in machine.hosts:
        chips = host.chips
        chips.calculator = RemoteCalculator(machine.spec, chips.memory, host.network_board, cluster)
