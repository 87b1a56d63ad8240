"""Whole passes over some chips' memories, each in one call of the kernel."""

from collections.abc import Sequence

import numpy as np

from grape6.arithmetic.formats import Formats
from grape6.chip.cutoff import Cutoff
from grape6.chip.memory import Memory
from grape6.chip.neighbours import NeighbourLists
from grape6.compiling.arrays import Integers, Reals, Words
from grape6.kernel.kernel import Kernel, compile_interpreter, compile_scan

__all__ = ["Calculator", "compile_interpreter", "compile_scan"]


class Calculator:
    """It gives the results as they leave the top of these chips' adder tree."""

    looks_ahead = True  # whether it can compute the passes of a block together

    def __init__(
        self,
        memory: Memory,
        formats: Formats,
        tree: tuple[int, int, int],
        virtual_pipelines: int,
        dead: Sequence[int] = (),
    ) -> None:
        """`tree` is the number of chips in all, in a module, and on a board."""
        self.memory, self.dead = memory, np.array(dead, np.int64)
        self._shape = formats, tree, virtual_pipelines
        self._kernel: Kernel | None = None
        self._predicted: tuple[int, int, int] | None = None

    def write(self, bank: range, chips: Integers, slots: Integers, words: Words) -> None:
        self.memory.write(bank, chips, slots, words)

    def _kernel_at(self, time: int, slots: int) -> Kernel:
        """The chips predict in every pass, but to the same values until time or memory changes."""
        memory = self.memory
        if self._kernel is None:
            self._kernel = Kernel(*self._shape)
        if self._predicted != (state := (time, slots, memory.changes)):
            self._kernel.predict(memory.words, slots * memory.chips, time, self.dead)
            self._predicted = state
        return self._kernel

    def results(self, time: int, slots: int, i_words: Words, cutoff: Cutoff | None = None) -> Words:
        return self._kernel_at(time, slots).compute(i_words, cutoff)

    def predictions(self, time: int, slots: int) -> tuple[Integers, Reals]:
        """The position and velocity in each column of the memory, in the machine's units."""
        return self._kernel_at(time, slots).predictions()

    def neighbours(self, capacity: int) -> NeighbourLists:
        """After the last pass."""
        assert self._kernel is not None, "no pass has run"
        return self._kernel.neighbours(capacity)
