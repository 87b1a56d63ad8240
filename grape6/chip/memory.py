"""The j-particle memories of all chips under one host."""

from grape6.chip.compiled.words import store_j
from grape6.compiling.arrays import Integers, Words, aligned_zeros
from grape6.compiling.lanes import LANES


class Memory:
    """One array of 64-bit words, of which each chip owns a view.

    A row is one word of every particle, and slot s of chip c is column `s * chips + c`. The array
    grows with the highest slot in use, so an almost empty machine costs almost nothing.
    """

    def __init__(self, chips: int, capacity: int, j_words: int) -> None:
        self.chips, self.capacity = chips, capacity
        self.rows = (j_words + 1) // 2
        self.slots = 0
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

    def of_chip(self, chip: int) -> Integers:
        """Indexed by word and slot."""
        return self.words[:, chip : self.slots * self.chips : self.chips]
