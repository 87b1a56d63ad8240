"""The neighbour memories. Each serves 16 virtual pipelines."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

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

    def of(self, pipeline: int) -> NDArray[np.int64]:
        memory, bit = divmod(pipeline, PIPELINES_PER_MEMORY)
        hit = (self.entries[:, 0] == memory) & (self.entries[:, 1] >> bit & 1 == 1)
        return np.compress(hit, self.entries[:, 2])
