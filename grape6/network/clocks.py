"""Clock fidelity: every word and register under one host moves a clock at a time.

Nothing else can act on a transfer or a pass once it has its parts, so each is stepped to its end
between two SimPy events. The methods are those of `Transfers`.
"""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from grape6.board.chips import Chips
from grape6.board.module import Branch
from grape6.board.processor_board import ProcessorBoard
from grape6.chip.cutoff import Cutoff
from grape6.chip.neighbours import NeighbourLists
from grape6.chip.packets import LoadCutoff, Packet, SelectJ, StoreJ, WriteJ
from grape6.clocked import adders, controller
from grape6.clocked.chips import ClockedChips
from grape6.clocked.links import Readout, Stream, step_down, step_up
from grape6.clocked.registers import NI
from grape6.compiling.arrays import Integers, Words
from grape6.netlist.program import ring_size
from grape6.netlist.tables import CUTOFF_ON, CUTOFF_SCALE, ROOTS, tables_for
from grape6.network.network_board import NetworkBoard
from grape6.parts.link import Bus, Link, Pace
from grape6.spec import TICKS_PER_CLOCK

LANE_CLOCKS = 10**6  # in one call of compiled code, so that an interrupt is soon noticed


class Probe(Protocol):
    def wants(self, tick: int, /) -> bool:
        """Whether it still takes an interest in a tick."""

    def carried(
        self, part: Bus | Link, ticks: Integers, words: Integers | Words, label: str
    ) -> None:
        """It took these words at these ticks. They have a column for each copy."""

    def heard(self, tick: int, whole_command: bool) -> None:
        """A controller has taken a word."""

    def stepped(self, tick: int) -> None:
        """The chips have stepped a clock of a pass."""


def _tree(tiers: list[list[Branch]], chips: Chips) -> adders.Tree:
    senders = [part for tier in tiers for part in tier]
    number = {part: k for k, part in enumerate(senders)}
    states = np.zeros((len(senders), adders.STATE_COLUMNS), np.int64)
    for state, part in zip(states, senders, strict=True):
        if part.below:
            state[: adders.CARRY] = number[part.below[0]], number[part.below[-1]] + 1
    starts = np.cumsum([0, *map(len, tiers)])
    return adders.Tree(starts, states, adders.fields_of(chips.spec.formats), np.zeros(2, np.int64))


