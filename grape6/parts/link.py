"""Links and the host's bus, and when a whole transfer passes them.

A transfer streams: a link starts on it as soon as its head, the first word, has arrived, and
cannot finish before its tail has. `clocked/links.py` moves the same words one by one.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from grape6.parts.part import Part
from grape6.spec import TICKS_PER_CLOCK, Spec

WORD_BYTES = 4


class Link(Part):
    """A row of registers that moves on in each port clock, and a FIFO at its far end.

    While the FIFO is full and a word waits for it, the row stands still and takes no word.
    """

    def __init__(self, name: str, spec: Spec, latency: int, copies: int = 1) -> None:
        super().__init__(name, copies)
        self.period = spec.port_clock_divider * TICKS_PER_CLOCK
        self.registers, self.fifo_words = 1 + latency, spec.fifo_words

    def edge(self, tick: int) -> int:
        return tick + -tick % self.period

    def book(self, first: int, last: int, words: int, label: str) -> None:
        """It took its first and its last word at these ticks."""
        self.occupy(first, last + self.period, words * self.period, words * WORD_BYTES, label)

    def carry(self, head: int, tail: int, words: int, label: str) -> tuple[int, int]:
        """Toward the chips, which keep up with any link. Return when head and tail get there."""
        first = max(self.edge(head), self.free_at)
        last = max(first + (words - 1) * self.period, self.edge(tail))
        self.book(first, last, words, label)
        delay = self.registers * self.period
        return first + delay, last + delay


class Pace(NamedTuple):
    """How a transfer uses the bus. Later starts and padding are spread evenly over its words."""

    start_ticks: int
    word_ticks: int
    words: int
    bytes: int


class Bus(Part):
    """The host's bus. A read is one DMA. A write is one or more, or else programmed I/O."""

    def __init__(self, name: str, spec: Spec) -> None:
        super().__init__(name)
        self.spec, self.start_ticks = spec, spec.ticks(spec.dma_start_us)
        self.word_ticks, pio_ticks = (
            math.ceil(WORD_BYTES * spec.ticks_per_us / rate)
            for rate in (spec.bus_mb_per_s, spec.pio_mb_per_s)
        )
        self._writing = (
            (self.start_ticks, self.word_ticks) if spec.writes == "dma" else (0, pio_ticks)
        )

    def writing(self, words: int, j_particles: int) -> Pace:
        start, each = self._writing
        padded = max(words, j_particles * -(-self.spec.j_padded_bytes // WORD_BYTES))
        restarts = max(j_particles - 1, 0) // self.spec.j_burst
        return Pace(
            start, -(-(restarts * start + padded * each) // words), words, padded * WORD_BYTES
        )

    def reading(self, words: int) -> Pace:
        return Pace(self.start_ticks, self.word_ticks, words, words * WORD_BYTES)

    def book(self, start: int, end: int, pace: Pace, label: str) -> None:
        self.occupy(start, end, pace.start_ticks + pace.words * pace.word_ticks, pace.bytes, label)

    def write(self, link: Link, asked: int, pace: Pace, label: str) -> tuple[int, int]:
        """Into a FIFO, from which the link takes the words. Return what `carry` does."""
        start, words = max(asked, self.free_at), pace.words
        head = start + pace.start_ticks + pace.word_ticks
        room = max(link.edge(head), link.free_at) + (words - 1 - link.fifo_words) * link.period
        self.book(start, end := max(head + (words - 1) * pace.word_ticks, room), pace, label)
        return link.carry(head, end, words, label)

    def read(self, links: Sequence[Link], ready: int, asked: int, words: int, label: str) -> int:
        """From the chips, which have words from `ready` on. Return when the host has the last."""
        edge, period, firsts = links[0].edge, links[0].period, []
        head = edge(ready)
        for link in links:
            firsts.append(head)
            head += link.registers * period
        start = max(head, asked, self.free_at)
        taking, unhindered = start + self.start_ticks, (words - 1) * period

        def room(word: int) -> int:
            """When all that waits behind this word moves up, since the bus has taken it."""
            if word < 0:
                return 0
            return max(edge(taking) + word * period, edge(taking + word * self.word_ticks))

        ahead = words - 1  # the word that must be taken before the last can enter a link
        for link, first in zip(reversed(links), reversed(firsts), strict=True):
            ahead -= link.fifo_words + link.registers
            link.book(first, max(first + unhindered, room(ahead)), words, label)
        tail = max(head + unhindered, room(words - 1 - links[-1].fifo_words))
        end = max(taking + words * self.word_ticks, tail + self.word_ticks)
        self.book(start, end, self.reading(words), "read-out")
        return end
