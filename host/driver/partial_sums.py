"""Results from a part of the j-particles, which hosts add up as integers."""

from dataclasses import dataclass

import numpy as np

from grape6.chip.results import Widths, added
from grape6.compiling.arrays import Integers, Words


@dataclass(slots=True)
class PartialSums:
    words: Words
    neighbours: list[Integers] | None

    @property
    def bytes(self) -> int:
        in_lists = sum(4 * (1 + len(found)) for found in self.neighbours) if self.neighbours else 0
        return self.words.nbytes + in_lists

    def split(self, rows: int) -> tuple["PartialSums", "PartialSums"]:
        """So many rows, and the rest."""
        words, lists = self.words, self.neighbours
        if lists is None:
            return PartialSums(words[:rows], None), PartialSums(words[rows:], None)
        return PartialSums(words[:rows], lists[:rows]), PartialSums(words[rows:], lists[rows:])

    def plus(self, other: "PartialSums", widths: Widths) -> "PartialSums":
        """If the other has fewer rows, they are added to the first ones."""
        if len(other.words) < len(self.words):
            first, rest = self.split(len(other.words))
            return joined([first.plus(other, widths), rest])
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
