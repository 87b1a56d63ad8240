"""The neighbour memories. Each serves 16 virtual pipelines."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from grape6.compiling.jit import compiled

PIPELINES_PER_MEMORY = 16


def memories_for(virtual_pipelines: int) -> int:
    return -(-virtual_pipelines // PIPELINES_PER_MEMORY)


class NeighbourMemory:
    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self.entries: list[tuple[int, int]] = []
        self.overflow = False

    def offer(self, mask: int, index: int) -> None:
        """Store a j-particle that is a neighbour of the pipelines in `mask`, if there is room."""
        if mask and len(self.entries) < self.capacity:
            self.entries.append((mask, index))
        elif mask:
            self.overflow = True


class NeighbourLists(NamedTuple):
    """What the memories of all chips under one host hold after a pass."""

    entries: NDArray[np.int64]  # rows of (memory, mask, index), by chip, memory and scan order
    overflow: NDArray[np.bool_]  # by chip and memory

    @classmethod
    def gather(cls, chips: Sequence[Sequence[NeighbourMemory]]) -> "NeighbourLists":
        rows = [
            (k, *entry)
            for chip in chips
            for k, memory in enumerate(chip)
            for entry in memory.entries
        ]
        overflow = [[memory.overflow for memory in chip] for chip in chips]
        return cls(np.array(rows, np.int64).reshape(-1, 3), np.array(overflow))

    @property
    def words(self) -> int:
        """Read-out takes one count word for each memory, and two words for each entry."""
        return self.overflow.size + 2 * len(self.entries)

    def of_first(self, pipelines: int) -> list[NDArray[np.int64]]:
        """The list of each of so many virtual pipelines."""
        found, ends = _by_pipeline(self.entries, pipelines)
        return [found[start:end] for start, end in pairwise(ends.tolist())]


@compiled
def _by_pipeline(
    entries: NDArray[np.int64], pipelines: int
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    found = np.empty(PIPELINES_PER_MEMORY * len(entries) + 1, np.int64)
    ends, used = np.zeros(pipelines + 1, np.int64), 0
    for p in range(pipelines):
        memory, bit = divmod(p, PIPELINES_PER_MEMORY)
        for k in range(len(entries)):
            found[used] = entries[k, 2]
            used += (entries[k, 0] == memory) & entries[k, 1] >> bit
        ends[p + 1] = used
    return found[:used].copy(), ends
