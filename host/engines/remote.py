"""The chips' memories on Dask workers, so that one large run can use many computers.

A worker holds whole branches of the adder tree, and the rest of the tree is added here in the
machine's order. So even the overflow flags are those of a local run. This process keeps the master
copy of the memories, from which a lost worker's branches are placed again.
"""

from concurrent.futures import CancelledError
from typing import Any

import numpy as np

from grape6.arithmetic.formats import Formats
from grape6.board.chips import Chips
from grape6.board.module import Branch
from grape6.chip.memory import Memory
from grape6.compiling.arrays import Integers, Words
from grape6.compiling.threads import on_threads
from grape6.kernel import layout
from grape6.kernel.kernel import Kernel
from grape6.machine import Machine
from grape6.network.network_board import NetworkBoard
from grape6.spec import Spec
from host.driver.partial import added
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
        self.memories = [Memory(tree[0], capacity, formats.j_words) for tree in trees]
        self.kernels = [Kernel(formats, tree, pipelines) for tree in trees]
        self.threads = threads

    def compute(
        self, updates: list[Update] | None, time: int, slots: int, i_words: Words
    ) -> list[Words]:
        """With no updates, neither the time nor the memories have changed."""
        for memory, kernel, (columns, words) in zip(
            self.memories, self.kernels, updates or (), strict=False
        ):
            memory.reach(max(slots, int(columns.max(initial=0)) // memory.chips + 1))
            memory.words[:, columns] = words
            kernel.predict(memory.words, slots * memory.chips, time, np.zeros(0, np.int64))
        i_words = np.array(i_words)  # Dask's own arrays may be read-only
        with on_threads(self.threads):
            return [kernel.compute(i_words) for kernel in self.kernels]


class RemoteChips(Chips):
    def __init__(self, spec: Spec, cluster: Cluster) -> None:
        super().__init__(spec, [])
        self.cluster = cluster
        self.settings = layout.settings(spec.formats, *spec.tree, None)
        self.written: list[Integers] = []
        self.actors: dict[str, Any] = {}
        self.top = NetworkBoard.over(spec.tree)
        self.branches: list[Branch] = []  # dealt to the workers in turn

    def write(self, bank: range, chips: Integers, slots: Integers, words: Words) -> None:
        super().write(bank, chips, slots, words)
        self.written.append((slots * self.count + bank.start + chips)[chips < len(bank)])

    def _results(self, i_words: Words, slots: int) -> Words:
        for _ in range(PLACEMENTS):
            try:
                if not self.actors:
                    self._place()
                return np.array(self._total(self.top, self._ask(i_words, slots)))  # writable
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
        tiers = self.top.tiers()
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
        self.written, self._predicted = [np.arange(self.memory.slots * self.count)], None

    def _result(self, address: str, future: Any) -> Any:
        """Work for a lost worker can wait for ever, so look every second."""
        while True:
            try:
                return future.result(timeout=1)
            except TimeoutError:
                if address not in self.cluster.ready():
                    kind = _Away if address in self.cluster.away else ConnectionError
                    raise kind(f"{address} has left") from None

    def _ask(self, i_words: Words, slots: int) -> dict[Branch, Words]:
        updates: list[Update] = []
        if self._predicted != (state := (self.time, slots, self.memory.changes)):
            columns = np.concatenate([np.zeros(0, np.int64), *self.written])
            slot, chip = np.divmod(columns, self.count)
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
            actor.compute(updates[k::step] or None, self.time, slots, i_words)
            for k, actor in enumerate(self.actors.values())
        ]
        replies = [
            self._result(address, call) for address, call in zip(self.actors, calls, strict=True)
        ]
        return {b: replies[k % step][k // step] for k, b in enumerate(self.branches)}

    def _total(self, part: Branch, replies: dict[Branch, Words]) -> Words:
        if part in replies:
            return replies[part]
        return added(np.array([self._total(child, replies) for child in part.below]), self.settings)


def spread(machine: Machine, cluster: Cluster) -> None:
    """Move a new machine's memories to the workers of a Dask cluster."""
    for node in machine.nodes:
        node.transfers.chips = RemoteChips(machine.spec, cluster)
