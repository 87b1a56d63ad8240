"""RTL fidelity: the Verilog computes, and the model keeps the time."""

from functools import cached_property

import numpy as np

from grape6.board.calculator import Calculator
from grape6.chip import packets
from grape6.chip.cutoff import Cutoff
from grape6.chip.memory import Memory
from grape6.chip.neighbours import NeighbourLists, memories_for
from grape6.compiling.arrays import Integers, Words
from grape6.spec import Spec
from grape6.system.verilated import RtlMismatch, Verilated


class RtlCalculator(Calculator):
    """Every word crosses the system's streams. The model's memory keeps a copy, for checkpoints."""

    looks_ahead = False

    def __init__(self, spec: Spec, memory: Memory) -> None:
        super().__init__(memory, spec.formats, spec.tree, spec.virtual_pipelines)
        self.spec = spec
        # What the Verilog holds.
        self._changes, self._time = memory.changes, 0
        self._cutoff: Cutoff | None = None
        self._slots = 0  # of the last pass

    @cached_property
    def system(self) -> Verilated:
        return Verilated(self.spec)

    def write(self, bank: range, chips: Integers, slots: Integers, words: Words) -> None:
        self._catch_up()
        super().write(bank, chips, slots, words)
        self.system.exchange(packets.WriteJ(bank.start + chips, slots, words).stream())
        self._changes = self.memory.changes

    def _catch_up(self) -> None:
        """A reset or a checkpoint changes the model's memory with no packet."""
        memory = self.memory
        if self._changes != memory.changes and memory.slots:
            slots, chips = np.divmod(np.arange(memory.slots * memory.chips), memory.chips)
            rows = np.ascontiguousarray(memory.words[:, : len(slots)].T).view(np.uint32)
            packet = packets.WriteJ(chips, slots, rows[:, : self.spec.formats.j_words])
            self.system.exchange(packet.stream())
        self._changes = memory.changes

    def results(self, time: int, slots: int, i_words: Words, cutoff: Cutoff | None = None) -> Words:
        spec = self.spec
        self._catch_up()
        if cutoff != self._cutoff:
            self.system.exchange(packets.LoadCutoff(cutoff).stream())
        packet = packets.Calculate(None if time == self._time else time, i_words, slots)
        self._time, self._cutoff = time, cutoff
        count = len(i_words) * spec.formats.result_words
        reply = self.system.exchange(packet.stream(), count, spec.pass_clocks(slots))
        if len(reply) != count:
            raise RtlMismatch(f"the Verilog sent {len(reply)} words of results, not {count}")
        self._slots = slots
        return reply.reshape(len(i_words), -1)

    def neighbours(self, capacity: int) -> NeighbourLists:
        chips, memories = self.memory.chips, memories_for(self.spec.virtual_pipelines)
        room = chips * memories * (1 + 2 * min(capacity, self._slots))
        words = self.system.exchange(packets.read_lists(), room)
        return NeighbourLists.from_words(words, chips, memories)
