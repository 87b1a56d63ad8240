"""A result in compiled code: as the words that leave a chip, as columns, and added to another."""

from typing import TypeAlias

import numpy as np

from grape6.arithmetic.accumulator import FLAG_BITS, OVERFLOW
from grape6.arithmetic.formats import Formats
from grape6.chip.layouts import NEAREST_BITS, RESULT_ORDER
from grape6.chip.registers import FLAGS, NEAREST, NEAREST_R2, RESULT_COLUMNS, rank
from grape6.compiling.arrays import Integers, Words
from grape6.compiling.jit import compiled, inline, inner

SUMS = len(RESULT_ORDER)
# The bits of the accumulators for force and potential, and of those for the jerk.
Widths: TypeAlias = tuple[int, int]


def widths_of(formats: Formats) -> Widths:
    return formats.force_accumulator_bits, formats.jerk_accumulator_bits


@inline
def width_of(channel: int, widths: Widths) -> int:
    force, jerk = widths
    return int(jerk if 3 <= channel < 6 else force)


@inline
def wrap(value: int, width: int) -> int:
    spare = 64 - width
    return (value << spare) >> spare


@inner
def pack_result(result: Integers, widths: Widths, words: Words) -> None:
    k = 0
    for channel in RESULT_ORDER:
        for shift in range(0, width_of(channel, widths), 32):
            words[k] = result[channel] >> shift
            k += 1
    words[k] = result[NEAREST_R2]
    words[k + 1] = result[NEAREST]
    words[k + 2] = result[FLAGS]


@inner
def unpack_result(words: Words, widths: Widths, result: Integers) -> None:
    k = 0
    for channel in RESULT_ORDER:
        width, value = width_of(channel, widths), 0
        for shift in range(0, width, 32):
            value |= int(np.int64(words[k])) << shift
            k += 1
        result[channel] = wrap(value, width)
    result[NEAREST_R2] = words[k]
    result[NEAREST] = words[k + 1]
    result[FLAGS] = words[k + 2]


@inline
def accumulate(sums: Integers, channel: int, term: int, width: int) -> None:
    before = sums[channel]
    sums[channel] = after = wrap(before + term, width)
    sign_flipped = ((before ^ after) & (term ^ after)) < 0
    if sign_flipped or (width < 64 and after != before + term):
        sums[FLAGS] |= OVERFLOW << (FLAG_BITS * channel)


@inline
def merge(total: Integers, child: Integers, widths: Widths) -> None:
    """What an adder does with one more child. The later child wins a tie for the nearest."""
    for channel in range(SUMS):
        accumulate(total, channel, child[channel], width_of(channel, widths))
    total[FLAGS] |= child[FLAGS]
    if rank(child[NEAREST_R2], NEAREST_BITS) <= rank(total[NEAREST_R2], NEAREST_BITS):
        total[NEAREST_R2], total[NEAREST] = child[NEAREST_R2], child[NEAREST]


@compiled
def added(tables: Words, widths: Widths) -> Words:
    """The sum of some tables of results, in their order, with an adder's flags."""
    out: Words = np.empty_like(tables[0])
    total, child = np.empty(RESULT_COLUMNS, np.int64), np.empty(RESULT_COLUMNS, np.int64)
    for p in range(len(out)):
        unpack_result(tables[0, p], widths, total)
        for k in range(1, len(tables)):
            unpack_result(tables[k, p], widths, child)
            merge(total, child, widths)
        pack_result(total, widths, out[p])
    return out
