"""The host's bus, between its memory and the FIFOs of the interface card."""

import math

import numpy as np

from grape6.chip.packets import Packet, StoreJ, WriteJ
from grape6.clocked.links import Reader, TimedWords, step_up
from grape6.parts.link import WORD_BYTES, Link
from grape6.parts.part import Resource, later
from grape6.parts.probe import PortWords
from grape6.parts.streams import Readout, Stream
from grape6.spec import Spec

_PADDED = WriteJ, StoreJ


class Bus(Resource):
    """A read is one DMA. A write is one or more, or else programmed I/O."""

    SAVED = ("words_read",)

    def __init__(self, name: str, spec: Spec, link: Link) -> None:
        """`link` takes the words that the host writes. Read-outs come with the same port clock."""
        super().__init__(name)
        self.link, self.j_burst, self.words_read = link, spec.j_burst, 0
        self.padded_j_words = math.ceil(spec.j_padded_bytes / WORD_BYTES)
        self.start_ticks = spec.ticks(spec.dma_start_us)
        self.word_ticks = math.ceil(WORD_BYTES * spec.ticks_per_us / spec.bus_mb_per_s)
        pio_ticks = math.ceil(WORD_BYTES * spec.ticks_per_us / spec.pio_mb_per_s)
        by_dma = spec.writes == "dma"
        self.write_start_ticks = self.start_ticks if by_dma else 0
        self.write_word_ticks = self.word_ticks if by_dma else pio_ticks

    def write(self, packet: Packet, bank: range, asked: int, by_clock: bool) -> Stream:
        """Into the link's FIFO, and on through the link. Return the stream at its far end."""
        link, size, start = self.link, packet.words, later(asked, self.tally.free_at)
        if isinstance(packet, _PADDED):
            padded, spacing = self._in_bursts(size, len(packet.payload))
        else:
            padded, spacing = size, self.write_word_ticks
        busy = self.write_start_ticks + size * spacing
        head = start + self.write_start_ticks + spacing
        stream = Stream(packet, size, bank, head, start + busy)
        if by_clock:
            offered = TimedWords(packet.stream(), np.full(size, head))
            entered, arrived = link.step_down(offered, spacing, packet.label)
            self.tally.occupy(start, int(entered[-1]), busy, padded * WORD_BYTES, packet.label)
            if self.probe:
                ticks, words = entered - self.word_ticks, PortWords(offered.words[None])
                self.probe.carried(self.name, self.word_ticks, ticks, words, packet.label)
            return stream.with_words(arrived)
        # The last word must wait until the link has taken all but a FIFO's worth of the others.
        room = (
            later(link.edge(head), link.tally.free_at) + (size - 1 - link.fifo_words) * link.period
        )
        stream.tail = later(stream.tail, room)
        self.tally.occupy(start, stream.tail, busy, padded * WORD_BYTES, packet.label)
        return link.down(stream)

    def _in_bursts(self, size: int, j_particles: int) -> tuple[int, int]:
        """The words with their padding, and the ticks from one word of the packet to the next."""
        padded = later(size, j_particles * self.padded_j_words)
        restarts = (j_particles - 1) // self.j_burst if j_particles else 0
        # Later starts and padding are spread evenly over the words, and rounded up.
        ticks = restarts * self.write_start_ticks + padded * self.write_word_ticks
        return padded, -(-ticks // size)

    def read(self, readout: Readout, asked: int) -> int:
        """Book it on the bus and on the links that it passed. Return when the host has it all."""
        earliest, size = later(asked, self.tally.free_at), readout.size
        if readout.stepped is None:
            start, end = self._read_whole(readout, earliest)
        else:
            start, end = self._read_by_clock(readout, readout.stepped, earliest)
        busy = self.start_ticks + size * self.word_ticks
        self.tally.occupy(start, end, busy, size * WORD_BYTES, "read-out")
        self.words_read += size
        return end

    def _read_whole(self, readout: Readout, earliest: int) -> tuple[int, int]:
        size, label = readout.size, readout.label
        start = later(readout.head, earliest)
        taking, unhindered = start + self.start_ticks, (size - 1) * self.link.period
        ahead = size - 1  # the word that must be taken before the last can enter a link
        for link, first, _ in reversed(readout.passed):
            ahead -= link.fifo_words + link.registers
            last = first + unhindered
            link.book(
                first, last if ahead < 0 else later(last, self._room(taking, ahead)), size, label
            )
        top, _, _ = readout.passed[-1]
        tail = readout.head + unhindered
        if (ahead := size - 1 - top.fifo_words) >= 0:
            tail = later(tail, self._room(taking, ahead))
        return start, later(taking + size * self.word_ticks, tail + self.word_ticks)

    def _room(self, taking: int, word: int) -> int:
        """When all that waits behind this word moves up, if the bus starts `taking` then."""
        link = self.link
        return later(
            link.edge(taking) + word * link.period, link.edge(taking + word * self.word_ticks)
        )

    def _read_by_clock(self, readout: Readout, words: PortWords, earliest: int) -> tuple[int, int]:
        registers = np.array([link.registers for link, _, _ in readout.passed])
        _, ready, _ = readout.passed[0]
        reader = Reader(earliest, self.start_ticks, self.word_ticks)
        *on_links, taken = step_up(
            readout.size, ready, self.link.period, registers, self.link.fifo_words, reader
        )
        for (link, _, carried), ticks in zip(readout.passed, on_links, strict=True):
            assert carried is not None
            link.book_words(ticks, carried, readout.label)
        if self.probe:
            self.probe.carried(self.name, self.word_ticks, taken, words, readout.label)
        return int(taken[0]) - self.start_ticks, int(taken[-1]) + self.word_ticks
