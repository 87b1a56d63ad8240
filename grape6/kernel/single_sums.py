"""The accumulators for a tile in singles. A channel's terms come halved, and NaN counts as none."""

import numpy as np

from grape6.arithmetic.accumulator import FLAG_BITS, UNDERFLOW
from grape6.compiling.arrays import Integers, Reals, Singles
from grape6.compiling.jit import inline
from grape6.compiling.lanes import (
    FEW_LANES,
    absolute,
    as_bits,
    bitmask,
    everywhere,
    fused,
    smaller,
    spread_few,
    to_integer,
    to_real,
    to_word,
    total,
)
from grape6.compiling.loads import load_few
from grape6.kernel import layout
from grape6.kernel.single_floats import whole

IN_DOUBLES, IN_WORDS = False, True  # as constants, they leave the compiler one sum to make
_WHOLE = 1.5 * 2.0**52  # added to a double below 2^51, it leaves that integer in the low bits


@inline
def add_large(terms: Singles, count: int, channel: int, sums: Integers, notes: Reals) -> bool:
    """Terms from 2^23 up are whole already. With any other, it adds nothing and returns False."""
    sizes, least = spread_few(np.float32(0)), spread_few(np.float32(np.inf))
    doubles = spread_few(_WHOLE)
    for j in range(0, count, FEW_LANES):
        half = load_few(terms, channel, j)
        doubles = fused(to_real(half), 2.0, doubles)
        sizes, least = sizes + absolute(half), smaller(absolute(half), least)
    if not everywhere((least >= 2.0**22) & (sizes < 2.0**49)):
        return False
    sums[channel] += total(as_bits(doubles) - as_bits(_WHOLE))
    notes[layout.MAGNITUDES + channel] += 2 * total(sizes)
    return True


@inline
def add(
    terms: Singles, count: int, channel: int, in_words: bool, sums: Integers, notes: Reals
) -> int:
    """Add in 32-bit words or in doubles, which is quick, and again in full if the sum is large.

    Return the channel's underflow flag if a term was below 1.
    """
    sizes, least = spread_few(np.float32(0)), spread_few(np.float32(1))
    words, doubles = as_bits(sizes), spread_few(_WHOLE)
    for j in range(0, count, FEW_LANES):
        half = load_few(terms, channel, j)
        term = whole(half)
        words, doubles = words + to_word(term), doubles + to_real(term)
        sizes, least = sizes + absolute(term), smaller(absolute(half), least)
    if bitmask(sizes >= (2.0**30 if in_words else 2.0**50)):
        lanes = spread_few(0)
        for j in range(0, count, FEW_LANES):
            lanes = lanes + to_integer(whole(load_few(terms, channel, j)))
    else:
        lanes = to_integer(words) if in_words else as_bits(doubles) - as_bits(_WHOLE)
    sums[channel] += total(lanes)
    notes[layout.MAGNITUDES + channel] += total(sizes)
    return UNDERFLOW << (FLAG_BITS * channel) if bitmask(least < 0.5) else 0
