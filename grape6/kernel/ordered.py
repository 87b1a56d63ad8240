"""Sums in the machine's own order: down each chip's slots, then up the adder tree.

Order changes no value, only the overflow flag. So this runs only where a sum may have overflowed,
and for the i-particles that doubles cannot serve.
"""

from typing import TypeAlias

import numpy as np

from grape6.arithmetic.accumulator import FLAG_BITS, TOO_LARGE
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
from grape6.compiling.arrays import Integers, Reals
from grape6.compiling.jit import call_at, inline, routine
from grape6.compiling.lanes import (
    LANES,
    absolute,
    as_real,
    bitmask,
    load,
    select,
    store,
    to_integer,
)
from grape6.compiling.powers import power_of_two
from grape6.kernel import exact, layout
from grape6.kernel.doubles import whole
from grape6.kernel.layout import TILE
from grape6.spec import BOARDS_PER_NETWORK_BOARD

# What each chip holds for one i-particle: the columns of a result, then the rank of its nearest r2.
RANK, CHIP_COLUMNS = RESULT_COLUMNS, RESULT_COLUMNS + 1
EXACTLY = -1  # in place of some channels: everything, by the netlist's operators
# The address of the doubles' routine, and its table, work area, sums and notes.
Doubles: TypeAlias = tuple[int, Integers, Integers, Integers, Reals]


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
def _scan_exactly(
    i: Integers,
    tiles: Integers,
    columns: int,
    settings: Integers,
    netlist: exact.Loaded,
    chips: Integers,
    hits: Integers,
) -> None:
    """Bit c of `hits` marks a neighbour."""
    n = settings[layout.FORCE_BITS]
    _, _, _, registers = netlist
    for word in range(len(hits)):
        hits[word] = 0
    for column in range(columns - 1, -1, -1):
        lane, chip = column % LANES, chips[column % settings[layout.CHIPS]]
        if lane == LANES - 1 or column == columns - 1:
            exact.pairs(i, tiles[column // TILE], column % TILE - lane, settings, netlist)
        chip[FLAGS] |= registers[exact.FLAGS, lane]
        for channel in range(SUMS):
            accumulate(
                chip, channel, registers[exact.TERMS + channel, lane], width_of(channel, settings)
            )
        r2, index = registers[exact.R2, lane], registers[exact.J + layout.INDEX, lane]
        if rank(r2, n) < chip[RANK]:
            chip[RANK] = rank(r2, n)
            chip[NEAREST_R2] = nearest_word(r2, n)
            chip[NEAREST] = index
        word, bit = hit_place(column)
        hits[word] |= registers[exact.NEIGHBOUR, lane] << bit


@inline
def _add_tile(
    work: Integers, channel: int, first: int, count: int, settings: Integers, chips: Integers
) -> None:
    width = width_of(channel, settings)
    for j in range(0, count, LANES):
        term = as_real(load(work, channel, j))
        large = absolute(term) >= power_of_two(width - 1)
        if bitmask(large):
            chips[0, FLAGS] |= TOO_LARGE << (FLAG_BITS * channel)
        store(work, channel, j, to_integer(whole(select(large, 0.0, term), settings[layout.MODE])))
    chip = (first + count) % settings[layout.CHIPS]
    for j in range(count - 1, -1, -1):
        chip = chip - 1 if chip else settings[layout.CHIPS] - 1
        accumulate(chips[chip], channel, work[channel, j], width)


@routine
def scan_again(
    i: Integers,
    tiles: Integers,
    columns: int,
    settings: Integers,
    doubles: Doubles,
    netlist: exact.Loaded,
    chips: Integers,
    hits: Integers,
    channels: int,
) -> float:
    """Sum the marked channels in the machine's order, with their flags, into `chips[0]`."""
    clear(chips, settings)
    if channels == EXACTLY:
        _scan_exactly(i, tiles, columns, settings, netlist, chips, hits)
    else:
        terms, table, work, sums, notes = doubles
        for first in range((columns - 1) // TILE * TILE, -1, -TILE):
            tile, count = tiles[first // TILE], lanes_in(first, columns)
            call_at(terms, (i, tile, count, settings, table, work, sums, notes, np.bool_(False)))
            for channel in range(SUMS):
                if (channels >> channel) & 1:
                    _add_tile(work, channel, first, count, settings, chips)
    climb(chips, settings)
    return 0.0
