"""The j-particle memories of all chips under one host."""

import numpy as np

from grape6.compiling.arrays import Integers, Words, aligned_zeros
from grape6.compiling.jit import compiled
from grape6.compiling.lanes import LANES


@compiled
def store_j(
    memory: Integers,
    room: int,
    stride: int,
    first: int,
    bank: int,
    chips: Integers,
    slots: Integers,
    words: Words,
) -> int:
    """Write j-particles to the `bank` chips from `first` on. Nobody hears any other chip number.

    Return 0, or else how many slots the memory must have `room` for before it can take them.
    """
    needed = 0
    for slot in slots:
        needed = max(needed, slot + 1)
    if needed > room:
        return needed
    for p in range(len(words)):
        if chips[p] < bank:
            column = slots[p] * stride + first + chips[p]
            for row in range(8):
                memory[row, column] = (np.int64(words[p, 2 * row + 1]) << 32) | np.int64(
                    words[p, 2 * row]
                )
            if words.shape[1] > 16:
                memory[8, column] = words[p, 16]
    return 0


class Memory:
    """One array of 64-bit words, of which each chip owns a view.

    A row is one word of every particle, and slot s of chip c is column `s * chips + c`. The array
    grows with the highest slot in use, so an almost empty machine costs almost nothing.
    """

    def __init__(self, chips: int, capacity: int, j_words: int) -> None:
        self.chips, self.capacity = chips, capacity
        self.rows = (j_words + 1) // 2
        self.slots = self.changes = 0
        self.words = aligned_zeros(self.rows, LANES)

    def reach(self, slots: int) -> None:
        if slots > self.slots:
            assert slots <= self.capacity
            self.slots = min(max(slots, self.slots * 3 // 2), self.capacity)
            # Whole vectors, and a little more, so that the rows fall in different cache sets.
            grown = aligned_zeros(self.rows, -(-self.slots * self.chips // LANES) * LANES + 8)
            kept = min(self.words.shape[1], grown.shape[1])
            grown[:, :kept] = self.words[:, :kept]
            self.words = grown

    def write(self, bank: range, chips: Integers, slots: Integers, words: Words) -> None:
        """Chip numbers count from the start of `bank`, the chips that hear the write."""
        while needed := store_j(
            self.words, self.slots, self.chips, bank.start, len(bank), chips, slots, words
        ):
            self.reach(needed)
        self.changes += 1

    def clear(self) -> None:
        self.words[:] = 0
        self.changes += 1
