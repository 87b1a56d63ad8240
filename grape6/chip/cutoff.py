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


class Entry(NamedTuple):
    """A straight segment of a factor: `c0` at its start, falling (sign 1) or rising by `c1`."""

    c0: int
    c1: int
    sign: int

    @property
    def word(self) -> int:
        return (self.sign << 25) | (self.c1 << 13) | self.c0

    def at(self, offset: int) -> int:
        change = self.c1 * offset // 64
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
        entries = tuple(Entry(w % 2**13, (w >> 13) % 2**12, w >> 25) for w in words[1:])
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
    entry = ROOT_TABLE[(m >> 6) % 32 + (0 if r2.exp % 2 else 32)]
    exp = BIAS + 1 + (r2.exp - BIAS - 1) // 2
    return Float(exp, r2.sign, r2.zero, entry.at(m % 64), BITS)


def factors(cutoff: Cutoff, r2: Float) -> tuple[Float, Float]:
    """The factors of the force and of the potential."""
    p = _UNIT.multiply(distance(r2), cutoff.scale)
    u = 0 if p.zero else ONE - 1 if p.exp > BIAS else p.man >> (BIAS - p.exp)
    return _factor(cutoff.force[u >> 6], u % 64), _factor(cutoff.potential[u >> 6], u % 64)


def _factor(entry: Entry, offset: int) -> Float:
    value = entry.at(offset)
    length = max(value.bit_length(), 1)
    return Float(BIAS - BITS + length, 0, int(value == 0), jam(value, length - BITS), BITS)
