"""Results from a part of the j-particles, which hosts add up as integers."""

from typing import NamedTuple

import numpy as np

from grape6.chip.results import Widths, added
from grape6.compiling.arrays import Integers, Words


class PartialSums(NamedTuple):
    words: Words
    neighbours: list[Integers] | None

    @property
    def bytes(self) -> int:
        return self.words.nbytes + sum(4 * (1 + len(found)) for found in self.neighbours or ())

    def rows(self, start: int, stop: int) -> "PartialSums":
        lists = None if self.neighbours is None else self.neighbours[start:stop]
        return PartialSums(self.words[start:stop], lists)

    def plus(self, other: "PartialSums", widths: Widths) -> "PartialSums":
        lists = None
        if self.neighbours is not None and other.neighbours is not None:
            lists = list(map(np.concatenate, zip(self.neighbours, other.neighbours, strict=True)))
        return PartialSums(added(np.array([self.words, other.words]), widths), lists)


def joined(parts: list[PartialSums]) -> PartialSums:
    """One after another."""
    words = np.concatenate([part.words for part in parts])
    if parts[0].neighbours is None:
        return PartialSums(words, None)
    return PartialSums(words, [found for part in parts for found in part.neighbours or ()])
