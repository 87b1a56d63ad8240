"""Sums in the machine's own order: down each chip's slots, then up the adder tree.

Order changes no value, only the overflow flag. So this runs only where a sum may have overflowed,
and for the i-particles that doubles cannot serve. Its pairs come from the netlist.
"""

import numpy as np

from grape6.chip import results
from grape6.chip.registers import (
    FLAGS,
    NEAREST,
    NEAREST_R2,
    RESULT_COLUMNS,
    far,
    nearest_word,
    rank,
)
from grape6.chip.results import SUMS, Widths, accumulate, merge
from grape6.compiling.arrays import Integers
from grape6.compiling.jit import inline, routine
from grape6.compiling.lanes import (
    LANES,
)
from grape6.kernel import exact, layout
from grape6.kernel.layout import TILE
from grape6.netlist.program import RING_FIRST
from grape6.spec import BOARDS_PER_NETWORK_BOARD

# What each chip holds for one i-particle: the columns of a result, then the rank of its nearest r2.
RANK, CHIP_COLUMNS = RESULT_COLUMNS, RESULT_COLUMNS + 1


@inline
def lanes_in(first: int, columns: int) -> int:
    """Of the tile that starts at this column, in whole vectors."""
    return min(TILE, (columns - first + LANES - 1) // LANES * LANES)


@inline
def hit_place(column: int) -> tuple[int, int]:
    """The word and the bit that mark a column as a neighbour. Words have 64 bits."""
    return column >> 6, column & 63


@inline
def widths_in(settings: Integers) -> Widths:
    return settings[layout.FORCE_WIDTH], settings[layout.JERK_WIDTH]


@inline
def width_of(channel: int, settings: Integers) -> int:
    return results.width_of(channel, widths_in(settings))


@inline
def clear(chips: Integers, settings: Integers) -> None:
    n = settings[layout.FORCE_BITS]
    for chip in range(settings[layout.CHIPS]):
        for column in range(CHIP_COLUMNS):
            chips[chip, column] = 0
        chips[chip, NEAREST_R2], chips[chip, RANK] = nearest_word(far(n), n), rank(far(n), n)


@inline
def climb(chips: Integers, settings: Integers) -> None:
    """Add up the tree. Each node's sum lands in its first chip's row, so the total is in row 0."""
    count, module = settings[layout.CHIPS], settings[layout.CHIPS_PER_MODULE]
    span, widths = settings[layout.CHIPS_PER_BOARD], widths_in(settings)
    for board in range(0, count, span):
        end = min(board + span, count)
        for first in range(board, end, module):
            for chip in range(first + 1, min(first + module, end)):
                merge(chips[first], chips[chip], widths)
            if first != board:
                merge(chips[board], chips[first], widths)
    while span < count:
        for child in range(span, count, span):
            first = child - child % (BOARDS_PER_NETWORK_BOARD * span)
            if first != child:
                merge(chips[first], chips[child], widths)
        span *= BOARDS_PER_NETWORK_BOARD


@inline
def _add(terms: Integers, first: int, channel: int, settings: Integers, chips: Integers) -> None:
    """A tile's terms of one channel, from the last."""
    count, width = settings[layout.CHIPS], width_of(channel, settings)
    number = (first + len(terms)) % count
    for term in terms[::-1]:
        number = (number or count) - 1
        accumulate(chips[np.uint64(number)], channel, term, width)


@inline
def _compare(
    netlist: exact.Loaded,
    first: int,
    count: int,
    settings: Integers,
    chips: Integers,
    hits: Integers,
) -> None:
    """A tile's flags, neighbours and nearest particles."""
    n, chip_count = settings[layout.FORCE_BITS], settings[layout.CHIPS]
    flags = netlist.registers[netlist.outputs[FLAGS, RING_FIRST]]
    neighbours = netlist.registers[netlist.outputs[exact.NEIGHBOUR, RING_FIRST]]
    number = (first + count) % chip_count
    for column in range(count - 1, -1, -1):
        number = (number or chip_count) - 1
        chip, j = chips[np.uint64(number)], np.uint64(column)
        chip[FLAGS] |= flags[j]
        r2 = exact.output(netlist, NEAREST_R2, column)
        if rank(r2, n) < chip[RANK]:
            chip[RANK] = rank(r2, n)
            chip[NEAREST_R2] = nearest_word(r2, n)
            chip[NEAREST] = exact.output(netlist, NEAREST, column)
        if neighbours[j]:
            word, bit = hit_place(first + column)
            hits[word] |= 1 << bit


@routine
def scan_again(
    i: Integers,
    tiles: Integers,
    columns: int,
    settings: Integers,
    netlist: exact.Loaded,
    chips: Integers,
    hits: Integers,
) -> float:
    """The whole result, into `chips[0]`. Bit c of `hits` marks a neighbour."""
    clear(chips, settings)
    for word in range(len(hits)):
        hits[word] = 0
    for first in range((columns - 1) // TILE * TILE, -1, -TILE):
        exact.pairs(i, tiles[first // TILE], 0, lanes_in(first, columns), netlist)
        count = min(TILE, columns - first)
        for channel in range(SUMS):
            terms = netlist.registers[netlist.outputs[channel, RING_FIRST]]
            _add(terms[:count], first, channel, settings, chips)
        _compare(netlist, first, count, settings, chips, hits)
    climb(chips, settings)
    return 0.0
