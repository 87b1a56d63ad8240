"""The force pipeline in lanes of singles, which hold twice as many pairs as doubles do.

A single's exponent is too short for r^-5, so each pair is scaled by powers of two, which change no
mantissa: lengths to put r in [1, 2), and masses and velocities as `scaling` says. The scales come
off again with the accumulators' own. A pair that does not count gets NaN for its terms and its r2.

Short loops beat one long one: their turns overlap, and their values fit the registers.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from grape6.chip.registers import I_INDEX, I_SCALES
from grape6.compiling.arrays import Integers, Reals, Singles
from grape6.compiling.jit import inline, inner, routine
from grape6.compiling.lanes import (
    FEW_LANES,
    Lanes,
    absolute,
    as_bits,
    as_real,
    bitmask,
    floor,
    highest,
    larger,
    load_few,
    lowest,
    select,
    smaller,
    spread_few,
    store,
    to_integer,
    to_real,
    to_single,
    to_word,
)
from grape6.compiling.powers import power_of_two
from grape6.kernel import force, scaling
from grape6.kernel import layout as at
from grape6.kernel.layout import TILE
from grape6.kernel.single_floats import (
    LENGTH_BITS,
    narrow,
    pieces,
    plus,
    plus_positive,
    separation,
    single_power,
    times,
    twice_plus,
    whole,
)

# The rows of the work area. A vector has three, one for each axis. First come the j-particles:
X_HIGH, X_MIDDLE, X_LOW, V, MASS, INDEX, ABSENT = 0, 3, 6, 9, 12, 13, 14
# Then the pairs of one i-particle. Those called SHORT have the jerk's width. SHRINK takes
# r to [1, 2) and DX to UNIT_DX, and PULL is mr3 in the acceleration's unit.
DX, UNIT_DX, SHORT_DX, DV, HALF_TERMS = 15, 18, 21, 24, 27
XX_YY, ZZ_EPS2, R2, R5, SHRINK, MR5, MR3, MR1, PULL = range(34, 43)
SHORT_MR3, JERK_UNIT, XU_YV, MINUS_W, ROWS = range(43, 48)
ACC, JERK, POT = HALF_TERMS, HALF_TERMS + 3, HALF_TERMS + 6
# A cache line more, or every fourth row would look the same to the processor's store buffer.
COLUMNS = TILE + 16
REFUSED = -1
_WHOLE = 1.5 * 2.0**52  # added to a double below 2^51, it leaves that integer in the low bits


@inline
def _get(work: Singles, row: int, j: int) -> Lanes:
    """Rows of a known length make every address a constant offset."""
    return load_few(work, 0, row * COLUMNS + j)


@inline
def _put(work: Singles, row: int, j: int, values: Lanes) -> None:
    store(work, 0, row * COLUMNS + j, values)


@inline
def _product(work: Singles, a: int, b: int, j: int, bits: int) -> Lanes:
    return times(_get(work, a, j), _get(work, b, j), bits)


@inline
def _note(notes: Reals, column: int) -> Lanes:
    return spread_few(np.float32(notes[column]))


@inner
def take(tile: Integers, count: int, settings: Integers, extremes: Reals, work: Singles) -> None:
    """Put a tile's j-particles in the work area, for all i-particles."""
    v_scale = power_of_two(scaling.shift_for(extremes[at.V_HIGH], settings))
    mass_scale = power_of_two(scaling.shift_for(extremes[at.MASS_HIGH], settings))
    for axis in range(3):
        for j in range(0, count, FEW_LANES):
            high, middle, low = pieces(load_few(tile, at.X + axis, j))
            _put(work, X_HIGH + axis, j, high)
            _put(work, X_MIDDLE + axis, j, middle)
            _put(work, X_LOW + axis, j, low)
            _put(work, V + axis, j, to_single(as_real(load_few(tile, at.V + axis, j)) * v_scale))
    for j in range(0, count, FEW_LANES):
        index = load_few(tile, at.INDEX, j)
        _put(work, MASS, j, to_single(as_real(load_few(tile, at.MASS, j)) * mass_scale))
        _put(work, INDEX, j, to_word(index))
        _put(work, ABSENT, j, to_word(index >> 32))  # all ones or none


@inline
def _separations(i: Integers, count: int, n: int, work: Singles) -> bool:
    """False if one of them is half of all space, and has not wrapped."""
    least = spread_few(np.float32(0))
    for axis in range(3):
        xi = pieces(spread_few(i[at.X + axis]))
        for j in range(0, count, FEW_LANES):
            high = as_bits(_get(work, X_HIGH + axis, j))
            xj = high, _get(work, X_MIDDLE + axis, j), _get(work, X_LOW + axis, j)
            dx = separation(xj, xi, n)
            _put(work, DX + axis, j, dx)
            least = smaller(least, dx)
    return not bitmask(least < -(2.0**31))


