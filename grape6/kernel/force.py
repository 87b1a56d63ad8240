"""The force pipeline on lanes: one i-particle against one tile, up to the accumulators' inputs.

Short loops, with their values in a work area, run faster than one long loop.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from grape6.arithmetic.accumulator import FLAG_BITS, UNDERFLOW
from grape6.arithmetic.floats import BIAS
from grape6.chip.registers import (
    I_EPS2,
    I_INDEX,
    I_SCALES,
)
from grape6.chip.results import SUMS
from grape6.compiling.arrays import Integers, Reals
from grape6.compiling.ieee import DOUBLE_BIAS, DOUBLE_FRACTION_BITS, DOUBLE_MANTISSA_BITS, TWO_TO_52
from grape6.compiling.jit import inline, routine
from grape6.compiling.lanes import (
    LANES,
    Lanes,
    absolute,
    as_bits,
    as_real,
    bitmask,
    highest,
    larger,
    load,
    select,
    smaller,
    spread,
    store,
    to_integer,
    total,
)
from grape6.compiling.powers import power_of_two
from grape6.kernel import layout
from grape6.kernel.doubles import LOW_WORD, add, rounded, separation, times, whole
from grape6.kernel.exact import from_word, to_double

# Rows of the work area. The first seven are the terms, in units of their accumulators' last bit.
# A pair that does not count, with the particle itself or an absent one, has NaN terms and r2.
ACC = 0
JERK = ACC + 3
POT = JERK + 3
R2 = POT + 1
DX = R2 + 1
SEGMENT = DX + 3
ENTRY = SEGMENT + 1
SQUARES = ENTRY + 2
DV = SQUARES + 3
DX_DV = DV + 3
XX_YY = DX_DV + 3
ZZ_EPS2, MR5, MR3, XU_YV, RV, MINUS_W, WORK_ROWS = range(XX_YY + 1, XX_YY + 8)


@inline
def segment_of(r2: Lanes, settings: Integers, table: Integers) -> Lanes:
    """The last bit of the exponent and the first of the mantissa. An odd exponent means [1, 2)."""
    shift = DOUBLE_MANTISSA_BITS - settings[layout.FORCE_BITS] + settings[layout.OFFSET_BITS]
    return ((as_bits(r2) ^ (1 << DOUBLE_FRACTION_BITS)) >> shift) & (table.shape[1] - 1)


@inline
def look_up(j: int, table: Integers, work: Integers) -> None:
    """Scalar loads, because gather instructions are slower on many processors."""
    for lane in range(LANES):
        column = np.uint64(j + lane)
        segment = np.uint64(work[SEGMENT, column])
        work[ENTRY, column], work[ENTRY + 1, column] = table[0, segment], table[1, segment]


@inline
def inverse_fifth_power(r2: Lanes, first: Lanes, second: Lanes, settings: Integers) -> Lanes:
    """From r2 and the two words of its segment."""
    bits, shift = settings[layout.FORCE_BITS], settings[layout.OFFSET_BITS]
    t = (as_bits(r2) >> (DOUBLE_MANTISSA_BITS - bits)) & ((1 << shift) - 1) & LOW_WORD
    slope = (second - (((second >> 32) * t) >> shift)) & LOW_WORD
    man = (first - ((slope * t) >> shift)) & LOW_WORD
    # floor(exponent / 2) + 512
    half = (as_bits(r2) + (1 << DOUBLE_FRACTION_BITS)) >> (DOUBLE_FRACTION_BITS + 1)
    minus_exp = first >> 32
    exponent = (DOUBLE_BIAS + 1 + 5 * 512 - bits) - minus_exp - half - (half << 2)
    # A mantissa laid into the fraction of 2^52 needs no conversion instruction.
    return (as_real(man | TWO_TO_52) - 2.0**52) * as_real(exponent << DOUBLE_FRACTION_BITS)


@inline
def _get(work: Integers, row: int, j: int) -> Lanes:
    return as_real(load(work, row, j))


@inline
def _distances(
    i: Integers,
    tile: Integers,
    count: int,
    settings: Integers,
    table: Integers,
    work: Integers,
    mode: int,
    long: bool,
) -> None:
    n = settings[layout.FORCE_BITS]
    own_eps2 = spread(to_double(from_word(i[I_EPS2], n, mode), n))
    for axis in range(3):
        x = i[layout.X + axis]
        for j in range(0, count, LANES):
            dx = separation(load(tile, layout.X + axis, j), x, n, mode)
            store(work, DX + axis, j, dx)
            store(work, SQUARES + axis, j, times(dx, dx, n, mode, long))
    for j in range(0, count, LANES):
        eps2 = own_eps2
        if settings[layout.SYMMETRIC]:
            eps2 = add(eps2, _get(tile, layout.EPS2, j), n, n, mode)
        store(work, XX_YY, j, add(_get(work, SQUARES, j), _get(work, SQUARES + 1, j), n, n, mode))
        store(work, ZZ_EPS2, j, add(_get(work, SQUARES + 2, j), eps2, n, n, mode))
    for j in range(0, count, LANES):
        r2 = add(_get(work, XX_YY, j), _get(work, ZZ_EPS2, j), n, n, mode)
        store(work, R2, j, r2)
        store(work, SEGMENT, j, segment_of(r2, settings, table))


@inline
def _speeds_and_entries(
    i: Integers,
    tile: Integers,
    count: int,
    settings: Integers,
    table: Integers,
    work: Integers,
    mode: int,
) -> None:
    """The table's scalar loads cost little beside vector work that does not wait for them."""
    n, k = settings[layout.FORCE_BITS], settings[layout.JERK_BITS]
    for axis in range(3):
        minus_v = spread(-to_double(from_word(i[layout.V + axis], n, mode), n))
        for j in range(0, count, LANES):
            store(work, DV + axis, j, add(_get(tile, layout.V + axis, j), minus_v, n, k, mode))
            if j // LANES % 3 == axis:
                look_up(j, table, work)


