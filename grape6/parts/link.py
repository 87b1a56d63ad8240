"""A link: 32 bits wide, and a word in each port clock."""

from bisect import insort

from grape6.clocked.links import LinkShape, TimedWords, step_down
from grape6.compiling.arrays import Integers
from grape6.parts.part import Part, Resource, later
from grape6.parts.probe import PortWords
from grape6.parts.streams import Readout, Stream
from grape6.spec import TICKS_PER_CLOCK, Spec

WORD_BYTES = 4


class Link(Resource):
    """A row of registers that moves on in each port clock, and a FIFO at its far end.

    While the FIFO is full and a word waits for it, the row stands still and takes no word. A
    transfer streams: the link starts on it when its head has come, and cannot end before its tail.
    """

    def __init__(self, name: str, spec: Spec, latency: int, scope: str | None = None) -> None:
        """`latency` is in port clocks."""
        super().__init__(name, scope)
        self.period = spec.port_clock_divider * TICKS_PER_CLOCK
        self.registers, self.fifo_words = 1 + latency, spec.fifo_words
        self.delay = self.registers * self.period

    def edge(self, tick: int) -> int:
        """The first edge of the port clock at or after this tick."""
        return tick + (-tick % self.period)

    def down(self, stream: Stream) -> Stream:
        """Toward the chips, which keep up with any link. Return the stream at the far end."""
        if stream.stepped is not None:
            return stream.with_words(self.step_down(stream.stepped, 0, stream.packet.label)[1])
        packet, size, period = stream.packet, stream.size, self.period
        # Every packet crosses several links, so this spells out `edge` and `book`.
        first = later(stream.head + (-stream.head % period), self.tally.free_at)
        last = later(first + (size - 1) * period, stream.tail + (-stream.tail % period))
        self.tally.occupy(first, last + period, size * period, size * WORD_BYTES, packet.label)
        return Stream(packet, size, stream.bank, first + self.delay, last + self.delay)

    def step_down(
        self, offered: TimedWords, spacing: int, label: str
    ) -> tuple[Integers, TimedWords]:
        """Word by word, from a source that needs `spacing` ticks for each.

        Return when each word entered the FIFO, and the words as they arrive.
        """
        shape = LinkShape(self.period, self.registers, self.fifo_words)
        entered, arrived = step_down(offered, spacing, shape, self.tally.free_at)
        self.book_words(arrived.ticks - self.delay, PortWords(arrived.words[None]), label)
        return entered, arrived

    def up(self, readout: Readout) -> Readout:
        """Toward the host. The head finds the FIFO empty; `Bus.read` times the words behind it."""
        first = readout.head + (-readout.head % self.period)
        readout.passed.append((self, first, readout.stepped))
        readout.head = first + self.delay
        return readout

    def book(self, first: int, last: int, size: int, label: str) -> None:
        """It took the first and the last of `size` words at these ticks."""
        self.tally.occupy(first, last + self.period, size * self.period, size * WORD_BYTES, label)

    def book_words(self, ticks: Integers, words: PortWords, label: str) -> None:
        self.book(int(ticks[0]), int(ticks[-1]), len(ticks), label)
        if self.probe:
            self.probe.carried(self.name, self.period, ticks, words, label)


class Tier(Link):
    """The links on which equal parts send their results. In lock-step, they are timed as one."""

    def __init__(self, name: str, spec: Spec, latency: int) -> None:
        super().__init__(name, spec, latency)
        self.first_chips: list[int] = []  # where each sender's chips start


class Output(Part):
    """One part's link of a tier. It carries the results of these chips."""

    def __init__(self, scope: str, tier: Tier, chips: range) -> None:
        super().__init__(scope, (tier,))
        self.tier, self.chips, self.registers_up = tier, chips, tier.registers
        self.up = tier.up
        insort(tier.first_chips, chips.start)
        tier.copies = len(tier.first_chips)
