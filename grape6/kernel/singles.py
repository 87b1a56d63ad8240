"""The force pipeline in lanes of singles, which hold twice as many pairs as doubles do.
It is tuned by hand for the netlist that `tuning.py` records.

A single's exponent is too short for r^-5, so each pair is scaled by powers of two, which change no
mantissa: lengths to put r in [1, 2), and masses and velocities as `scaling` says. The scales come
off again with the accumulators' own. A pair that does not count gets NaN for its terms and its r2.

Short loops beat one long one: their turns overlap, and their values fit the registers. A tile is
`odd` while every dx, and later every mr3, is odd. Most are, but for those with the i-particle
itself, a tracer or padding, and those of a lattice or a plane.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from grape6.arithmetic.floats import BIAS
from grape6.chip.registers import I_INDEX, I_SCALES
from grape6.compiling.arrays import Integers, Reals, Singles
from grape6.compiling.ieee import (
    SINGLE_BIAS,
    SINGLE_EXPONENT,
    SINGLE_FRACTION_BITS,
    SINGLE_MANTISSA_BITS,
)
from grape6.compiling.jit import inline, inner, routine
from grape6.compiling.lanes import (
    FEW_LANES,
    Lanes,
    absolute,
    as_bits,
    as_real,
    bitmask,
    floor,
    fused,
    halves,
    highest,
    larger,
    lowest,
    select,
    smaller,
    spread_few,
    to_real,
    to_single,
    to_word,
)
from grape6.compiling.loads import load_few, store
from grape6.compiling.powers import power_of_two
from grape6.kernel import in_doubles, layout, scaling
from grape6.kernel.layout import TILE
from grape6.kernel.single_floats import (
    ANY,
    LENGTH_BITS,
    all_odd,
    from_word,
    narrow,
    pieces,
    plus,
    plus_positive,
    separation,
    single_power,
    times,
    twice_plus,
    two_products,
    two_squares,
)
from grape6.kernel.single_sums import IN_DOUBLES, IN_WORDS, add, add_large

# The rows of the work area. A vector has three, one for each axis. First come half of each term of
# one i-particle, by channel, and then the values that lead to them. SHRINK takes r to [1, 2), DX to
# UNIT_DX and R2 to UNIT_R2.
ACC = 0
JERK = ACC + 3
POT = JERK + 3
DX = POT + 1
UNIT_DX = DX + 3
DV = UNIT_DX + 3
XX_YY = DV + 3
ZZ_EPS2, R2, UNIT_R2, R5, SHRINK, MR5, MR3 = range(XX_YY + 1, XX_YY + 8)
JERK_UNIT, XU_YV, ZW, TWICE_RV, MINUS_W = range(MR3 + 1, MR3 + 6)
# The j-particles:
X_HIGH = MINUS_W + 1
X_MIDDLE = X_HIGH + 3
X_LOW = X_MIDDLE + 3
VJ = X_LOW + 3
MJ = VJ + 3
J_INDEX = MJ + 1
EMPTY = J_INDEX + 1
ROWS = EMPTY + 1
# A cache line more, or every fourth row would look the same to the processor's store buffer.
COLUMNS = TILE + 16
REFUSED = -1
SEGMENT, ENTRY = 0, 1  # two rows of the doubles' work area, which are free meanwhile


@inline
def _get(work: Singles, row: int, j: int) -> Lanes:
    """Rows of a known length make every address a constant offset."""
    return load_few(work, 0, row * COLUMNS + j)


@inline
def _put(work: Singles, row: int, j: int, values: Lanes) -> None:
    store(work, 0, row * COLUMNS + j, values)


@inline
def _note(notes: Reals, column: int) -> Lanes:
    return spread_few(np.float32(notes[column]))


@inner
def take(tile: Integers, count: int, settings: Integers, extremes: Reals, work: Singles) -> None:
    """Put a tile's j-particles in the work area, for all i-particles."""
    n = settings[layout.FORCE_BITS]
    v_shift = scaling.shift_for(extremes[layout.V_HIGH], settings)
    mass_shift = scaling.shift_for(extremes[layout.MASS_HIGH], settings)
    for axis in range(3):
        for j in range(0, count, FEW_LANES):
            high, middle, low = pieces(load_few(tile, layout.X + axis, j))
            _put(work, X_HIGH + axis, j, high)
            _put(work, X_MIDDLE + axis, j, middle)
            _put(work, X_LOW + axis, j, low)
            _put(work, VJ + axis, j, from_word(load_few(tile, layout.V + axis, j), v_shift, n))
    for j in range(0, count, FEW_LANES):
        index, absent = halves(load_few(tile, layout.INDEX, j))
        _put(work, MJ, j, from_word(load_few(tile, layout.MASS, j), mass_shift, n))
        _put(work, J_INDEX, j, index)
        _put(work, EMPTY, j, absent)  # all ones or none


