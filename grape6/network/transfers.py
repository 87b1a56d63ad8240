"""Transfer fidelity: each transfer and each pass under one host is timed and computed whole."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from grape6.board.chips import Chips
from grape6.board.processor_board import ProcessorBoard
from grape6.chip.neighbours import NeighbourLists
from grape6.chip.packets import Calculate, LoadCutoff, Packet, SelectJ, StoreJ, WriteJ
from grape6.compiling.arrays import Words
from grape6.parts.link import Bus, Link, Pace


class Transfers:
    """A stream is the ticks of its head and its tail."""

    def __init__(self, chips: Chips, way_up: list[Link]) -> None:
        self.chips, self.way_up = chips, way_up
        self.computing = True  # else the chips hold nothing, and every result is 0

    def write(self, bus: Bus, link: Link, now: int, packet: Packet, pace: Pace) -> Any:
        return bus.write(link, now, pace, packet.label)

    def carry(self, link: Link, stream: Any, packet: Packet) -> Any:
        return link.carry(stream[0], stream[1], packet.words, packet.label)

    def deliver(
        self, stream: Any, sent: Packet, packet: Packet, boards: Sequence[ProcessorBoard]
    ) -> int:
        """`packet` is what faults have left of the one sent. Return when its last word is there."""
        chips, bank = self.chips, range(boards[0].chips.start, boards[-1].chips.stop)
        if isinstance(packet, Calculate):
            self.calculation = packet
            chips.time = chips.time if packet.time is None else packet.time
        elif isinstance(packet, LoadCutoff):
            chips.cutoff = packet.cutoff
        elif isinstance(packet, StoreJ):
            chips.store = packet.payload
        elif self.computing and isinstance(packet, SelectJ):
            slots, numbers = np.divmod(np.arange(len(packet.rows)), chips.count)
            chips.write(bank, numbers, slots, chips.store[packet.rows])
        elif self.computing and isinstance(packet, WriteJ):
            chips.write(bank, packet.chips, packet.slots, packet.payload)
        (head, tail), words, label = stream, packet.words, packet.label
        return max(board.down.carry(head, tail, words, label)[1] for board in boards)

    def run_pass(self, start: int) -> int:
        """Return its clocks."""
        spec, i_words, slots = self.chips.spec, self.calculation.payload, self.calculation.slots
        if self.computing:
            self.results = self.chips.compute(i_words, slots)
        else:
            self.results = np.zeros((len(i_words), spec.formats.result_words), np.uint32)
        return slots * spec.turn_clocks + spec.memory_latency_clocks + spec.pipeline_depth_clocks

    def read_results(self, bus: Bus, ready: int, now: int) -> tuple[Words, int]:
        """With the tick at which the host has them."""
        return self.results, bus.read(self.way_up, ready, now, self.results.size, "results")

    def read_lists(self, bus: Bus, now: int) -> tuple[NeighbourLists, int]:
        lists = self.chips.neighbours()
        return lists, bus.read(self.way_up, now, now, lists.words, "neighbours")