@inline
def _distances(count: int, n: int, work: Singles, notes: Reals) -> None:
    eps2 = _note(notes, scaling.EPS2)
    for j in range(0, count, FEW_LANES):
        xx, yy = _product(work, DX, DX, j, n), _product(work, DX + 1, DX + 1, j, n)
        _put(work, XX_YY, j, plus_positive(xx, yy, n))
        _put(work, ZZ_EPS2, j, plus_positive(_product(work, DX + 2, DX + 2, j, n), eps2, n))
    for j in range(0, count, FEW_LANES):
        _put(work, R2, j, plus_positive(_get(work, XX_YY, j), _get(work, ZZ_EPS2, j), n))


@inline
def inverse_fifth_power(r2: Lanes, entry: Lanes, n: int, shift: int) -> Lanes:
    """From the word of its segment in `layout.power_table`, and as if r2 were scaled to [1, 4)."""
    first, second = to_word(entry), to_word(entry >> 32)
    t = to_single(as_bits(r2) >> 24 - n & (1 << shift) - 1) * power_of_two(-shift)
    # Rounding a product toward zero leaves its whole part alone.
    slope = to_single(second & 0xFFFFF) - floor(to_single(second >> 20) * t)
    man = to_single(first & 0xFFFFFF) - floor(slope * t)
    return man * single_power(1 - n - (first >> 24))