@inline
def _forces(
    i: Integers,
    tile: Integers,
    count: int,
    settings: Integers,
    work: Integers,
    mode: int,
    long: bool,
) -> float:
    """The acceleration and the potential. It returns the largest `mr3`."""
    n = settings[layout.FORCE_BITS]
    index = i[I_INDEX]
    strongest = spread(0.0)
    acc_unit = power_of_two(i[I_SCALES] - BIAS)
    pot_unit = power_of_two(i[I_SCALES + 2] - BIAS)
    for j in range(0, count, LANES):
        r2, other = _get(work, R2, j), load(tile, layout.INDEX, j)
        r5 = inverse_fifth_power(r2, load(work, ENTRY, j), load(work, ENTRY + 1, j), settings)
        store(work, R2, j, select((other == index) | (other == layout.ABSENT), np.nan, r2))
        store(work, MR5, j, times(_get(tile, layout.MASS, j), r5, n, mode, long))
    for j in range(0, count, LANES):
        r2 = _get(work, R2, j)
        mr3 = times(_get(work, MR5, j), r2, n, mode, long)
        strongest = larger(absolute(mr3), strongest)
        store(work, MR3, j, mr3)
        store(work, POT, j, times(mr3, r2, n, mode, long) * pot_unit)
        for axis in range(3):
            store(
                work, ACC + axis, j, times(_get(work, DX + axis, j), mr3 * acc_unit, n, mode, long)
            )
    largest: float = highest(strongest)
    return largest


@inline
def _jerks(
    i: Integers,
    count: int,
    settings: Integers,
    work: Integers,
    mode: int,
    long: bool,
) -> None:
    k, unit = settings[layout.JERK_BITS], power_of_two(i[I_SCALES + 1] - BIAS)
    for axis in range(3):
        for j in range(0, count, LANES):
            dx = rounded(_get(work, DX + axis, j), k, mode)
            store(work, DX + axis, j, dx)
            store(work, DX_DV + axis, j, times(dx, _get(work, DV + axis, j), k, mode, long))
    for j in range(0, count, LANES):
        store(work, XU_YV, j, add(_get(work, DX_DV, j), _get(work, DX_DV + 1, j), k, k, mode))
    for j in range(0, count, LANES):
        store(work, RV, j, add(_get(work, XU_YV, j), _get(work, DX_DV + 2, j), k, k, mode))
    for j in range(0, count, LANES):
        rv3, mr5 = rounded(3.0 * _get(work, RV, j), k, mode), rounded(_get(work, MR5, j), k, mode)
        store(work, MINUS_W, j, times(rv3, mr5, k, mode, long) * -unit)
        store(work, MR3, j, rounded(_get(work, MR3, j), k, mode) * unit)
    for axis in range(3):
        for j in range(0, count, LANES):
            direct = times(_get(work, DV + axis, j), _get(work, MR3, j), k, mode, long)
            radial = times(_get(work, DX + axis, j), _get(work, MINUS_W, j), k, mode, long)
            store(work, JERK + axis, j, add(direct, radial, k, k, mode))


@inline
def _sums(work: Integers, count: int, sums: Integers, notes: Reals, mode: int) -> int:
    small = 0
    for channel in range(SUMS):
        lanes = spread(0)
        sizes = spread(0.0)
        least = spread(1.0)
        for j in range(0, count, LANES):
            term = _get(work, channel, j)
            size = absolute(term)
            lanes = lanes + to_integer(whole(term, mode))
            sizes, least = select(size >= 1, sizes + size, sizes), smaller(size, least)
        sums[channel] += total(lanes)
        notes[layout.MAGNITUDES + channel] += total(sizes)
        if bitmask(least < 1):
            small |= UNDERFLOW << (FLAG_BITS * channel)
    return small


@cache
def terms_for(mode: int, long: bool, long_jerk: bool) -> Callable[..., float]:
    """Constants leave no branch in the loops, and only the routine in use is compiled."""

    def terms(
        i: Integers,
        tile: Integers,
        count: int,
        settings: Integers,
        table: Integers,
        work: Integers,
        sums: Integers,
        notes: Reals,
        summing: bool,
    ) -> float:
        """Fill the work area for `count` columns, a multiple of LANES.

        If `summing`, add the terms to `sums`, and return the underflow flags of the channels
        with a term below 1.
        """
        _distances(i, tile, count, settings, table, work, mode, long)
        _speeds_and_entries(i, tile, count, settings, table, work, mode)
        strongest = _forces(i, tile, count, settings, work, mode, long)
        _jerks(i, count, settings, work, mode, long_jerk)
        notes[layout.STRONGEST] = max(notes[layout.STRONGEST], strongest)
        return float(_sums(work, count, sums, notes, mode)) if summing else 0.0

    # Numba names cached code after its function, and two routines of one name would be confused.
    terms.__qualname__ = f"terms_{mode}_{long:d}_{long_jerk:d}"
    return routine(terms)
