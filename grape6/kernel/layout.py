"""The arrays that the compiled code works on."""

from functools import cache

import numpy as np

from grape6.arithmetic import power
from grape6.arithmetic.formats import Formats
from grape6.chip import registers
from grape6.chip.cutoff import Cutoff
from grape6.chip.results import SUMS
from grape6.compiling.arrays import Integers
from grape6.compiling.rounding import MODES

# The settings: one array of integers, so that changed widths need no new compilation.
(
    MODE,
    FORCE_BITS,
    JERK_BITS,
    PREDICTOR_BITS,
    FORCE_WIDTH,
    JERK_WIDTH,
    OFFSET_BITS,
    CHIPS,
    CHIPS_PER_MODULE,
    CHIPS_PER_BOARD,
    CUTOFF_ON,
) = range(11)

# Predicted j-particles lie in tiles that fit the first-level cache together with their
# intermediate values. Their rows are the predictor's outputs, as the chip's own words.
TILE = 256
X, V, MASS, INDEX, EPS2 = registers.X, registers.V, registers.MASS, registers.INDEX, registers.EPS2
TILE_ROWS = EPS2 + 1
ABSENT = -1  # the index of a column that holds no particle
# Of a work area. With no cache line to spare, every other row would look the same to the processor.
ROW_LENGTH = TILE + 8

# The extremes of the j-particles' magnitudes. Zeros are left out, except from the last two.
MASS_LOW, MASS_HIGH, V_LOW, V_HIGH, ZERO_MASS_LOW, ZERO_MASS_HIGH, EXTREMES = range(7)
# What is kept for each i-particle during a scan. PATH ends as the path that served it. LEAST_R2 is
# that of the last tile in singles. MAGNITUDES has the sum of the terms' sizes for each channel, and
# from SCALING on they belong to scaling.py.
STRONGEST, BEST_R2, BEST_COLUMN, H2, PATH, IN_SINGLES, LEAST_R2, MAGNITUDES = range(8)
SCALING = MAGNITUDES + SUMS
NOTE_COLUMNS = SCALING + 8


# The bits of the r^-5 table's coefficients, where singles use it.
C1_BITS, C2_BITS = 20, 11


def settings(
    formats: Formats, chips: int, chips_per_module: int, chips_per_board: int, cutoff: Cutoff | None
) -> Integers:
    values = [
        MODES[formats.rounding],
        formats.force_bits,
        formats.jerk_bits,
        formats.predictor_bits,
        formats.force_accumulator_bits,
        formats.jerk_accumulator_bits,
        power.offset_bits(formats.force_bits, formats.table_segments),
        chips,
        chips_per_module,
        chips_per_board,
        cutoff is not None,
    ]
    return np.array(values, np.int64)


@cache
def power_table(bits: int, segments: int) -> Integers:
    """The r^-5 table for singles.

    A segment's word has, from its top down, 12 bits of `c2`, 20 of `c1`, and the single that `c0`
    and `exp` make.
    """
    words = []
    for exp, c0, c1, c2 in power.table(bits, segments):
        single = int(np.float32(c0 * 2.0 ** (exp + 1 - bits)).view(np.int32))
        slopes = ((c2 % 2**C2_BITS) << C1_BITS) | (c1 % 2**C1_BITS)
        words.append((slopes << 32) | single)
    return np.array(words, np.int64)
