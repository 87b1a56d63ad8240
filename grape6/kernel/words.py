"""Between the link's 32-bit words and the kernel's arrays."""

import numpy as np
from numpy.typing import NDArray

from grape6.chip.neighbours import PIPELINES_PER_MEMORY
from grape6.chip.registers import load_i
from grape6.compiling.arrays import Integers, Reals, Words
from grape6.compiling.jit import compiled
from grape6.compiling.lanes import leading_zeros
from grape6.kernel import layout
from grape6.kernel.tiles import value_of


@compiled
def unpack_i(i_words: Words, particles: Integers) -> None:
    for p in range(len(i_words)):
        load_i(i_words[p], particles[p])


@compiled
def values_of(floats: Integers, settings: Integers) -> Reals:
    """A table of the predictor's floats, as the force pipeline takes them."""
    values = np.empty(floats.shape)
    for place, word in np.ndenumerate(floats):
        values[place] = value_of(int(word), settings)
    return values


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
                left ^= 1 << bit
                column = 64 * word + bit
                chip = column % chips
                mask = 0
                if held[chip, memory] == room:
                    overflow[chip, memory] = True
                    continue
                for p in range(first, min(first + PIPELINES_PER_MEMORY, len(hits))):
                    mask |= ((hits[p, word] >> bit) & 1) << (p - first)
                row = (chip * memories + memory) * room + held[chip, memory]
                entries[row, 0], entries[row, 1] = memory, mask
                entries[row, 2] = tiles[column // layout.TILE, layout.INDEX, column % layout.TILE]
                held[chip, memory] += 1
    used = 0
    for k, count in enumerate(held.ravel()):
        for row in range(k * room, k * room + count):
            for field in range(3):
                entries[used, field] = entries[row, field]
            used += 1
    return entries[:used]