@inline
def _separations(i: Integers, count: int, n: int, work: Singles) -> tuple[bool, bool]:
    """Whether one is half of all space and has failed to wrap, and whether all are odd."""
    least, common = spread_few(np.float32(0)), spread_few(np.int32(-1))
    for axis in range(3):
        xi = pieces(spread_few(i[layout.X + axis]))
        for j in range(0, count, FEW_LANES):
            high = as_bits(_get(work, X_HIGH + axis, j))
            xj = high, _get(work, X_MIDDLE + axis, j), _get(work, X_LOW + axis, j)
            dx = separation(xj, xi, n)
            _put(work, DX + axis, j, dx)
            least = smaller(least, dx)
            common = common & as_bits(dx)
    return bitmask(least < -(2.0**31)) != 0, all_odd(common, n)


@inline
def _distances(count: int, n: int, odd: bool, work: Singles, notes: Reals) -> None:
    eps2 = _note(notes, scaling.EPS2)
    for j in range(0, count, FEW_LANES):
        dx, dy, dz = _get(work, DX, j), _get(work, DX + 1, j), _get(work, DX + 2, j)
        _put(work, XX_YY, j, two_squares(dx, dy, n, odd))
        _put(work, ZZ_EPS2, j, plus_positive(times(dz, dz, n, odd), eps2, n))
    for j in range(0, count, FEW_LANES):
        _put(work, R2, j, plus_positive(_get(work, XX_YY, j), _get(work, ZZ_EPS2, j), n))


@inline
def inverse_fifth_power(r2: Lanes, entry: Lanes, n: int, shift: int) -> Lanes:
    """From the word of its segment in `layout.power_table`, and as if r2 were scaled to [1, 4)."""
    c0, others = halves(entry)
    # Beside this power of two, the offset's bits read as a fraction.
    beside = single_power(spread_few(np.int32(n - 1 - shift)))
    offset = as_bits(r2) & (((1 << shift) - 1) << (SINGLE_MANTISSA_BITS - n))
    t = as_real(offset | as_bits(beside)) - beside
    c1, c2 = others & ((1 << layout.C1_BITS) - 1), others >> layout.C1_BITS
    # Rounding a product toward zero leaves its whole part alone.
    slope = to_single(c1) - floor(to_single(c2) * t)
    place = as_real((c0 & SINGLE_EXPONENT) - ((n - 1) << SINGLE_FRACTION_BITS))
    return fused(-floor(slope * t), place, as_real(c0))