class Clocks:
    """The memory, the time and the cutoff stay in `chips`, so the fidelity can change in a run."""

    def __init__(self, chips: Chips, way_up: list[Link], top: NetworkBoard) -> None:
        self.chips, self.way_up = chips, way_up
        self.clocked = ClockedChips(chips.spec, len(top.boards), chips.dead)
        self.tree = _tree(top.tiers()[: len(way_up)], chips)
        self.registers = np.array([link.registers for link in way_up])
        self.probe: Probe | None = None
        self._cutoff: Cutoff | None = None  # that the clocked chips hold

    def write(self, bus: Bus, link: Link, now: int, packet: Packet, pace: Pace) -> Stream:
        words, start = packet.stream(), max(now, bus.free_at)
        offered = Stream(words, np.full(len(words), start + pace.start_ticks + pace.word_ticks))
        entered, stream = self._step(link, offered, pace.word_ticks, packet.label)
        bus.book(start, int(entered[-1]), pace, packet.label)
        if self.probe:
            self.probe.carried(bus, entered - bus.word_ticks, words[:, None], packet.label)
        return stream

    def carry(self, link: Link, stream: Stream, packet: Packet) -> Stream:
        return self._step(link, stream, 0, packet.label)[1]

    def _step(
        self, link: Link, offered: Stream, spacing: int, label: str
    ) -> tuple[Integers, Stream]:
        entered, stream = step_down(
            offered, spacing, (link.period, link.registers, link.fifo_words, link.free_at)
        )
        self._book(link, stream.ticks - link.registers * link.period, stream.words[:, None], label)
        return entered, stream

    def _book(self, link: Link, ticks: Integers, words: Integers | Words, label: str) -> None:
        link.book(int(ticks[0]), int(ticks[-1]), len(ticks), label)
        if self.probe:
            self.probe.carried(link, ticks, words, label)

    def deliver(
        self, stream: Stream, sent: Packet, packet: Packet, boards: Sequence[ProcessorBoard]
    ) -> int:
        chips, clocked, arrival = self.chips, self.clocked, 0
        if packet is not sent:
            stream = stream._replace(words=stream.words ^ sent.stream() ^ packet.stream())
        self._prepare(packet)
        for board in boards:
            arrived = self.carry(board.down, stream, packet)
            self._hear(arrived, board, boards[0].chips.start)
            arrival = max(arrival, int(arrived.ticks[-1]))
        chips.time = int(clocked.time[0])
        if isinstance(packet, LoadCutoff):
            words = clocked.r.tables[CUTOFF_SCALE:ROOTS].tolist()
            chips.cutoff = self._cutoff = (
                Cutoff.from_words(words) if clocked.r.tables[CUTOFF_ON] else None
            )
        return arrival

    def _prepare(self, packet: Packet) -> None:
        """Arrays grow as they are needed, and a reset or the other fidelity may have been here."""
        chips = self.chips
        self.clocked.time[:] = chips.time
        if chips.cutoff is not self._cutoff:
            self._cutoff, self.clocked.r.tables[:] = (
                chips.cutoff,
                tables_for(chips.spec.formats, chips.cutoff),
            )
        if isinstance(packet, StoreJ):
            chips.store = np.zeros_like(packet.payload)
        elif isinstance(packet, WriteJ | SelectJ):
            last = (
                packet.slots.max()
                if isinstance(packet, WriteJ)
                else (len(packet.rows) - 1) // chips.count
            )
            chips.memory.reach(int(last) + 1)
            chips.memory.changes += 1

    def _hear(self, stream: Stream, board: ProcessorBoard, bank: int) -> None:
        state, place = (
            self.clocked.controllers[board.copy],
            (bank, board.chips.start, board.chips.stop),
        )
        arguments = self.clocked.r, self.chips.memory.words, self.chips.store, state, place
        done = 0
        while done < len(stream.words) and self.probe and self.probe.wants(stream.ticks[done]):
            controller.hear(*arguments, stream.words[done : done + 1])
            self.probe.heard(int(stream.ticks[done]), not state[controller.POSITION])
            done += 1
        controller.hear(*arguments, stream.words[done:])

    def run_pass(self, start: int) -> int:
        clocked, memory = self.clocked, self.chips.memory.words
        clocked.start()
        while clocked.in_pass:
            tick = start + clocked.clock * TICKS_PER_CLOCK
            if self.probe and self.probe.wants(tick):
                clocked.step(memory, 1)
                self.probe.stepped(tick)
            else:
                clocked.step(memory, LANE_CLOCKS // clocked.r.sums.shape[1] + 1)
        return clocked.clock

    def read_results(self, bus: Bus, ready: int, now: int) -> tuple[Words, int]:
        size = len(self.tree.fields)
        words, end = self._read(bus, ready, now, size * int(self.clocked.r.control[NI]), "results")
        return words.reshape(-1, size), end

    def read_lists(self, bus: Bus, now: int) -> tuple[NeighbourLists, int]:
        words, end = self._read(bus, now, now, self.clocked.list_words, "neighbours")
        return NeighbourLists.from_words(words, *self.clocked.r.offered.shape), end

    def _read(self, bus: Bus, ready: int, now: int, count: int, label: str) -> tuple[Words, int]:
        link, asked = self.way_up[0], max(now, bus.free_at)
        sizes = bus.start_ticks, bus.word_ticks, link.period, link.fifo_words
        job = Readout(count, label == "neighbours", ready, asked, *sizes)
        in_flight = (
            count if self.probe else min(count, int((self.registers + link.fifo_words + 1).sum()))
        )
        held = np.empty((ring_size(in_flight), len(self.tree.senders)), np.int64)
        words, ticks = step_up(self.clocked.r, self.tree, self.registers, job, held)
        for k, link in enumerate(self.way_up):
            self._book(
                link, ticks[k], held[:count, self.tree.tiers[k] : self.tree.tiers[k + 1]], label
            )
        end = int(ticks[-1, -1]) + bus.word_ticks
        bus.book(int(ticks[-1, 0]) - bus.start_ticks, end, bus.reading(count), "read-out")
        if self.probe:
            self.probe.carried(bus, ticks[-1], words[:, None], label)
        return words, end
