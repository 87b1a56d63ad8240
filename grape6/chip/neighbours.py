"""The neighbour memories. Each serves 16 virtual pipelines."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from grape6.compiling.jit import compiled

PIPELINES_PER_MEMORY = 16
OVERFLOW_BIT = 31


def memories_for(virtual_pipelines: int) -> int:
    return -(-virtual_pipelines // PIPELINES_PER_MEMORY)


class NeighbourLists(NamedTuple):
    """What the memories of all chips under one host hold after a pass."""

    entries: NDArray[np.int64]  # rows of (memory, mask, index), by chip, memory and scan order
    overflow: NDArray[np.bool_]  # by chip and memory

    @classmethod
    def from_words(cls, words: NDArray[np.uint32], chips: int, memories: int) -> "NeighbourLists":
        """Each memory sends its count, below a bit for overflow, and then its entries."""
        heads, place = [], 0
        for _ in range(chips * memories):
            heads.append(place)
            place += 1 + 2 * (words.item(place) % 2**OVERFLOW_BIT)
        overflow, counts = np.divmod(words[heads], np.uint32(2**OVERFLOW_BIT))
        memory = np.repeat(np.arange(len(heads)) % memories, counts)
        entries = np.column_stack([memory, np.delete(words, heads).reshape(-1, 2)])
        return cls(entries, overflow.reshape(chips, memories) > 0)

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
            used += (entries[k, 0] == memory) & (entries[k, 1] >> bit)
        ends[p + 1] = used
    return found[:used].copy(), ends
