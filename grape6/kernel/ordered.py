"""Sums in the machine's own order: down each chip's slots, then up the adder tree.

Order changes no value, only the overflow flag. So this runs only where a sum may have overflowed,
and for the i-particles that doubles cannot serve.
"""

from grape6.chip.registers import (
    FLAGS,
    NEAREST,
    NEAREST_R2,
    RESULT_COLUMNS,
    far,
    nearest_word,
    rank,
)
from grape6.compiling.arrays import Integers
from grape6.compiling.jit import inline, inner
from grape6.compiling.lanes import LANES
from grape6.kernel import exact
from grape6.kernel import layout as at
from grape6.kernel.layout import TILE
from grape6.spec import BOARDS_PER_NETWORK_BOARD

# What each chip holds for one i-particle: the columns of a result, then the rank of its nearest r2.
RANK, CHIP_COLUMNS = RESULT_COLUMNS, RESULT_COLUMNS + 1


@inline
def width_of(channel: int, settings: Integers) -> int:
    return int(settings[at.JERK_WIDTH] if 3 <= channel < 6 else settings[at.FORCE_WIDTH])


@inline
def wrap(value: int, width: int) -> int:
    return value << 64 - width >> 64 - width


@inline
def accumulate(sums: Integers, channel: int, term: int, width: int) -> None:
    before = sums[channel]
    sums[channel] = after = wrap(before + term, width)
    if (before ^ after) & (term ^ after) < 0 or (width < 64 and after != before + term):
        sums[FLAGS] |= 2 << 3 * channel


@inline
def merge(into: Integers, child: Integers, settings: Integers) -> None:
    """One step of an adder: the later child wins a tie for the nearest."""
    for channel in range(7):
        accumulate(into, channel, child[channel], width_of(channel, settings))
    into[FLAGS] |= child[FLAGS]
    if rank(child[NEAREST_R2], 20) <= rank(into[NEAREST_R2], 20):
        into[NEAREST_R2], into[NEAREST] = child[NEAREST_R2], child[NEAREST]


@inner
def clear(chips: Integers, settings: Integers) -> None:
    n = settings[at.FORCE_BITS]
    for chip in range(settings[at.CHIPS]):
        for column in range(CHIP_COLUMNS):
            chips[chip, column] = 0
        chips[chip, NEAREST_R2], chips[chip, RANK] = nearest_word(far(n), n), rank(far(n), n)


@inner
def climb(chips: Integers, settings: Integers) -> None:
    """Add up the tree. Each node's sum lands in its first chip's row, so the total is in row 0."""
    count, module = settings[at.CHIPS], settings[at.CHIPS_PER_MODULE]
    span = settings[at.CHIPS_PER_BOARD]
    for board in range(0, count, span):
        end = min(board + span, count)
        for first in range(board, end, module):
            for chip in range(first + 1, min(first + module, end)):
                merge(chips[first], chips[chip], settings)
            if first != board:
                merge(chips[board], chips[first], settings)
    while span < count:
        for child in range(span, count, span):
            first = child - child % (BOARDS_PER_NETWORK_BOARD * span)
            if first != child:
                merge(chips[first], chips[child], settings)
        span *= BOARDS_PER_NETWORK_BOARD


@inner
def scan_exactly(
    i: Integers,
    tiles: Integers,
    columns: int,
    settings: Integers,
    netlist: exact.Loaded,
    chips: Integers,
    hits: Integers,
) -> None:
    """A whole pass for one i-particle, into `chips[0]`. Bit c of `hits` marks a neighbour."""
    n, registers = settings[at.FORCE_BITS], netlist[3]
    clear(chips, settings)
    for word in range(len(hits)):
        hits[word] = 0
    for column in range(columns - 1, -1, -1):
        lane, chip = column % LANES, chips[column % settings[at.CHIPS]]
        if lane == LANES - 1 or column == columns - 1:
            exact.pairs(i, tiles[column // TILE], column % TILE - lane, settings, netlist)
        chip[FLAGS] |= registers[exact.FLAGS, lane]
        for channel in range(7):
            accumulate(
                chip, channel, registers[exact.TERMS + channel, lane], width_of(channel, settings)
            )
        r2, index = registers[exact.R2, lane], registers[exact.J + at.INDEX, lane]
        if rank(r2, n) < chip[RANK]:
            chip[RANK], chip[NEAREST_R2], chip[NEAREST] = rank(r2, n), nearest_word(r2, n), index
        hits[column >> 6] |= registers[exact.NEIGHBOUR, lane] << (column & 63)
    climb(chips, settings)
