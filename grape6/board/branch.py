"""What every part between the host interface and the chips does with words and with results."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property

from grape6.parts.link import Link
from grape6.parts.part import Part
from grape6.parts.streams import Reading, Readout, Stream


class Branch(Part, ABC):
    """A chip, or a part that stands above some."""

    def __init__(self, scope: str, chips: range, children: Sequence[Part]) -> None:
        super().__init__(scope, children)
        self.chips = chips
        # A result passes one of the parts below, and then each of this part's own links.
        below = [part.registers_up for part in children if isinstance(part, Branch | LockStep)]
        own = sum(part.registers_up for part in children) - sum(below)
        self.registers_up = own + max(below, default=0)

    @property
    def below(self) -> list["Branch"]:
        """The branches directly under this one."""
        found: list[Branch] = []
        for child in self.children:
            if isinstance(child, LockStep):
                found += child.children
            elif isinstance(child, Branch):
                found.append(child)
        return found

    @abstractmethod
    def down(self, stream: Stream) -> int:
        """Pass a packet on to the chips. Return the tick at which its last word is in them."""

    @abstractmethod
    def up(self, what: Reading) -> Readout:
        """The chips' results or neighbour lists, as they leave this part."""


def slowest(parts: Sequence[Branch]) -> Branch:
    """An adder waits for the input that comes last, so that one's time stands for them all."""
    return max(parts, key=lambda part: part.registers_up)


class LockStep(Part):
    """A row of equal parts, which hear the same words and send their results in the same clocks.

    This is why a board costs no more to simulate than a chip. Only the first part is called: its
    links are timed once for their whole tier, and it computes on arrays that hold all chips. The
    others are built only when a walk comes to them.
    """

    def __init__(self, build: Callable[[int, range], Branch], chips: range, each: int) -> None:
        """`build` makes a part from its number and its chips, of which it has at most `each`."""
        self.scope, self._build, self._runs = "", build, runs(chips, each)
        self.first = build(0, self._runs[0])
        self.down, self.up = self.first.down, self.first.up
        self.registers_up = self.first.registers_up

    @cached_property
    def children(self) -> list[Branch]:  # type: ignore[override]
        others = enumerate(self._runs[1:], 1)
        parts = [self.first, *(self._build(number, chips) for number, chips in others)]
        for part in parts:
            own_links = [child for child in part.children if isinstance(child, Link)]
            assert not own_links, "a part in lock-step can have no link of its own"
            assert part.registers_up == self.registers_up, "parts in lock-step must be equal"
        return parts


def runs(chips: range, size: int) -> list[range]:
    return [chips[first : first + size] for first in range(0, len(chips), size)]
