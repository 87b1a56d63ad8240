"""The words that the chips send after a pass, straight from their registers."""

import numpy as np

from grape6.chip.neighbours import OVERFLOW_BIT
from grape6.chip.registers import NEAREST_R2, RESULT_COLUMNS, nearest_word
from grape6.chip.results import Widths, pack_result
from grape6.clocked.registers import Shape, place_of
from grape6.compiling.arrays import Integers, Words
from grape6.compiling.jit import compiled


@compiled
def result_words(sums: Integers, shape: Shape, widths: Widths, words: Words) -> None:
    """Fill `words`, which is by chip, by i-particle and by word."""
    result = np.empty(RESULT_COLUMNS, np.int64)
    for chip in range(shape.chips):
        for virtual in range(words.shape[1]):
            pipeline, slot = divmod(virtual, shape.vmp)
            bank, lane = place_of(shape, pipeline, chip)
            for column in range(RESULT_COLUMNS):
                result[column] = sums[bank, slot * RESULT_COLUMNS + column, lane]
            result[NEAREST_R2] = nearest_word(result[NEAREST_R2], shape.force_bits)
            pack_result(result, widths, words[chip, virtual])


@compiled
def list_words(offered: Integers, entries: Words, capacity: int) -> tuple[Words, Integers]:
    """The neighbour memories in turn, each with its count and then its entries.

    Return the words, and the chip that sends each.
    """
    size = offered.size + 2 * np.minimum(offered, capacity).sum()
    words, turns = np.empty(size, np.uint32), np.empty(size, np.int64)
    end = 0
    for chip in range(offered.shape[0]):
        for memory in range(offered.shape[1]):
            held = min(offered[chip, memory], capacity)
            start = end
            end += 1 + 2 * held
            turns[start:end] = chip
            words[start] = (int(offered[chip, memory] > held) << OVERFLOW_BIT) | held
            for k in range(2 * held):
                words[start + 1 + k] = entries[chip, memory, k // 2, k % 2]
    return words, turns
