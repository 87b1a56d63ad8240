"""What every part between the host interface and the chips does with words and with results."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence

from grape6.parts.part import Part
from grape6.parts.streams import Reading, Readout, Stream


class Branch(Part, ABC):
    """It stands above some chips. The branches among its children are those `below` it."""

    def __init__(self, scope: str, chips: range, children: Sequence[Part]) -> None:
        super().__init__(scope, children)
        self.chips = chips
        self.below = [child for child in children if isinstance(child, Branch)]
        own = sum(child.registers_up for child in children if not isinstance(child, Branch))
        self.registers_up = own + max((part.registers_up for part in self.below), default=0)

    @abstractmethod
    def down(self, stream: Stream) -> int:
        """Pass a packet on to the chips. Return the tick at which its last word is in them."""

    @abstractmethod
    def up(self, what: Reading) -> Readout:
        """The chips' results or neighbour lists, as they leave this part."""


def in_lock_step(parts: Sequence[Branch]) -> Branch:
    """The part to call in place of each of these.

    This is why a machine costs no more to simulate than a chip. The parts of one board all get the
    same words in the same clocks, and all parts under a host send their results in the same
    clocks, since every adder waits for its slowest input. So only the slowest part is called. Its
    links are timed once for its whole tier, and it computes on arrays that hold all chips.
    """
    return max(parts, key=lambda part: part.registers_up)


def runs(chips: range, size: int) -> Iterator[range]:
    return (chips[first : first + size] for first in range(0, len(chips), size))
