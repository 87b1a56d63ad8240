"""The cutoff unit: two tabulated factors of distance, for the force and for the potential."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

from grape6.arithmetic.floats import BIAS, Float, FloatUnit
from grape6.arithmetic.rounding import jam

BITS = 12
ENTRIES = 64
ONE = 4096
UNITY = Float(BIAS + 1, 0, 0, ONE // 2, BITS)
# A place in a table is the number of an entry, above an offset within its segment.
OFFSET_BITS = 6
OFFSETS = 1 << OFFSET_BITS
# An entry's word is, from its top down, the sign, c1 and c0.
C1_START, SIGN_START = 13, 25
C0_MASK = (1 << C1_START) - 1
C1_MASK = (1 << (SIGN_START - C1_START)) - 1


class Entry(NamedTuple):
    """A straight segment of a factor: `c0` at its start, falling (sign 1) or rising by `c1`."""

    c0: int
    c1: int
    sign: int

    @property
    def word(self) -> int:
        return (self.sign << SIGN_START) | (self.c1 << C1_START) | self.c0

    def at(self, offset: int) -> int:
        change = self.c1 * offset // OFFSETS
        return self.c0 - change if self.sign else self.c0 + change


class Cutoff(NamedTuple):
    """The unit's registers. The tables span `r * scale` from 0 to 1."""

    scale: Float
    force: tuple[Entry, ...]
    potential: tuple[Entry, ...]

    @property
    def words(self) -> list[int]:
        return [self.scale.word, *(entry.word for entry in self.force + self.potential)]

    @classmethod
    def from_words(cls, words: Sequence[int]) -> Self:
        entries = tuple(
            Entry(w & C0_MASK, (w >> C1_START) & C1_MASK, w >> SIGN_START) for w in words[1:]
        )
        return cls(Float.from_word(words[0], BITS), entries[:ENTRIES], entries[ENTRIES:])


def _root_segment(k: int) -> Entry:
    y, h = (1 + k / 32, 1 / 32) if k < 32 else (k / 16, 1 / 16)
    return Entry(round(2048 * math.sqrt(y)), round(2048 * (math.sqrt(y + h) - math.sqrt(y))), 0)


ROOT_TABLE = tuple(map(_root_segment, range(ENTRIES)))
# The unit always jams: its tables have no room for a carry.
_UNIT = FloatUnit("jam")


def distance(r2: Float) -> Float:
    """The square root of `r2`, to 12 bits."""
    m = jam(r2.man, r2.bits - BITS)
    segment, offset = divmod(m, OFFSETS)
    half = ENTRIES // 2  # the first half covers [1, 2), and the second [2, 4)
    entry = ROOT_TABLE[segment % half + (0 if r2.exp % 2 else half)]
    exp = BIAS + 1 + (r2.exp - BIAS - 1) // 2
    return Float(exp, r2.sign, r2.zero, entry.at(offset), BITS)


def factors(cutoff: Cutoff, r2: Float) -> tuple[Float, Float]:
    """The factors of the force and of the potential."""
    p = _UNIT.multiply(distance(r2), cutoff.scale)
    if p.zero:
        place = 0
    elif p.exp > BIAS:  # past the tables' end
        place = ONE - 1
    else:
        place = p.man >> (BIAS - p.exp)
    segment, offset = divmod(place, OFFSETS)
    return _factor(cutoff.force[segment], offset), _factor(cutoff.potential[segment], offset)


def _factor(entry: Entry, offset: int) -> Float:
    value = entry.at(offset)
    length = max(value.bit_length(), 1)
    return Float(BIAS - BITS + length, 0, int(value == 0), jam(value, length - BITS), BITS)