@inline
def _look_up(j: int, table: Integers, wide: Integers) -> None:
    """Scalar loads, because gather instructions are slower on many processors."""
    for lane in range(0, FEW_LANES, 2):
        two = np.uint64(wide[SEGMENT, np.uint64(j // 2 + lane // 2)])
        wide[ENTRY, np.uint64(j + lane)] = table[two & np.uint64(0xFFFFFFFF)]
        wide[ENTRY, np.uint64(j + lane + 1)] = table[two >> np.uint64(32)]


@inline
def _powers_and_speeds(
    count: int,
    n: int,
    k: int,
    shift: int,
    table: Integers,
    work: Singles,
    wide: Integers,
    notes: Reals,
) -> None:
    """The table's scalar loads cost little beside vector work that does not wait for them."""
    row = scaling.MINUS_V
    minus_v = _note(notes, row), _note(notes, row + 1), _note(notes, row + 2)
    gain = _note(notes, scaling.V_GAIN)
    moving = notes[scaling.V_GAIN] != 0
    for j in range(0, count, FEW_LANES):
        # As in `doubles.table_address`.
        flipped = as_bits(_get(work, R2, j)) ^ (1 << SINGLE_FRACTION_BITS)
        segment = (flipped >> (SINGLE_MANTISSA_BITS - n + shift)) & (len(table) - 1)
        store(wide, SEGMENT, j, segment)
    for j in range(0, count, FEW_LANES):
        _look_up(j, table, wide)
        if moving:
            for axis in range(3):
                _put(work, DV + axis, j, plus(_get(work, VJ + axis, j) * gain, minus_v[axis], n, k))
    for j in range(0, count, FEW_LANES):
        entry = load_few(wide, ENTRY, j)
        _put(work, R5, j, inverse_fifth_power(_get(work, R2, j), entry, n, shift))


@inline
def _weigh(count: int, n: int, work: Singles) -> bool:
    """True if every mr3 is odd."""
    common = spread_few(np.int32(-1))
    for j in range(0, count, FEW_LANES):
        r2 = as_bits(_get(work, R2, j))
        # Half of the exponent, without its bias, rounded down.
        half = (r2 + (1 << SINGLE_FRACTION_BITS)) >> (SINGLE_FRACTION_BITS + 1)
        log_r = half - (SINGLE_BIAS + 1) // 2
        r2 = as_real(r2 - (log_r << (SINGLE_FRACTION_BITS + 1)))
        mr5 = times(_get(work, MJ, j), _get(work, R5, j), n, ANY)
        mr3 = times(mr5, r2, n, ANY)
        _put(work, SHRINK, j, single_power(0 - log_r))
        _put(work, UNIT_R2, j, r2)
        _put(work, MR5, j, mr5)
        _put(work, MR3, j, mr3)
        common = common & as_bits(mr3)
    return all_odd(common, n)


@inline
def _forces(i: Integers, count: int, n: int, odd: bool, work: Singles, notes: Reals) -> None:
    index = to_word(spread_few(i[I_INDEX]))
    pot_unit = _note(notes, scaling.POT_UNIT)
    acc_unit, jerk_unit = _note(notes, scaling.ACC_UNIT), _note(notes, scaling.JERK_UNIT)
    # What is weaker than this may have underflowed.
    strongest, nearest = spread_few(np.float32(2.0**-68)), spread_few(np.float32(np.inf))
    for j in range(0, count, FEW_LANES):
        own = as_bits(_get(work, J_INDEX, j)) == index
        nan = select(own, -1, as_bits(_get(work, EMPTY, j)))
        r2 = as_real(as_bits(_get(work, R2, j)) | nan)
        mr3 = _get(work, MR3, j)
        shrink = _get(work, SHRINK, j)
        over_r = as_real((as_bits(shrink) - (LENGTH_BITS << SINGLE_FRACTION_BITS)) | nan)
        pull = mr3 * (acc_unit * over_r * over_r)
        _put(work, R2, j, r2)
        _put(work, POT, j, times(mr3, _get(work, UNIT_R2, j), n, odd) * (pot_unit * over_r))
        _put(work, JERK_UNIT, j, jerk_unit * over_r * over_r * over_r)
        strongest = larger(absolute(pull) * over_r, strongest)
        nearest = smaller(r2, nearest)
        for axis in range(3):
            dx = _get(work, DX + axis, j) * shrink
            _put(work, UNIT_DX + axis, j, dx)
            _put(work, ACC + axis, j, times(dx, pull, n, odd))
    largest_mr3 = highest(strongest) * 2 * power_of_two(BIAS - i[I_SCALES])  # it was half a term's
    notes[layout.STRONGEST] = max(notes[layout.STRONGEST], largest_mr3)
    notes[layout.LEAST_R2] = lowest(nearest) * 4.0**LENGTH_BITS


@inline
def _short(work: Singles, row: int, j: int, k: int, odd: bool) -> Lanes:
    return narrow(_get(work, row, j), k, odd)


@inline
def _jerks(count: int, k: int, odd: bool, work: Singles) -> None:
    for j in range(0, count, FEW_LANES):
        dx, dy = _short(work, UNIT_DX, j, k, odd), _short(work, UNIT_DX + 1, j, k, odd)
        du, dv, dw = _get(work, DV, j), _get(work, DV + 1, j), _get(work, DV + 2, j)
        _put(work, XU_YV, j, two_products(dx, du, dy, dv, k, odd))
        _put(work, ZW, j, times(_short(work, UNIT_DX + 2, j, k, odd), dw, k, ANY))
    for j in range(0, count, FEW_LANES):
        _put(work, TWICE_RV, j, twice_plus(_get(work, XU_YV, j), _get(work, ZW, j), k))
    for j in range(0, count, FEW_LANES):
        factor = narrow(-1.5 * _get(work, TWICE_RV, j), k, ANY)
        _put(work, MINUS_W, j, times(factor, _short(work, MR5, j, k, ANY), k, ANY))
    for j in range(0, count, FEW_LANES):
        mr3, minus_w = _short(work, MR3, j, k, odd), _get(work, MINUS_W, j)
        for axis in range(3):
            dx, dv = _short(work, UNIT_DX + axis, j, k, odd), _get(work, DV + axis, j)
            jerk = two_products(mr3, dv, dx, minus_w, k, odd)
            _put(work, JERK + axis, j, jerk * _get(work, JERK_UNIT, j))


@inline
def size_at(work: Singles, channel: int, j: int) -> float:
    """The size of one term of the last tile."""
    return float(2 * abs(work[channel, j]))


@inline
def widen_r2(count: int, work: Singles, wide: Integers) -> None:
    """Leave the last tile's r2 where the doubles would have."""
    for j in range(0, count, FEW_LANES):
        store(wide, in_doubles.R2, j, to_real(_get(work, R2, j)) * 4.0**LENGTH_BITS)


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
        sums: Integers,
        notes: Reals,
    ) -> float:
        """Add the terms of the tile that was taken to `sums`, unless it is REFUSED.

        Return the underflow flags of the channels with a term below 1.
        """
        n, k = settings[layout.FORCE_BITS], settings[layout.JERK_BITS]
        shift = settings[layout.OFFSET_BITS]
        if real_widths:
            n, k = 24, 20
        unwrapped, odd = _separations(i, count, n, work)
        if unwrapped:
            return REFUSED
        _distances(count, n, odd, work, notes)
        _powers_and_speeds(count, n, k, shift, table, work, wide, notes)
        odd &= _weigh(count, n, work)
        _forces(i, count, n, odd, work, notes)
        small = 0
        for channel in ACC, ACC + 1, ACC + 2, POT:
            if not (odd and add_large(work, count, channel, sums, notes)):
                small |= add(work, count, channel, IN_DOUBLES, sums, notes)
        if notes[scaling.V_GAIN]:
            _jerks(count, k, odd, work)
        else:  # nothing moves, as in a tree's lists
            for row in range(JERK, POT):
                for j in range(0, count, FEW_LANES):
                    _put(work, row, j, 0.0 * _get(work, JERK_UNIT, j))
        for channel in range(JERK, POT):
            small |= add(work, count, channel, IN_WORDS, sums, notes)
        return float(small)

    scan_tile.__qualname__ = f"scan_tile_{real_widths:d}"  # as for `predictor.predictor_for`
    return routine(scan_tile)
