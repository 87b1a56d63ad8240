"""Links and the host's bus.

A transfer streams through them: each starts on it as soon as its head, the first word, has
arrived, and cannot finish before its tail has.
"""

import math

from grape6.parts.part import Part
from grape6.spec import TICKS_PER_CLOCK, Spec

WORD_BYTES = 4


class Link(Part):
    """Carries one word in each port clock, and delivers it `latency` port clocks later."""

    def __init__(self, name: str, spec: Spec, latency: int, copies: int = 1) -> None:
        super().__init__(name, copies)
        self.period = spec.port_clock_divider * TICKS_PER_CLOCK
        self.latency = latency

    def carry(self, head: int, tail: int, words: int, label: str) -> tuple[int, int]:
        """Queue a transfer. Return the ticks at which its head and tail reach the far end."""
        period = self.period
        start = max(head + -head % period, self.free_at)
        end = max(start + words * period, tail + -tail % period + period)
        self.occupy(start, end, words * period, words * WORD_BYTES, label)
        delay = self.latency * period
        return start + period + delay, end + delay


class Bus(Part):
    """The host's bus. Every transfer, in either direction, pays for the start of a DMA."""

    def __init__(self, name: str, spec: Spec) -> None:
        super().__init__(name)
        self.start_ticks = spec.ticks(spec.dma_start_us)
        self.word_ticks = math.ceil(WORD_BYTES * spec.ticks_per_us / spec.bus_mb_per_s)

    def carry(self, head: int, tail: int, words: int, label: str) -> tuple[int, int]:
        start, busy = max(head, self.free_at), self.start_ticks + words * self.word_ticks
        end = max(start + busy, tail + self.word_ticks)
        self.occupy(start, end, busy, words * WORD_BYTES, label)
        return start + self.start_ticks + self.word_ticks, end
