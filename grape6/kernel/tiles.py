"""What a scan must know of the predicted j-particles: who is absent, and the extremes."""

import numpy as np

from grape6.arithmetic.floats import BIAS, EXPONENT_MASK, FLOAT_FLAG_BITS
from grape6.compiling.arrays import Integers, Reals
from grape6.compiling.ieee import SINGLE_MANTISSA_BITS
from grape6.compiling.jit import inline, inner
from grape6.compiling.lanes import (
    FEW_LANES,
    LANES,
    highest,
    larger,
    lowest,
    select,
    smaller,
    spread_few,
)
from grape6.compiling.loads import load_few
from grape6.compiling.powers import power_of_two
from grape6.compiling.rounding import shift_round
from grape6.kernel import layout
from grape6.kernel.layout import TILE
from grape6.netlist.words import SIGN, ZERO

_SIGN, _ZERO = SIGN << SINGLE_MANTISSA_BITS, ZERO << SINGLE_MANTISSA_BITS
_NONE = 1 << 62  # above every word
_WIDEST = 30  # no pipeline's mantissa has more bits


@inline
def fields(word: int, bits: int, mode: int) -> tuple[int, int, int, int]:
    """A float of 24 bits at the pipeline's width: exponent, sign, zero flag and mantissa."""
    n = SINGLE_MANTISSA_BITS
    widened = (word & ((1 << n) - 1)) << (_WIDEST - n)
    man = shift_round(widened, _WIDEST - bits, mode)
    carry = man >> bits
    exp = ((word >> (n + FLOAT_FLAG_BITS)) + carry) & EXPONENT_MASK
    sign, zero = (word >> (n + 1)) & 1, (word >> n) & 1
    return exp, sign, zero, man >> carry


@inner
def value_of(word: int, settings: Integers) -> float:
    """Of a float of 24 bits, at the pipeline's width."""
    bits = settings[layout.FORCE_BITS]
    exp, sign, zero, man = fields(word, bits, settings[layout.MODE])
    magnitude = 0.0 if zero else man * power_of_two(exp - BIAS - bits)
    return -magnitude if sign else magnitude


@inner
def _least_and_most(
    tiles: Integers, columns: int, rows: tuple[int, int], zero_flag: int
) -> tuple[int, int]:
    """Of the words in these rows that have this zero flag, without their signs."""
    least, most = spread_few(_NONE), spread_few(0)
    for first in range(0, columns, TILE):
        tile = tiles[first // TILE]
        for row in range(rows[0], rows[1]):
            for j in range(0, min(TILE, columns - first), FEW_LANES):
                word = load_few(tile, row, j)
                wanted = (word & _ZERO) == zero_flag
                least = select(wanted, smaller(word & ~_SIGN, least), least)
                most = select(wanted, larger(word & ~_SIGN, most), most)
    return lowest(least), highest(most)


@inner
def finish(
    tiles: Integers, columns: int, dead: Integers, settings: Integers, extremes: Reals
) -> None:
    """Fill in `extremes`, and mark the columns past the last, and those of dead chips, absent."""
    for column in range(columns, (columns + LANES - 1) // LANES * LANES):
        tile, j = tiles[column // TILE], column % TILE
        for row in range(layout.TILE_ROWS):
            tile[row, j] = tile[row, 0]
        tile[layout.INDEX, j] = layout.ABSENT
    for chip in dead:
        for column in range(chip, columns, settings[layout.CHIPS]):
            tiles[column // TILE, layout.INDEX, column % TILE] = layout.ABSENT

    masses, velocities = (layout.MASS, layout.MASS + 1), (layout.V, layout.V + 3)
    for low, rows, zero_flag in (
        (layout.MASS_LOW, masses, 0),
        (layout.V_LOW, velocities, 0),
        (layout.ZERO_MASS_LOW, masses, _ZERO),
    ):
        least, most = _least_and_most(tiles, columns, rows, zero_flag)
        if least == _NONE:
            extremes[low], extremes[low + 1] = np.inf, 0.0
        elif zero_flag:  # its exponent alone gives it a size
            shift = SINGLE_MANTISSA_BITS + FLOAT_FLAG_BITS
            extremes[low] = power_of_two((least >> shift) - BIAS)
            extremes[low + 1] = power_of_two((most >> shift) - BIAS)
        else:
            extremes[low], extremes[low + 1] = value_of(least, settings), value_of(most, settings)
