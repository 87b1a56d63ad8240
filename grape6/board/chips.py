"""The memories, registers and counters of all chips under one host, which run in lock-step."""

from collections.abc import Mapping
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import simpy

from grape6.board.calculator import Calculator
from grape6.board.lookahead import Lookahead
from grape6.chip.cutoff import Cutoff
from grape6.chip.faults import Faults, Injector
from grape6.chip.memory import Memory
from grape6.chip.packets import Calculate, Packet, Purpose, SelectJ, StoreJ, WriteJ
from grape6.compiling.arrays import Words
from grape6.parts.part import Resource, State
from grape6.spec import TICKS_PER_CLOCK, Spec

if TYPE_CHECKING:
    from grape6.clocked.chips import ClockedChips


class PassDetail(NamedTuple):
    """What a trace keeps of a pass, beside its ticks."""

    ni: int
    slots: int
    j_particles: int
    purpose: Purpose


class Chips(Resource):
    """Both fidelities use the same memory, time and cutoff, so a run can change between them."""

    SAVED = (
        *("time", "passes", "pass_clocks", "filled_clocks"),
        *("fill_clocks", "memory_clocks", "pairs", "real_pairs"),
    )

    def __init__(self, name: str, spec: Spec, host: int, faults: Faults | None) -> None:
        super().__init__(name, copies=spec.chips // spec.hosts)
        self.spec, self.count = spec, spec.tree[0]
        # The clocks of a pass: for each slot, and those of them that it waits for the memory.
        self.turn_clocks = spec.turn_clocks
        self.wait_clocks = spec.turn_clocks - spec.vmp * spec.clocks_per_interaction
        self.injector = Injector(faults, host) if faults else None
        dead = [
            (chip % self.copies) // spec.chips_per_memory
            for chip in (faults.dead_chips if faults else ())
            if chip // self.copies == host
        ]
        self.memory = Memory(self.count, spec.memory_particles, spec.formats.j_words)
        self.calculator = Calculator(
            self.memory, spec.formats, spec.tree, spec.virtual_pipelines, dead
        )
        self.computing = True  # else the chips hold nothing, and every result is 0
        self.time = 0
        self.cutoff: Cutoff | None = None
        self.store: Words = np.zeros((0, spec.formats.j_words), np.uint32)  # a what-if
        self.ahead: Lookahead | None = None  # the next passes, if nobody wants their neighbours

        self.last_pass: simpy.Process | None = None  # if it needed a process
        self.nj_set_at = self.pass_end = 0
        self.results: Words | None = None  # of the last pass, unless it was stepped by the clock
        self.passes = self.pass_clocks = 0
        self.filled_clocks = 0  # clocks of passes, times the virtual pipelines in use
        self.repeated_clocks = {"retry": 0, "neighbours": 0, "recovery": 0}  # by purpose
        # Of the other passes: the clocks to fill and drain, and those spent waiting for the memory;
        # the pairs that the pipelines computed, and those of them that were not padding.
        self.fill_clocks = self.memory_clocks = self.pairs = self.real_pairs = 0

    @cached_property
    def clocked(self) -> "ClockedChips":
        from grape6.clocked.chips import ClockedChips  # so that other runs start sooner

        return ClockedChips(self.spec, self.calculator.dead)

    def reset(self) -> None:
        self.memory.clear()
        self.time, self.cutoff, self.store = 0, None, self.store[:0]
        if self.injector:
            self.injector.error = False

    def make_room_for(self, packet: Packet) -> None:
        """The arrays grow as they are needed, and compiled code cannot make them grow."""
        if isinstance(packet, StoreJ):
            self.store = np.zeros_like(packet.payload)
        elif isinstance(packet, WriteJ):
            self.memory.reach(int(packet.slots.max()) + 1)
            self.memory.changes += 1
        elif isinstance(packet, SelectJ):
            self.memory.reach(-(-len(packet.rows) // self.count))
            self.memory.changes += 1

    def read_memory(self, slots: int) -> None:
        """A pass is about to read so many slots, and faults may hit them."""
        if self.computing:
            self.memory.reach(slots)
            if self.injector:
                self.injector.read_memory(self.memory, slots)

    def compute(self, i_words: Words, slots: int) -> Words:
        """The result words of a pass, as they leave the top of the adder tree."""
        if not self.computing:
            return np.zeros((len(i_words), self.spec.formats.result_words), np.uint32)
        if self.ahead:
            results = partial(self.calculator.results, self.time, slots, cutoff=self.cutoff)
            state = self.time, slots, self.memory.changes, self.cutoff
            if (known := self.ahead.take(i_words, state, results)) is not None:
                return known
        return self.calculator.results(self.time, slots, i_words, self.cutoff)

    def book_pass(self, start: int, clocks: int, packet: Calculate) -> None:
        """The pipelines stall whenever they wait for the memory."""
        ni, slots, tally = len(packet.payload), packet.slots, self.tally
        waiting = slots * self.wait_clocks
        busy, bytes_read = clocks - waiting, self.spec.particle_bytes * slots * self.count
        self.pass_end = start + clocks * TICKS_PER_CLOCK
        tally.occupy(start, self.pass_end, busy * TICKS_PER_CLOCK, bytes_read, "pass")
        if tally.spans:
            detail = PassDetail(ni, slots, packet.j_particles, packet.purpose)
            tally.spans[-1] = tally.spans[-1]._replace(detail=detail)
        self.passes += 1
        self.pass_clocks += clocks
        self.filled_clocks += clocks * ni
        if packet.purpose == "first":
            self.fill_clocks += clocks - slots * self.turn_clocks
            self.memory_clocks += waiting
            self.pairs += ni * slots * self.count
            self.real_pairs += ni * packet.j_particles
        else:
            self.repeated_clocks[packet.purpose] += clocks

    def book_results(self, left_at: int) -> None:
        """The chips stall until their results have left."""
        self.tally.occupy(self.pass_end, left_at, 0, 0, "results")

    def counters(self, now: int) -> dict[str, float]:
        slot_clocks = self.pass_clocks * self.spec.virtual_pipelines
        return super().counters(now) | {"vmp_occupancy": self.filled_clocks / (slot_clocks or 1)}

    def state(self) -> State:
        """The host can write the memory again, unless faults may have damaged it."""
        state = super().state() | {"repeated_clocks": self.repeated_clocks}
        if self.injector:
            in_use = self.memory.words[:, : self.memory.slots * self.count]
            state |= {"faults": self.injector.state(), "memory": in_use}
        return state

    def restore(self, state: Mapping[str, Any]) -> None:
        super().restore(state)
        self.repeated_clocks = dict(state["repeated_clocks"])
        if self.injector:
            self.injector.restore(state["faults"])
        if (words := state.get("memory")) is not None:
            self.memory.reach(words.shape[1] // self.count)
            self.memory.words[:, : words.shape[1]] = words