@inline
def _powers(count: int, n: int, shift: int, table: Integers, work: Singles, wide: Integers) -> None:
    for j in range(0, count, FEW_LANES):
        segment = (as_bits(_get(work, R2, j)) ^ 1 << 23) >> 24 - n + shift & table.shape[1] - 1
        store(wide, force.SEGMENT, j, segment)
    # A scalar loop, because gather instructions are slower on many processors.
    for j in range(0, count // 2, 4):
        for lane in range(4):
            two = np.uint64(wide[force.SEGMENT, np.uint64(j + lane)])
            wide[force.ENTRY, np.uint64(2 * (j + lane))] = table[2, two & np.uint64(0xFFFFFFFF)]
            wide[force.ENTRY, np.uint64(2 * (j + lane) + 1)] = table[2, two >> np.uint64(32)]
    for j in range(0, count, FEW_LANES):
        entry = load_few(wide, force.ENTRY, j)
        _put(work, R5, j, inverse_fifth_power(_get(work, R2, j), entry, n, shift))


@inline
def _forces(i: Integers, count: int, n: int, work: Singles, notes: Reals) -> None:
    index, pot_unit = to_word(spread_few(i[I_INDEX])), _note(notes, scaling.POT_UNIT)
    acc_unit, jerk_unit = _note(notes, scaling.ACC_UNIT), _note(notes, scaling.JERK_UNIT)
    # What is weaker than this may have underflowed.
    strongest, nearest = spread_few(np.float32(2.0**-68)), spread_few(np.float32(np.inf))
    for j in range(0, count, FEW_LANES):
        r2 = as_bits(_get(work, R2, j))
        log_r = (r2 + (1 << 23) >> 24) - 64  # half of the exponent, without its bias, rounded down
        r2 = as_real(r2 - (log_r << 24))
        mr5 = _product(work, MASS, R5, j, n)
        mr3 = times(mr5, r2, n)
        _put(work, SHRINK, j, single_power(0 - log_r))
        _put(work, MR5, j, mr5)
        _put(work, MR3, j, mr3)
        _put(work, MR1, j, times(mr3, r2, n))
    for j in range(0, count, FEW_LANES):
        own = as_bits(_get(work, INDEX, j)) == index
        nan = select(own, -1, as_bits(_get(work, ABSENT, j)))
        r2 = as_real(as_bits(_get(work, R2, j)) | nan)
        over_r = as_real(as_bits(_get(work, SHRINK, j)) - (LENGTH_BITS << 23) | nan)
        pull = _get(work, MR3, j) * (acc_unit * over_r * over_r)
        _put(work, R2, j, r2)
        _put(work, PULL, j, pull)
        _put(work, POT, j, _get(work, MR1, j) * (pot_unit * over_r))
        _put(work, JERK_UNIT, j, jerk_unit * over_r * over_r * over_r)
        strongest, nearest = larger(absolute(pull) * over_r, strongest), smaller(r2, nearest)
    for j in range(0, count, FEW_LANES):
        for axis in range(3):
            dx = _get(work, DX + axis, j) * _get(work, SHRINK, j)
            _put(work, UNIT_DX + axis, j, dx)
            _put(work, ACC + axis, j, times(dx, _get(work, PULL, j), n))
    largest_mr3 = highest(strongest) * 2 * power_of_two(512 - i[I_SCALES])  # it was half a term's
    notes[at.STRONGEST] = max(notes[at.STRONGEST], largest_mr3)
    notes[at.LEAST_R2] = lowest(nearest) * 4.0**LENGTH_BITS


@inline
def _jerks(count: int, n: int, k: int, work: Singles, notes: Reals) -> None:
    gain = _note(notes, scaling.V_GAIN)
    for axis in range(3):
        minus_v = _note(notes, scaling.MINUS_V + axis)
        for j in range(0, count, FEW_LANES):
            _put(work, DV + axis, j, plus(_get(work, V + axis, j) * gain, minus_v, n, k))
            _put(work, SHORT_DX + axis, j, narrow(_get(work, UNIT_DX + axis, j), k))
    for j in range(0, count, FEW_LANES):
        xu, yv = _product(work, SHORT_DX, DV, j, k), _product(work, SHORT_DX + 1, DV + 1, j, k)
        _put(work, XU_YV, j, 0.5 * twice_plus(xu, yv, k))
        _put(work, SHORT_MR3, j, narrow(_get(work, MR3, j), k))
    for j in range(0, count, FEW_LANES):
        twice_rv = twice_plus(_get(work, XU_YV, j), _product(work, SHORT_DX + 2, DV + 2, j, k), k)
        mr5 = narrow(_get(work, MR5, j), k)
        _put(work, MINUS_W, j, times(narrow(-1.5 * twice_rv, k), mr5, k))
    for axis in range(3):
        for j in range(0, count, FEW_LANES):
            direct = _product(work, DV + axis, SHORT_MR3, j, k)
            radial = _product(work, SHORT_DX + axis, MINUS_W, j, k)
            _put(work, JERK + axis, j, twice_plus(direct, radial, k) * _get(work, JERK_UNIT, j))


@inline
def _sum(count: int, channel: int, in_words: bool, work: Singles, running: Integers) -> int:
    """Add in 32-bit words or in doubles, which is quick, and again in full if the sum is large.

    Return the channel's underflow flag if a term was below 1.
    """
    sizes, least = spread_few(np.float32(0)), spread_few(np.float32(1))
    words, doubles = as_bits(sizes), spread_few(_WHOLE)
    for j in range(0, count, FEW_LANES):
        half = _get(work, HALF_TERMS + channel, j)
        term = whole(half)
        words, doubles = words + to_word(term), doubles + to_real(term)
        sizes, least = sizes + absolute(term), smaller(absolute(half), least)
    if bitmask(sizes >= (2.0**30 if in_words else 2.0**50)):
        sums = spread_few(0)
        for j in range(0, count, FEW_LANES):
            sums = sums + to_integer(whole(_get(work, HALF_TERMS + channel, j)))
    else:
        sums = to_integer(words) if in_words else as_bits(doubles) - as_bits(_WHOLE)
    row = at.MAGNITUDES + channel
    store(running, channel, 0, load_few(running, channel, 0) + sums)
    store(running, row, 0, as_real(load_few(running, row, 0)) + to_real(sizes))
    return 4 << 3 * channel if bitmask(least < 0.5) else 0


@inline
def size_at(work: Singles, channel: int, j: int) -> float:
    """The size of one term of the last tile."""
    return float(2 * abs(work[HALF_TERMS + channel, j]))


@inline
def widen_r2(count: int, work: Singles, wide: Integers) -> None:
    """Leave the last tile's r2 where the doubles would have."""
    for j in range(0, count, FEW_LANES):
        store(wide, force.R2, j, to_real(_get(work, R2, j)) * 4.0**LENGTH_BITS)


@cache
def scanner_for(real_widths: bool) -> Callable[..., float]:
    """As constants, GRAPE-6's own widths save a tenth of the instructions."""

    def scan_tile(
        i: Integers,
        count: int,
        settings: Integers,
        table: Integers,
        work: Singles,
        wide: Integers,
        running: Integers,
        notes: Reals,
    ) -> float:
        """Add the terms of the tile that was taken to `running`, unless it is REFUSED.

        Return the underflow flags of the channels with a term below 1.
        """
        n, k, shift = settings[at.FORCE_BITS], settings[at.JERK_BITS], settings[at.OFFSET_BITS]
        if real_widths:
            n, k = 24, 20
        if not _separations(i, count, n, work):
            return REFUSED
        _distances(count, n, work, notes)
        _powers(count, n, shift, table, work, wide)
        _forces(i, count, n, work, notes)
        small = 0
        for channel in 0, 1, 2, 6:
            small |= _sum(count, channel, False, work, running)
        if notes[scaling.V_GAIN]:
            _jerks(count, n, k, work, notes)
        else:  # nothing moves, as in a tree's lists
            for row in range(JERK, POT):
                for j in range(0, count, FEW_LANES):
                    _put(work, row, j, 0.0 * _get(work, JERK_UNIT, j))
        for channel in range(3, 6):
            small |= _sum(count, channel, True, work, running)
        return float(small)

    scan_tile.__qualname__ = f"scan_tile_{real_widths:d}"  # as for `force.terms_for`
    return routine(scan_tile)
