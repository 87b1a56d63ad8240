"""How a row of registers holds its lanes.

Most wires have a 64-bit word for each lane. A float is two 32-bit numbers, so that a vector holds
twice as many: its mantissa with the leading 1 in the top bit, and its head, which is the exponent
above the two flags. The words of each STEP_LANES lanes hold their mantissas, and then their heads.
"""

from typing import Any, NamedTuple

import numpy as np

from grape6.arithmetic.floats import FLOAT_FLAG_BITS
from grape6.compiling.arrays import Integers
from grape6.compiling.jit import inline
from grape6.compiling.lanes import STEP_LANES, Lanes, halves, paired
from grape6.compiling.loads import load_step, load_step_words, store

ZERO, SIGN = 1, 2  # the flags in a head
OCTAVE = 1 << FLOAT_FLAG_BITS  # what 1 more in the exponent adds to it
_LOW = 0xFFFFFFFF


class Floats(NamedTuple):
    head: Lanes
    man: Lanes


@inline
def from_words(words: Lanes, bits: int) -> Floats:
    """From the chip's own words, whose mantissas have so many bits."""
    man, head = halves(words << (32 - bits))
    return Floats(head, man)


@inline
def to_words(a: Floats, bits: int) -> Lanes:
    return paired(a.man, a.head) >> (32 - bits)


@inline
def load_floats(registers: Integers, row: int, lane: int) -> Floats:
    man = load_step_words(registers, row, 2 * lane)
    return Floats(load_step_words(registers, row, 2 * lane + STEP_LANES), man)


@inline
def store_floats(registers: Integers, row: int, lane: int, a: Floats) -> None:
    store(registers, row, 2 * lane, a.man)
    store(registers, row, 2 * lane + STEP_LANES, a.head)


@inline
def load_words(registers: Integers, row: int, lane: int, bits: int) -> Lanes:
    """The chip's own words. `bits` is the width of a float's mantissa, and 0 for another wire."""
    if bits:
        return to_words(load_floats(registers, row, lane), bits)
    return load_step(registers, row, lane)


@inline
def store_words(registers: Integers, row: int, lane: int, bits: int, words: Lanes) -> None:
    if bits:
        store_floats(registers, row, lane, from_words(words, bits))
    else:
        store(registers, row, lane, words)


def word_at(registers: Any, row: int, lane: int, bits: int) -> int:
    """As `load_words`, for one lane."""
    if not bits:
        return int(registers[row, lane])
    numbers, place = registers[row].view(np.uint32), 2 * lane - lane % STEP_LANES
    man, head = np.int64(numbers[place]), np.int64(numbers[place + STEP_LANES])
    return int((head << bits) | (man >> (32 - bits)))


def set_word(registers: Any, row: int, lane: int, bits: int, word: int) -> None:
    """The reverse of `word_at`."""
    if not bits:
        registers[row, lane] = word
        return
    numbers, place = registers[row].view(np.uint32), 2 * lane - lane % STEP_LANES
    numbers[place] = (word << (32 - bits)) & _LOW
    numbers[place + STEP_LANES] = word >> bits


compiled_word_at, compiled_set_word = inline(word_at), inline(set_word)
