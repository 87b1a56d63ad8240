"""The force pipeline on lanes: one i-particle against one tile, up to the accumulators' inputs.

Three short loops, with their values in a work area, run faster than one long loop.
"""

import numpy as np

from grape6.chip.compiled import layout as at
from grape6.chip.compiled.doubles import LOW_WORD, add, rounded, separation
from grape6.chip.compiled.exact import from_word, power_of_two, to_double
from grape6.chip.compiled.lanes import (
    LANES,
    Lanes,
    absolute,
    as_bits,
    as_real,
    highest,
    load,
    select,
    spread,
    store,
)
from grape6.chip.compiled.layout import JAM, NEAREST_EVEN, TRUNCATE, Integers
from grape6.jit import inline, routine

# Rows of the work area. The first seven are the terms, in units of their accumulators' last bit.
# A pair that does not count, with the particle itself or an absent one, has NaN terms and r2.
R2, DX, SEGMENT, ENTRY, WORK_ROWS = 7, 8, 11, 12, 14


@inline
def segment_of(r2: Lanes, settings: Integers, table: Integers) -> Lanes:
    """The last bit of the exponent and the first of the mantissa. An odd exponent means [1, 2)."""
    shift = 53 - settings[at.FORCE_BITS] + settings[at.OFFSET_BITS]
    return (as_bits(r2) ^ 1 << 52) >> shift & table.shape[1] - 1


@inline
def look_up(count: int, table: Integers, work: Integers) -> None:
    """A scalar loop, because gather instructions are slower on many processors."""
    for j in range(0, count, 4):
        for lane in range(4):
            column = np.uint64(j + lane)
            segment = np.uint64(work[SEGMENT, column])
            work[ENTRY, column], work[ENTRY + 1, column] = table[0, segment], table[1, segment]


@inline
def inverse_fifth_power(r2: Lanes, first: Lanes, second: Lanes, settings: Integers) -> Lanes:
    """From r2 and the two words of its segment."""
    bits, shift = settings[at.FORCE_BITS], settings[at.OFFSET_BITS]
    t = as_bits(r2) >> 53 - bits & (1 << shift) - 1 & LOW_WORD
    slope = second - ((second >> 32) * t >> shift) & LOW_WORD
    man = first - (slope * t >> shift) & LOW_WORD
    half = as_bits(r2) + 2**52 >> 53  # floor(exponent / 2) + 512
    exponent = (1024 + 5 * 512 - bits) - (first >> 32) - half - (half << 2)
    # A mantissa laid into the fraction of 2^52 needs no conversion instruction.
    return (as_real(man | 0x433 << 52) - 2.0**52) * as_real(exponent << 52)


@inline
def _distances(
    i: Integers,
    tile: Integers,
    count: int,
    settings: Integers,
    table: Integers,
    work: Integers,
    mode: int,
) -> None:
    n = settings[at.FORCE_BITS]
    own_eps2 = spread(to_double(from_word(i[at.I_EPS2], n, mode), n))
    x, y, z, symmetric = i[at.X], i[at.X + 1], i[at.X + 2], settings[at.SYMMETRIC]
    for j in range(0, count, LANES):
        dx = separation(load(tile, at.X, j), x, n, mode)
        dy = separation(load(tile, at.X + 1, j), y, n, mode)
        dz = separation(load(tile, at.X + 2, j), z, n, mode)
        eps2 = own_eps2
        if symmetric:
            eps2 = add(eps2, as_real(load(tile, at.EPS2, j)), n, n, mode)
        xy = add(rounded(dx * dx, n, mode), rounded(dy * dy, n, mode), n, n, mode)
        r2 = add(xy, add(rounded(dz * dz, n, mode), eps2, n, n, mode), n, n, mode)
        store(work, DX, j, dx)
        store(work, DX + 1, j, dy)
        store(work, DX + 2, j, dz)
        store(work, R2, j, r2)
        store(work, SEGMENT, j, segment_of(r2, settings, table))


