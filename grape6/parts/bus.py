"""The host's bus, between its memory and the FIFOs of the interface card."""

import math
from typing import NamedTuple

import numpy as np

from grape6.chip.packets import Packet, StoreJ, WriteJ
from grape6.clocked.links import Reader, TimedWords, step_up
from grape6.parts.link import WORD_BYTES, Link
from grape6.parts.part import Resource
from grape6.parts.probe import PortWords
from grape6.parts.streams import Readout, Stream
from grape6.spec import Spec


class Pace(NamedTuple):
    """How a transfer uses the bus. Later starts and padding are spread evenly over its words."""

    start_ticks: int
    word_ticks: int
    words: int
    bytes: int


class Bus(Resource):
    """A read is one DMA. A write is one or more, or else programmed I/O."""

    def __init__(self, name: str, spec: Spec, link: Link) -> None:
        """`link` takes the words that the host writes. Read-outs come with the same port clock."""
        super().__init__(name)
        self.link, self.j_burst = link, spec.j_burst
        self.padded_j_words = math.ceil(spec.j_padded_bytes / WORD_BYTES)
        self.start_ticks = spec.ticks(spec.dma_start_us)
        self.word_ticks = math.ceil(WORD_BYTES * spec.ticks_per_us / spec.bus_mb_per_s)
        pio_ticks = math.ceil(WORD_BYTES * spec.ticks_per_us / spec.pio_mb_per_s)
        by_dma = spec.writes == "dma"
        self.write_start_ticks = self.start_ticks if by_dma else 0
        self.write_word_ticks = self.word_ticks if by_dma else pio_ticks

    def _writing(self, packet: Packet) -> Pace:
        words = packet.words
        j_particles = len(packet.payload) if isinstance(packet, WriteJ | StoreJ) else 0
        padded = max(words, j_particles * self.padded_j_words)
        restarts = max(j_particles - 1, 0) // self.j_burst
        ticks = restarts * self.write_start_ticks + padded * self.write_word_ticks
        return Pace(self.write_start_ticks, -(-ticks // words), words, padded * WORD_BYTES)

    def write(self, packet: Packet, bank: range, asked: int, by_clock: bool) -> Stream:
        """Into the link's FIFO, and on through the link. Return the stream at its far end."""
        link, pace, start = self.link, self._writing(packet), max(asked, self.free_at)
        head = start + pace.start_ticks + pace.word_ticks
        stream = Stream(packet, pace.words, bank, head, head + (pace.words - 1) * pace.word_ticks)
        if by_clock:
            offered = TimedWords(packet.stream(), np.full(pace.words, head))
            entered, arrived = link.step_down(offered, pace.word_ticks, packet.label)
            self._book(start, int(entered[-1]), pace, packet.label)
            if self.probe:
                words = PortWords.on_one_port(offered.words)
                ticks = entered - self.word_ticks
                self.probe.carried(self.name, self.word_ticks, ticks, words, packet.label)
            return stream.with_words(arrived)
        # The last word must wait until the link has taken all but a FIFO's worth of the others.
        link_starts = max(link.edge(head), link.free_at)
        room = link_starts + (pace.words - 1 - link.fifo_words) * link.period
        stream.tail = max(stream.tail, room)
        self._book(start, stream.tail, pace, packet.label)
        return link.down(stream)

    def read(self, readout: Readout, asked: int) -> int:
        """Book it on the bus and on the links that it passed. Return when the host has it all."""
        earliest, size = max(asked, self.free_at), readout.size
        if readout.stepped is None:
            start, end = self._read_whole(readout, earliest)
        else:
            start, end = self._read_by_clock(readout, readout.stepped, earliest)
        pace = Pace(self.start_ticks, self.word_ticks, size, size * WORD_BYTES)
        self._book(start, end, pace, "read-out")
        return end

    def _read_whole(self, readout: Readout, earliest: int) -> tuple[int, int]:
        edge, period, size = self.link.edge, self.link.period, readout.size
        start = max(readout.head, earliest)
        taking, unhindered = start + self.start_ticks, (size - 1) * period

        def room(word: int) -> int:
            """When all that waits behind this word moves up, since the bus has taken it."""
            if word < 0:
                return 0
            return max(edge(taking) + word * period, edge(taking + word * self.word_ticks))

        ahead = size - 1  # the word that must be taken before the last can enter a link
        for link, first, _ in reversed(readout.passed):
            ahead -= link.fifo_words + link.registers
            link.book(first, max(first + unhindered, room(ahead)), size, readout.label)
        top = readout.passed[-1].link
        tail = max(readout.head + unhindered, room(size - 1 - top.fifo_words))
        return start, max(taking + size * self.word_ticks, tail + self.word_ticks)

    def _read_by_clock(self, readout: Readout, words: PortWords, earliest: int) -> tuple[int, int]:
        passed, link = readout.passed, self.link
        registers = np.array([passage.link.registers for passage in passed])
        reader = Reader(earliest, self.start_ticks, self.word_ticks)
        *on_links, taken = step_up(
            readout.size, passed[0].first, link.period, registers, link.fifo_words, reader
        )
        for passage, ticks in zip(passed, on_links, strict=True):
            assert passage.stepped is not None
            passage.link.book_words(ticks, passage.stepped, readout.label)
        if self.probe:
            self.probe.carried(self.name, self.word_ticks, taken, words, readout.label)
        return int(taken[0]) - self.start_ticks, int(taken[-1]) + self.word_ticks

    def _book(self, start: int, end: int, pace: Pace, label: str) -> None:
        self.occupy(start, end, pace.start_ticks + pace.words * pace.word_ticks, pace.bytes, label)
