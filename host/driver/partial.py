"""Results from a part of the j-particles, which hosts add up as integers."""

from typing import NamedTuple

import numpy as np

from grape6.chip.registers import RESULT_COLUMNS
from grape6.compiling.arrays import Integers, Words
from grape6.compiling.jit import compiled
from grape6.kernel.ordered import merge
from grape6.kernel.words import pack_result, unpack_result


@compiled
def added(parts: Words, settings: Integers) -> Words:
    """The sum of some tables of results, in their order, with a summing node's flags."""
    out: Words = np.empty_like(parts[0])
    total, part = np.empty(RESULT_COLUMNS, np.int64), np.empty(RESULT_COLUMNS, np.int64)
    for p in range(len(out)):
        unpack_result(parts[0, p], settings, total)
        for k in range(1, len(parts)):
            unpack_result(parts[k, p], settings, part)
            merge(total, part, settings)
        pack_result(total, settings, out[p])
    return out


class Partial(NamedTuple):
    words: Words
    neighbours: list[Integers] | None

    @property
    def bytes(self) -> int:
        return self.words.nbytes + sum(4 * (1 + len(found)) for found in self.neighbours or ())

    def rows(self, start: int, stop: int) -> "Partial":
        lists = None if self.neighbours is None else self.neighbours[start:stop]
        return Partial(self.words[start:stop], lists)

    def plus(self, other: "Partial", settings: Integers) -> "Partial":
        lists = None
        if self.neighbours is not None and other.neighbours is not None:
            lists = list(map(np.concatenate, zip(self.neighbours, other.neighbours, strict=True)))
        return Partial(added(np.array([self.words, other.words]), settings), lists)


def joined(parts: list[Partial]) -> Partial:
    """One after another."""
    words = np.concatenate([part.words for part in parts])
    if parts[0].neighbours is None:
        return Partial(words, None)
    return Partial(words, [found for part in parts for found in part.neighbours or ()])
