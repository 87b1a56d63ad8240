"""Sums in the machine's own order: down each chip's slots, then up the adder tree.

Order changes no value, only the overflow flag. So this runs only where a sum may have overflowed,
and for the i-particles that doubles cannot serve.
"""

from grape6.compiling.arrays import Integers
from grape6.compiling.jit import inline, inner
from grape6.kernel import exact
from grape6.kernel import layout as at
from grape6.kernel.layout import TILE
from grape6.spec import BOARDS_PER_NETWORK_BOARD

# What each chip holds for one i-particle: the columns of a result, then the rank of its nearest r2.
RANK, CHIP_COLUMNS = at.RESULT_COLUMNS, at.RESULT_COLUMNS + 1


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
        sums[at.FLAGS] |= 2 << 3 * channel


@inline
def nearest_word(r2: exact.Parts, bits: int) -> int:
    return (r2[0] << 2 | r2[1] << 1 | r2[2]) << 20 | exact.shift_round(
        r2[3], bits - 20, at.TRUNCATE
    )


@inline
def _word_rank(word: int) -> int:
    return -1 if word >> 20 & 1 else word & ~(1 << 21)


@inline
def merge(into: Integers, child: Integers, settings: Integers) -> None:
    """One step of an adder: the later child wins a tie for the nearest."""
    for channel in range(7):
        accumulate(into, channel, child[channel], width_of(channel, settings))
    into[at.FLAGS] |= child[at.FLAGS]
    if _word_rank(child[at.NEAREST_R2]) <= _word_rank(into[at.NEAREST_R2]):
        into[at.NEAREST_R2], into[at.NEAREST] = child[at.NEAREST_R2], child[at.NEAREST]


@inner
def clear(chips: Integers, settings: Integers) -> None:
    n = settings[at.FORCE_BITS]
    far = exact.far(n)
    for chip in range(settings[at.CHIPS]):
        for column in range(CHIP_COLUMNS):
            chips[chip, column] = 0
        chips[chip, at.NEAREST_R2], chips[chip, RANK] = nearest_word(far, n), exact.rank(far, n)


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
    table: Integers,
    chips: Integers,
    terms: Integers,
    hits: Integers,
) -> None:
    """A whole pass for one i-particle, into `chips[0]`. Bit c of `hits` marks a neighbour."""
    n = settings[at.FORCE_BITS]
    h2 = exact.rank(exact.from_word(i[at.I_H2], n, settings[at.MODE]), n)
    clear(chips, settings)
    for word in range(len(hits)):
        hits[word] = 0
    for column in range(columns - 1, -1, -1):
        tile, j, chip = tiles[column // TILE], column % TILE, chips[column % settings[at.CHIPS]]
        index = tile[at.INDEX, j]
        if index in (at.ABSENT, i[at.I_INDEX]):
            continue
        r2, flags = exact.pair(i, tile, j, settings, table, terms)
        chip[at.FLAGS] |= flags
        for channel in range(7):
            accumulate(chip, channel, terms[channel], width_of(channel, settings))
        rank = exact.rank(r2, n)
        if rank < chip[RANK]:
            chip[RANK], chip[at.NEAREST_R2], chip[at.NEAREST] = rank, nearest_word(r2, n), index
        if rank < h2:
            hits[column >> 6] |= 1 << (column & 63)
    climb(chips, settings)
