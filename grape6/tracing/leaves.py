"""The kinds of signal."""

from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple, TypeAlias

from grape6.arithmetic.formats import CHANNELS
from grape6.clocked.chips import ClockedChips

Form = Literal["hex", "dec", "signed"]


class Busy(NamedTuple):
    """A wire that is high while a part has a job, or a job with this label."""

    part: str
    label: str | None = None


class Clock(NamedTuple):
    """The chip clock, while a pass is stepped."""


class Register(NamedTuple):
    """It is read after each word, command or clock of a pass. None is nothing valid."""

    bits: int
    read: Callable[[ClockedChips], int | None]
    after: Literal["word", "command", "clock"] = "clock"
    form: Form = "hex"


class Port(NamedTuple):
    """One of a link's lines, where it takes its words. `chips` picks the link out of a tier."""

    part: str
    line: str
    chips: range = range(2**31)


PORT_LINES = "valid", "stall", "word"


class Received(NamedTuple):
    """A field of the last whole result that the host has taken, or their count."""

    bits: int
    field: str
    form: Form


Leaf: TypeAlias = Busy | Clock | Register | Port | Received
# A scope makes its children when it is asked, so that only the chosen ones of 2048 chips are built.
Scope: TypeAlias = Callable[[], Mapping[str, "Leaf | Scope"]]
Children: TypeAlias = dict[str, Leaf | Scope]


def bits_of(leaf: Leaf) -> int:
    if isinstance(leaf, Register | Received):
        return leaf.bits
    return 32 if isinstance(leaf, Port) and leaf.line == "word" else 1


def result_fields(widths: tuple[int, ...]) -> list[tuple[str, int, Form]]:
    """Name, width and form of the sums, the nearest index and the flags."""
    sums: list[tuple[str, int, Form]] = [
        (c, w, "signed") for c, w in zip(CHANNELS, widths, strict=True)
    ]
    return [*sums, ("nearest", 32, "dec"), ("flags", 21, "hex")]
