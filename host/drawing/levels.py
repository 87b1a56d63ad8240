"""The parts under a host, gathered by kind, from a walk over the tree."""

import re
from collections import defaultdict
from dataclasses import dataclass

from grape6.board.adder import Adder
from grape6.board.branch import Branch
from grape6.board.chip import Chip
from grape6.network.interface import HostInterface
from grape6.network.network_board import NetworkBoard
from grape6.parts.link import Link, Output


@dataclass
class Level:
    """All parts of one kind, or of one tier of network boards."""

    parts: list[Branch]

    @property
    def first(self) -> Branch:
        return self.parts[0]

    @property
    def noun(self) -> str:
        return noun_of(self.first)

    @property
    def inputs(self) -> list[Link]:
        """The links on which packets reach these parts. Cables from other hosts are left out."""
        if isinstance(self.first, NetworkBoard):
            return []
        return [link for part in self.parts for link in part.children if isinstance(link, Link)]

    @property
    def adder(self) -> Adder | None:
        return next((part for part in self.first.children if isinstance(part, Adder)), None)

    @property
    def output(self) -> Output | None:
        """The link on which their results leave."""
        if self.adder:
            return self.adder.output
        return next((part for part in self.first.children if isinstance(part, Output)), None)


def noun_of(part: Branch) -> str:
    """`ProcessorBoard` is a processor board."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", type(part).__name__).lower()


def levels_of(host: HostInterface) -> list[Level]:
    """From the top network board down to the chips."""
    parts: dict[tuple[type, int], list[Branch]] = defaultdict(list)
    depths: dict[tuple[type, int], int] = defaultdict(int)

    def visit(part: Branch, depth: int) -> None:
        kind = type(part), part.tier if isinstance(part, NetworkBoard) else 0
        parts[kind].append(part)
        depths[kind] = max(depths[kind], depth)
        for child in part.below:
            visit(child, depth + 1)

    visit(host.network_board, 0)
    levels = [Level(parts[kind]) for kind in sorted(parts, key=depths.__getitem__)]
    assert isinstance(levels[-1].first, Chip)
    return levels
