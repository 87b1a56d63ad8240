"""Sums in the machine's own order: down each chip's slots, then up the adder tree.

Order changes no value, only the overflow flag. So this runs only where a sum may have overflowed,
and for the i-particles that doubles cannot serve. Its pairs come from the netlist.
"""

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
    n, registers, rows = (
        settings[layout.FORCE_BITS],
        netlist.registers,
        netlist.outputs[:, RING_FIRST],
    )
    clear(chips, settings)
    for word in range(len(hits)):
        hits[word] = 0
    number = columns % settings[layout.CHIPS]
    for first in range((columns - 1) // TILE * TILE, -1, -TILE):
        exact.pairs(i, tiles[first // TILE], 0, lanes_in(first, columns), netlist)
        for j in range(min(TILE, columns - first) - 1, -1, -1):
            number = (number or settings[layout.CHIPS]) - 1
            chip = chips[number]
            chip[FLAGS] |= registers[rows[FLAGS], j]
            for channel in range(SUMS):
                accumulate(chip, channel, registers[rows[channel], j], width_of(channel, settings))
            r2 = exact.output(netlist, NEAREST_R2, j)
            if rank(r2, n) < chip[RANK]:
                chip[RANK] = rank(r2, n)
                chip[NEAREST_R2] = nearest_word(r2, n)
                chip[NEAREST] = registers[rows[NEAREST], j]
            if registers[rows[exact.NEIGHBOUR], j]:
                word, bit = hit_place(first + j)
                hits[word] |= 1 << bit
    climb(chips, settings)
    return 0.0
