"""A chip and a module, and what all parts of the adder tree have in common."""

from collections.abc import Iterator, Sequence

from grape6.parts.link import Link


class Branch:
    """It holds some chips, sums what the parts below it send, and sends that up a link.

    The links of one tier run in lock-step, so they are copies of one `Link`.
    """

    NAME: str

    def __init__(self, chips: range, below: Sequence["Branch"] = ()) -> None:
        self.chips, self.below = chips, below
        self.up: Link | None = None  # none where there is nothing to add
        self.copy = 0

    def tiers(self) -> list[list["Branch"]]:
        """The parts of each kind, from the chips up to this one."""
        tiers = [[self]]
        while tiers[0][0].below:
            tiers.insert(0, [child for part in tiers[0] for child in part.below])
        return tiers


def runs(chips: range, size: int) -> Iterator[range]:
    return (chips[first : first + size] for first in range(0, len(chips), size))


class Chip(Branch):
    """Its memory is a view of `Chips.memory`, and its registers are lanes of `ClockedChips`."""

    NAME = "chip"


class Module(Branch):
    """Four chips and a summing unit."""

    NAME = "module"

    def __init__(self, chips: range) -> None:
        super().__init__(chips, [Chip(one) for one in runs(chips, 1)])
