"""Everything under one host: its boards, their chips, and the adder tree back up."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np
import simpy

from grape6.board.chips import Chips
from grape6.board.clocked import ClockedNode, Reply
from grape6.board.tree import boards_of, levels_of
from grape6.chip.faults import Injector
from grape6.chip.packets import Calculate, Packet, SelectJ, StoreJ, WriteJ
from grape6.compiling.arrays import Words
from grape6.parts.link import Link
from grape6.parts.part import Ledger, Part, Process, now, until
from grape6.spec import TICKS_PER_CLOCK, Spec

# At "timing" the chips hold nothing and compute nothing, and every result is 0.
Fidelity = Literal["clock", "transfer", "timing"]


class Node:
    COUNTERS = ("passes", "pass_clocks", "filled_clocks")

    def __init__(
        self, env: simpy.Environment, spec: Spec, number: int, chips: Chips, ledger: Ledger
    ) -> None:
        self.env, self.spec, self.number, self.chips, self.ledger = env, spec, number, chips, ledger
        self.fidelity: Fidelity = "transfer"
        self.injector: Injector | None = None
        self.probe: Callable[[ClockedNode], None] | None = None  # called after every stepped clock
        self.error = False  # sticky: a parity error, or a memory error beyond correction
        self.reply: simpy.Event | None = None
        self.store: Words = np.zeros((0, spec.formats.j_words), np.uint32)

        name = f"host{number}"
        link = spec.link_latency_port_clocks
        adder = spec.adder_latency_port_clocks
        self.levels, self.board_chips = levels_of(spec.tree), boards_of(spec.tree)
        # A board's input stands for the way down through the whole tree, a link for each level.
        self.boards = [
            Link(f"{name}.board{k}", spec, link * len(self.levels))
            for k in range(len(self.board_chips))
        ]
        self.pipelines = Part(f"{name}.chips", spec.chips // spec.hosts)
        self.way_up = [Link(f"{name}.chip_ports", spec, link, chips.count)] + [
            Link(f"{name}.{level.name.rstrip('_')}_adders", spec, adder + link, len(level.nodes))
            for level in self.levels
        ]
        self.passes = self.pass_clocks = 0
        self.filled_clocks = 0  # clocks of passes, times the virtual pipelines in use

    def accept(self, packet: Packet, boards: range) -> None:
        """The last word of a packet has reached the chips of these boards."""
        if self.injector and isinstance(packet, WriteJ | Calculate):
            packet = replace(packet, payload=self.checked(packet.payload))
        if isinstance(packet, WriteJ):
            self.ledger.retired["j_particles"] += len(packet.payload)
            self._write(packet, boards)
        elif isinstance(packet, StoreJ):
            self.store = packet.payload
        elif isinstance(packet, SelectJ):
            slots, chips = np.divmod(np.arange(len(packet.rows)), self.chips.count)
            self._write(WriteJ(chips, slots, self.store[packet.rows]), boards)
        elif isinstance(packet, Calculate):
            assert self.reply is None or self.reply.triggered, "a pass is still running"
            if packet.time is not None:
                self.chips.time = packet.time
            self.reply = self.env.process(self._pass(packet.payload, packet.slots))
        else:
            self.chips.cutoff = packet.cutoff

    def checked(self, words: Words) -> Words:
        """Words after they have crossed a port, whose receiver checks their parity."""
        if self.injector:
            words, bad_parity = self.injector.cross_port(words)
            self.error |= bad_parity
        return words

    def send_up(self, start: int, words: int, label: str) -> tuple[int, int]:
        """Time words from the chips' ports to the host interface."""
        head = tail = start
        for link in self.way_up:
            head, tail = link.carry(head, tail, words, label)
        return head, tail

    def _write(self, packet: WriteJ, boards: range) -> None:
        if self.fidelity != "timing":
            bank = range(self.board_chips[boards[0]].start, self.board_chips[boards[-1]].stop)
            self.chips.write(bank, packet.chips, packet.slots, packet.payload)

    def _pass(self, i_words: Words, slots: int) -> Process[Reply]:
        start = now(self.env)
        if self.fidelity != "timing":
            self.chips.memory.reach(slots)
            if self.injector:
                self.error |= self.injector.read_memory(self.chips.memory, slots)
        if self.fidelity == "clock":
            clocked = ClockedNode(self.env, self.chips, self.levels, self.way_up, self._show)
            reply = yield from clocked.run(i_words, slots)
        else:
            reply = yield from self._whole_pass(i_words, slots)
        ticks = reply.pass_end - start
        read = 8 * self.chips.memory.rows * slots * self.chips.count
        self.pipelines.occupy(start, reply.pass_end, ticks, read, "pass")
        # The chips stall until their results have left.
        self.pipelines.occupy(reply.pass_end, self.way_up[0].free_at, 0, 0, "results")
        self.passes += 1
        self.pass_clocks += ticks // TICKS_PER_CLOCK
        self.filled_clocks += ticks // TICKS_PER_CLOCK * len(i_words)
        return reply

    def _show(self, clocked: ClockedNode) -> None:
        if self.probe:
            self.probe(clocked)

    def _whole_pass(self, i_words: Words, slots: int) -> Process[Reply]:
        spec = self.spec
        reads = slots * spec.vmp * spec.clocks_per_interaction
        clocks = reads + spec.memory_latency_clocks + spec.pipeline_depth_clocks
        if self.fidelity == "timing":
            words = np.zeros((len(i_words), spec.formats.result_words), np.uint32)
        else:
            words = self.chips.compute(i_words, slots)
        yield self.env.timeout(clocks * TICKS_PER_CLOCK)
        pass_end = now(self.env)
        head, tail = self.send_up(pass_end, words.size, "results")
        yield until(self.env, tail)
        return Reply(words, pass_end, head, tail)