@inline
def _forces(
    i: Integers, tile: Integers, count: int, settings: Integers, work: Integers, mode: int
) -> float:
    n, k, index = settings[at.FORCE_BITS], settings[at.JERK_BITS], i[at.I_INDEX]
    minus_vx = spread(-to_double(from_word(i[at.V], n, mode), n))
    minus_vy = spread(-to_double(from_word(i[at.V + 1], n, mode), n))
    minus_vz = spread(-to_double(from_word(i[at.V + 2], n, mode), n))
    acc_unit = power_of_two(i[at.I_SCALES] - 512)
    jerk_unit = power_of_two(i[at.I_SCALES + 1] - 512)
    pot_unit = power_of_two(i[at.I_SCALES + 2] - 512)
    strongest = spread(0.0)
    for j in range(0, count, LANES):
        r2 = as_real(load(work, R2, j))
        r5 = inverse_fifth_power(r2, load(work, ENTRY, j), load(work, ENTRY + 1, j), settings)
        other = load(tile, at.INDEX, j)
        r2 = select((other == index) | (other == at.ABSENT), np.nan, r2)
        store(work, R2, j, r2)
        mr5 = rounded(as_real(load(tile, at.MASS, j)) * r5, n, mode)
        mr3 = rounded(mr5 * r2, n, mode)
        strongest = select(absolute(mr3) > strongest, absolute(mr3), strongest)
        store(work, 6, j, rounded(mr3 * r2, n, mode) * pot_unit)

        dx, dy = as_real(load(work, DX, j)), as_real(load(work, DX + 1, j))
        dz = as_real(load(work, DX + 2, j))
        store(work, 0, j, rounded(dx * (mr3 * acc_unit), n, mode))
        store(work, 1, j, rounded(dy * (mr3 * acc_unit), n, mode))
        store(work, 2, j, rounded(dz * (mr3 * acc_unit), n, mode))

        du = add(as_real(load(tile, at.V, j)), minus_vx, n, k, mode)
        dv = add(as_real(load(tile, at.V + 1, j)), minus_vy, n, k, mode)
        dw = add(as_real(load(tile, at.V + 2, j)), minus_vz, n, k, mode)
        dx, dy, dz = rounded(dx, k, mode), rounded(dy, k, mode), rounded(dz, k, mode)
        rv = add(rounded(dx * du, k, mode), rounded(dy * dv, k, mode), k, k, mode)
        rv = add(rv, rounded(dz * dw, k, mode), k, k, mode)
        w = rounded(rounded(3.0 * rv, k, mode) * rounded(mr5, k, mode), k, mode) * -jerk_unit
        mr3 = rounded(mr3, k, mode) * jerk_unit
        store(work, 3, j, add(rounded(du * mr3, k, mode), rounded(dx * w, k, mode), k, k, mode))
        store(work, 4, j, add(rounded(dv * mr3, k, mode), rounded(dy * w, k, mode), k, k, mode))
        store(work, 5, j, add(rounded(dw * mr3, k, mode), rounded(dz * w, k, mode), k, k, mode))
    largest: float = highest(strongest)
    return largest


@inline
def _terms(
    i: Integers,
    tile: Integers,
    count: int,
    settings: Integers,
    table: Integers,
    work: Integers,
    mode: int,
) -> float:
    """Fill the work area for `count` columns, a multiple of LANES. Return the largest `mr3`."""
    _distances(i, tile, count, settings, table, work, mode)
    look_up(count, table, work)
    return _forces(i, tile, count, settings, work, mode)


@routine
def _jam(
    i: Integers, tile: Integers, count: int, settings: Integers, table: Integers, work: Integers
) -> float:
    return _terms(i, tile, count, settings, table, work, JAM)


@routine
def _nearest_even(
    i: Integers, tile: Integers, count: int, settings: Integers, table: Integers, work: Integers
) -> float:
    return _terms(i, tile, count, settings, table, work, NEAREST_EVEN)


@routine
def _truncate(
    i: Integers, tile: Integers, count: int, settings: Integers, table: Integers, work: Integers
) -> float:
    return _terms(i, tile, count, settings, table, work, TRUNCATE)


# By mode. A constant mode leaves no branch in the loops, and only the one in use is compiled.
TERMS = (_jam, _nearest_even, _truncate)
