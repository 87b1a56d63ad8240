"""What the parts hand to each other: a packet on its way down, and a read-out on its way up.

Nothing else can act on a transfer once it has its parts. So it crosses them all between two SimPy
events, and carries its own ticks. Each has a field `stepped`, which is None at transfer fidelity.
"""

from dataclasses import dataclass, field, replace
from typing import Literal, Protocol, TypeAlias

from grape6.chip.neighbours import NeighbourLists
from grape6.chip.packets import Packet
from grape6.clocked.links import TimedWords
from grape6.compiling.arrays import Integers, Words
from grape6.parts.part import Tally
from grape6.parts.probe import PortWords

Reading: TypeAlias = Literal["results", "neighbours"]


@dataclass(slots=True)
class Stream:
    """A packet at one place. Several parts may get the same stream, so none changes it."""

    packet: Packet
    size: int  # in words
    bank: range  # the chips that it is for
    head: int  # the tick at which its first word is here
    tail: int  # and its last
    stepped: TimedWords | None = None  # every word, with its own tick

    def for_bank(self, bank: range) -> "Stream":
        return Stream(self.packet, self.size, bank, self.head, self.tail, self.stepped)

    def with_words(self, stepped: TimedWords) -> "Stream":
        head, tail = int(stepped.ticks[0]), int(stepped.ticks[-1])
        return Stream(self.packet, self.size, self.bank, head, tail, stepped)

    def delayed(self, ticks: int) -> "Stream":
        if self.stepped is None:
            return Stream(self.packet, self.size, self.bank, self.head + ticks, self.tail + ticks)
        return self.with_words(TimedWords(self.stepped.words, self.stepped.ticks + ticks))

    def damaged(self, received: Packet) -> "Stream":
        """With the bits in which `received` differs from its packet flipped."""
        if self.stepped is None:
            return replace(self, packet=received)
        flipped = self.stepped.words ^ self.packet.stream() ^ received.stream()
        return replace(self, packet=received, stepped=TimedWords(flipped, self.stepped.ticks))


class Carrier(Protocol):
    """What the bus needs of each link that a read-out has passed."""

    registers: int
    fifo_words: int
    tally: Tally

    def book(self, first: int, last: int, size: int, label: str) -> None: ...

    def book_words(self, ticks: Integers, words: PortWords, label: str) -> None: ...


# A link, the tick at which it took the first word, and at clock fidelity the words.
Passage: TypeAlias = tuple[Carrier, int, PortWords | None]


@dataclass(slots=True)
class Readout:
    """Results or neighbour lists. Each part on the way adds itself, and hands the same one on.

    The links are booked only when the bus has read it, since a slow bus holds them all up.
    """

    label: Reading
    size: int  # in words
    head: int  # the tick at which its first word is here
    # At transfer fidelity the kernel has already summed the results, or gathered the lists.
    results: Words | None = None
    lists: NeighbourLists | None = None
    stepped: PortWords | None = None  # the words on all the ports of the tier that it has reached
    passed: list[Passage] = field(default_factory=list)
