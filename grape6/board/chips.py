"""All chips under one host. They run in lock-step, so one object holds and computes them all."""

import numpy as np

from grape6.board.calculator import Calculator
from grape6.board.lookahead import Lookahead
from grape6.chip.cutoff import Cutoff
from grape6.chip.memory import Memory
from grape6.chip.neighbours import NeighbourLists
from grape6.compiling.arrays import Integers, Words
from grape6.spec import Spec


class Chips:
    def __init__(self, spec: Spec, dead: list[int]) -> None:
        self.spec, self.count = spec, spec.tree[0]
        self.memory = Memory(self.count, spec.memory_particles, spec.formats.j_words)
        self.dead = np.array(dead, np.int64)
        self.calculator = Calculator(
            self.memory, spec.formats, spec.tree, spec.virtual_pipelines, dead
        )
        self.time = 0
        self.cutoff: Cutoff | None = None
        self.store: Words = np.zeros((0, spec.formats.j_words), np.uint32)  # a what-if
        self._ahead: Lookahead | None = None

    def write(self, bank: range, chips: Integers, slots: Integers, words: Words) -> None:
        self.calculator.write(bank, chips, slots, words)

    def reset(self) -> None:
        self.memory.clear()
        self.time, self.cutoff, self.store = 0, None, self.store[:0]

    def expect(self, i_words: Words) -> None:
        """These will come pass by pass, and nobody will ask for their neighbours."""
        self._ahead = Lookahead(i_words) if len(i_words) > self.spec.virtual_pipelines else None

    def compute(self, i_words: Words, slots: int) -> Words:
        """The result words of a pass, as they leave the top of the adder tree."""
        if self._ahead:
            state = self.time, slots, self.memory.changes, self.cutoff
            known = self._ahead.take(i_words, state, lambda words: self._results(words, slots))
            if known is not None:
                return known
        return self._results(i_words, slots)

    def _results(self, i_words: Words, slots: int) -> Words:
        return self.calculator.results(self.time, slots, i_words, self.cutoff)

    def neighbours(self) -> NeighbourLists:
        return self.calculator.neighbours(self.spec.neighbour_entries)
