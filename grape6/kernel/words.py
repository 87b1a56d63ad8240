"""Between the link's 32-bit words and the kernel's arrays."""

import numpy as np
from numpy.typing import NDArray

from grape6.chip.layouts import RESULT_ORDER
from grape6.chip.neighbours import PIPELINES_PER_MEMORY
from grape6.compiling.arrays import Integers, Words
from grape6.compiling.jit import compiled, inline, inner
from grape6.compiling.lanes import leading_zeros
from grape6.kernel import layout as at
from grape6.kernel import ordered


@inline
def _float_word(single: int) -> int:
    zero = int(single & 0x7FFFFFFF == 0)
    return (
        (single >> 23 & 255) + 386 << 26
        | single >> 31 << 25
        | zero << 24
        | single & 0x7FFFFF
        | 1 << 23
    )


@compiled
def unpack_i(i_words: Words, particles: Integers) -> None:
    for p in range(len(i_words)):
        words, i = i_words[p], particles[p]
        for axis in range(3):
            i[at.X + axis] = np.int64(words[2 * axis]) << 32 | np.int64(words[2 * axis + 1])
        for k in range(5):  # the velocity, eps2 and h2
            i[at.V + k] = _float_word(int(np.int64(words[6 + k])))
        scales = np.int64(words[12])
        i[at.I_INDEX] = words[11]
        i[at.I_SCALES], i[at.I_SCALES + 1] = scales >> 10 & 1023, scales & 1023
        i[at.I_SCALES + 2] = scales >> 20 & 1023


@inner
def pack_result(result: Integers, settings: Integers, words: Words) -> None:
    k = 0
    for channel in RESULT_ORDER:
        for shift in range(0, ordered.width_of(channel, settings), 32):
            words[k] = result[channel] >> shift
            k += 1
    words[k] = result[at.NEAREST_R2]
    words[k + 1] = result[at.NEAREST]
    words[k + 2] = result[at.FLAGS]


@inner
def unpack_result(words: Words, settings: Integers, result: Integers) -> None:
    k = 0
    for channel in RESULT_ORDER:
        width, value = ordered.width_of(channel, settings), 0
        for shift in range(0, width, 32):
            value |= int(np.int64(words[k])) << shift
            k += 1
        result[channel] = ordered.wrap(value, width)
    result[at.NEAREST_R2] = words[k]
    result[at.NEAREST] = words[k + 1]
    result[at.FLAGS] = words[k + 2]


@compiled
def list_neighbours(
    hits: Integers, tiles: Integers, columns: int, capacity: int, overflow: NDArray[np.bool_]
) -> Integers:
    """What the neighbour memories hold, from each i-particle's hits. `overflow` starts clear."""
    chips, memories = overflow.shape
    room = min(capacity, columns // chips)
    entries = np.empty((chips * memories * room, 3), np.int64)
    anyone = np.zeros((memories, hits.shape[1]), np.int64)
    for p in range(len(hits)):
        for word in range(hits.shape[1]):
            anyone[p // PIPELINES_PER_MEMORY, word] |= hits[p, word]
    held = np.zeros((chips, memories), np.int64)
    for memory in range(memories):
        first = memory * PIPELINES_PER_MEMORY
        for word in range((columns + 63) // 64 - 1, -1, -1):
            left = anyone[memory, word]
            while left:
                bit = 63 - leading_zeros(left)
                left, column = left ^ 1 << bit, 64 * word + bit
                chip, mask = column % chips, 0
                if held[chip, memory] == room:
                    overflow[chip, memory] = True
                    continue
                for p in range(first, min(first + PIPELINES_PER_MEMORY, len(hits))):
                    mask |= (hits[p, word] >> bit & 1) << p - first
                row = (chip * memories + memory) * room + held[chip, memory]
                entries[row, 0], entries[row, 1] = memory, mask
                entries[row, 2] = tiles[column // at.TILE, at.INDEX, column % at.TILE]
                held[chip, memory] += 1
    used = 0
    for k, count in enumerate(held.ravel()):
        for row in range(k * room, k * room + count):
            for field in range(3):
                entries[used, field] = entries[row, field]
            used += 1
    return entries[:used]
