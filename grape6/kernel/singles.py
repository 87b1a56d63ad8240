"""The force pipeline in lanes of singles, which hold twice as many pairs as doubles do.

The processor rounds toward zero meanwhile. Jamming is then that result with its last bit set if
it was inexact, which a fused multiply-add tells. A single's exponent is too short for r^-5, so each
pair is scaled by powers of two, which change no mantissa: lengths to put r in [1, 2), masses and
velocities to put the largest at 2^TOP. The scales come off again with the accumulators' own.
"""

import platform

import numba
import numpy as np
from llvmlite import binding

from grape6.arithmetic import power
from grape6.arithmetic.formats import Formats
from grape6.chip.registers import (
    I_EPS2,
    I_INDEX,
    I_SCALES,
)
from grape6.compiling.arrays import Integers, Reals
from grape6.compiling.jit import inline, inner, routine
from grape6.compiling.lanes import (
    LANES,
    Lanes,
    absolute,
    as_bits,
    as_real,
    bitmask,
    ceil,
    floor,
    fused,
    highest,
    load,
    load_singles,
    select,
    spread,
    store,
    to_integer,
    to_real,
    to_single,
    to_word,
)
from grape6.compiling.powers import power_of_two
from grape6.compiling.rounding import JAM
from grape6.kernel import layout as at
from grape6.kernel import proof
from grape6.kernel.exact import from_word, to_double
from grape6.kernel.force import ENTRY, R2, SEGMENT
from grape6.kernel.layout import TILE

TOP = 58  # so that the largest product, some ten times mass times velocity, still fits
EXPONENT = 0xFF << 23
# An i-particle's notes: its scales, its scaled values, and log2 of the factor for each kind of
# term.
MASS_SCALE, V_SCALE, MINUS_V, EPS2, UNITS = (at.IN_SINGLES + k for k in (1, 2, 3, 6, 7))
# The work area, in slots of half a row. The terms take the first seven, and the gaps are the rows
# R2, SEGMENT and ENTRY. Many short loops beat one long one, since their turns can overlap.
DX, DV, SHORT_R2, PRODUCT, MR3, MR5, SHRINK, ACC_UNIT, JERK_UNIT = 7, 10, 13, 16, 19, 20, 21, 26, 27


def can_serve(formats: Formats) -> bool:
    """With no fused multiply-add in the processor, or other arithmetic, doubles do the work."""
    features = numba.config.CPU_FEATURES
    if features is None:
        features = "" if numba.config.CPU_NAME else binding.get_host_cpu_features().flatten()
    if "+fma" not in features.split(",") and platform.machine() not in ("arm64", "aarch64"):
        return False
    if formats.rounding != "jam" or formats.symmetric_softening:
        return False
    table = power.table(formats.force_bits, formats.table_segments)
    fits = all(s.c1 < 2**20 and s.c2 < 2**11 for s in table)
    return fits and formats.force_bits <= 24 and formats.jerk_bits <= 22


@inline
def _log2(x: float) -> int:
    """x is below 2 to this power."""
    return int((as_bits(x) >> 52) - 1022) if x else 0


@inner
def prepare(i: Integers, settings: Integers, extremes: Reals, notes: Reals) -> bool:
    """Fill in the notes, and say whether no value that matters can leave a single's range.

    Scaled, a nonzero dx is at least 2^-63. With masses within 2^56 of each other and dv within
    2^70,
    all products but one stay above 2^-101, where their errors can still be seen. The exception is
    `dx w`. If that is less, it is either ignored beside `dv mr3`, or the term is far below 1.
    """
    n = settings[at.FORCE_BITS]
    v_low, v_high, _, _ = proof.speeds(i, settings, extremes)
    mass, speed = _log2(extremes[at.MASS_HIGH]) - TOP, _log2(v_high) - TOP
    notes[MASS_SCALE], notes[V_SCALE] = power_of_two(-mass), power_of_two(-speed)
    for axis in range(3):
        notes[MINUS_V + axis] = -to_double(from_word(i[at.V + axis], n, JAM), n) * notes[V_SCALE]
        notes[UNITS + axis] = i[I_SCALES + axis] - 512 + mass + (speed if axis == 1 else 0)
    notes[EPS2] = eps2 = to_double(from_word(i[I_EPS2], n, JAM), n)
    return bool(
        (eps2 == 0 or 2.0**-60 <= eps2 < 2.0**125)
        and extremes[at.MASS_HIGH] <= 2.0**56 * extremes[at.MASS_LOW]
        and v_high <= 2.0**70 * v_low
        and max(notes[UNITS], notes[UNITS + 2]) <= 127
        and notes[UNITS + 1] <= 80
    )


@inline
def _jammed(cut: Lanes, inexact: Lanes, last: int) -> Lanes:
    return select(inexact, as_real(as_bits(cut) | last), cut)


@inline
def _cut(a: Lanes, last: int) -> Lanes:
    """`last` is the value of the last bit that is kept."""
    return as_real(as_bits(a) & -last)


@inline
def _narrow(a: Lanes, last: int) -> Lanes:
    return select(as_bits(a) & last - 1 != 0, as_real(as_bits(a) & -last | last), a)


@inline
def _times(a: Lanes, b: Lanes, last: int) -> Lanes:
    cut = _cut(a * b, last)
    return _jammed(cut, fused(a, b, -cut) != 0, last)


@inline
def _aligned(a: Lanes, b: Lanes, bits: int, guarded: bool) -> tuple[Lanes, Lanes, Lanes]:
    """The leader, its last place, and the other operand jammed to a whole number of those."""
    ea, eb = as_bits(a) & EXPONENT, as_bits(b) & EXPONENT
    swap = eb > ea
    top = select(swap, eb, ea)
    if guarded:  # a tiny leader's last place would not be a single
        top = select(top > 37 << 23, top, 37 << 23)
    half = select(swap, a, b) * as_real((252 + bits << 23) - top)
    places = select(absolute(half) >= 0.5, floor(half) + ceil(half), 0.0)
    return select(swap, b, a), as_real(top - (bits - 1 << 23)), places


@inline
def _plus(a: Lanes, b: Lanes, bits: int, last: int) -> Lanes:
    leader, place, places = _aligned(a, b, bits, False)
    cut = _cut(fused(places, place, leader), last)
    return _jammed(cut, fused(places, place, leader - cut) != 0, last)


@inline
def _plus_short(a: Lanes, b: Lanes, bits: int, last: int, guarded: bool) -> Lanes:
    """A sum of short mantissas is exact, so only its narrowing rounds."""
    leader, place, places = _aligned(a, b, bits, guarded)
    return _narrow(fused(places, place, leader), last)


@inline
def _separation(xj: Lanes, xi: int, last: int) -> Lanes:
    d = xj - xi
    cut = _cut(to_single(d), last)
    return _jammed(cut, to_integer(cut) != d, last)


@inline
def _power(exponent: Lanes) -> Lanes:
    """One that is too small is raised, and still leaves its term far below 1."""
    return as_real(select(exponent > -126, exponent, -126) + 127 << 23)


@inline
def _get(work: Integers, slot: int, j: int) -> Lanes:
    return load_singles(work, 0, slot * TILE + j)


@inline
def _put(work: Integers, slot: int, j: int, values: Lanes) -> None:
    store(work, 0, slot * TILE + j, values)


@inline
def size_at(work: Integers, channel: int, j: int) -> float:
    """The size of one term that `scan_tile` left in the work area."""
    word = work[channel >> 1, (channel & 1) * TILE + j >> 1] >> 32 * (j & 1) & 0x7FFFFFFF
    return float(as_real((word << 29) + (896 << 52))) if word >> 23 else 0.0


@inline
def _distances(
    i: Integers,
    tile: Integers,
    count: int,
    settings: Integers,
    segments: int,
    work: Integers,
    notes: Reals,
) -> None:
    n, eps2 = settings[at.FORCE_BITS], spread(np.float32(notes[EPS2]))
    last, shift = 1 << 24 - n, 24 - n + settings[at.OFFSET_BITS]
    for axis in range(3):
        x = i[at.X + axis]
        for j in range(0, count, LANES):
            dx = _separation(load(tile, at.X + axis, j), x, last)
            _put(work, DX + axis, j, dx)
            _put(work, PRODUCT + axis, j, _times(dx, dx, last))
    for j in range(0, count, LANES):
        _put(work, PRODUCT, j, _plus(_get(work, PRODUCT, j), _get(work, PRODUCT + 1, j), n, last))
        _put(work, PRODUCT + 2, j, _plus(_get(work, PRODUCT + 2, j), eps2, n, last))
    for j in range(0, count, LANES):
        r2 = _plus(_get(work, PRODUCT, j), _get(work, PRODUCT + 2, j), n, last)
        _put(work, SHORT_R2, j, r2)
        store(work, SEGMENT, j, (as_bits(r2) ^ 1 << 23) >> shift & segments - 1)


@inline
def _look_up(count: int, table: Integers, work: Integers) -> None:
    """A scalar loop, because gather instructions are slower on many processors."""
    for j in range(0, count // 2, 4):
        for lane in range(4):
            pair = np.uint64(work[SEGMENT, np.uint64(j + lane)])
            work[ENTRY, np.uint64(2 * (j + lane))] = table[2, pair & np.uint64(0xFFFFFFFF)]
            work[ENTRY, np.uint64(2 * (j + lane) + 1)] = table[2, pair >> np.uint64(32)]


@inline
def inverse_fifth_power(r2: Lanes, entry: Lanes, settings: Integers) -> Lanes:
    """For r2 in [1, 4), from the word of its segment."""
    n, shift = settings[at.FORCE_BITS], settings[at.OFFSET_BITS]
    first, second = to_word(entry), to_word(entry >> 32)
    t = to_single(as_bits(r2) >> 24 - n & (1 << shift) - 1) * power_of_two(-shift)
    # Rounding a product toward zero leaves its whole part alone.
    slope = to_single(second & 0xFFFFF) - floor(to_single(second >> 20) * t)
    man = to_single(first & 0xFFFFFF) - floor(slope * t)
    return man * as_real(128 - n - (first >> 24) << 23)


@inline
def _powers(
    i: Integers, tile: Integers, count: int, settings: Integers, work: Integers, notes: Reals
) -> None:
    """mr5, mr3 and the potential; and each pair's scales, which are NaN if it does not count."""
    wide, short = 1 << 24 - settings[at.FORCE_BITS], 1 << 24 - settings[at.JERK_BITS]
    acc_power = int(notes[UNITS])
    jerk_power = int(notes[UNITS + 1])
    pot_power = int(notes[UNITS + 2])
    index, mass_scale, strongest = i[I_INDEX], notes[MASS_SCALE], spread(np.float32(2.0**-120))
    for j in range(0, count, LANES):
        r2, other = _get(work, SHORT_R2, j), load(tile, at.INDEX, j)
        counts = (other != index) & (other != at.ABSENT)
        store(work, R2, j, to_real(select(counts, r2, np.nan)))
        half = (as_bits(r2) + (1 << 23) >> 24) - 64  # r is about 2 to this power
        r2 = as_real(as_bits(r2) - (half << 24))
        _put(work, SHORT_R2, j, r2)
        _put(work, MR5, j, inverse_fifth_power(r2, load(work, ENTRY, j), settings))
        _put(work, SHRINK, j, 127 - half << 23)
        _put(work, 6, j, select(counts, _power(pot_power - half), np.nan))
        _put(work, ACC_UNIT, j, select(counts, _power(acc_power - half - half), np.nan))
        _put(work, JERK_UNIT, j, select(counts, _power(jerk_power - half - half - half), np.nan))
    for j in range(0, count, LANES):
        mass, r2 = to_single(as_real(load(tile, at.MASS, j)) * mass_scale), _get(work, SHORT_R2, j)
        mr5 = _times(mass, _get(work, MR5, j), wide)
        mr3 = _times(mr5, r2, wide)
        _put(work, MR5, j, _narrow(mr5, short))
        _put(work, MR3, j, mr3)
        _put(work, 6, j, _times(mr3, r2, wide) * _get(work, 6, j))
        strength = absolute(mr3) * _get(work, JERK_UNIT, j)
        strongest = select(strength > strongest, strength, strongest)
    largest = highest(strongest) * notes[V_SCALE] * power_of_two(512 - i[I_SCALES + 1])
    notes[at.STRONGEST] = max(notes[at.STRONGEST], largest)


@inline
def _forces(tile: Integers, count: int, settings: Integers, work: Integers, notes: Reals) -> None:
    n, k, v_scale = settings[at.FORCE_BITS], settings[at.JERK_BITS], notes[V_SCALE]
    wide, short = 1 << 24 - n, 1 << 24 - k
    for axis in range(3):
        minus_v = spread(np.float32(notes[MINUS_V + axis]))
        for j in range(0, count, LANES):
            v = to_single(as_real(load(tile, at.V + axis, j)) * v_scale)
            _put(work, DV + axis, j, _plus(v, minus_v, n, short))
        for j in range(0, count, LANES):
            dx = _get(work, DX + axis, j) * _get(work, SHRINK, j)
            _put(work, axis, j, _times(dx, _get(work, MR3, j), wide) * _get(work, ACC_UNIT, j))
            dx = _narrow(dx, short)
            _put(work, DX + axis, j, dx)
            _put(work, PRODUCT + axis, j, _times(dx, _get(work, DV + axis, j), short))
    for axis in range(1, 3):
        for j in range(0, count, LANES):
            so_far, next_one = _get(work, PRODUCT, j), _get(work, PRODUCT + axis, j)
            _put(work, PRODUCT, j, _plus_short(so_far, next_one, k, short, False))
    for j in range(0, count, LANES):
        minus_w = _times(_narrow(-3.0 * _get(work, PRODUCT, j), short), _get(work, MR5, j), short)
        _put(work, MR5, j, minus_w)
        _put(work, MR3, j, _narrow(_get(work, MR3, j), short))
    for axis in range(3):
        for j in range(0, count, LANES):
            _put(work, PRODUCT, j, _times(_get(work, DV + axis, j), _get(work, MR3, j), short))
            _put(work, PRODUCT + 1, j, _times(_get(work, DX + axis, j), _get(work, MR5, j), short))
        for j in range(0, count, LANES):
            jerk = _plus_short(_get(work, PRODUCT, j), _get(work, PRODUCT + 1, j), k, short, True)
            _put(work, 3 + axis, j, jerk * _get(work, JERK_UNIT, j))


@inline
def _sums(count: int, work: Integers, running: Integers) -> int:
    small = 0
    for channel in range(7):
        sums, sizes, least = load(running, channel, 0), spread(np.float32(0)), spread(np.float32(1))
        for j in range(0, count, LANES):
            term = _get(work, channel, j)
            size = absolute(term)
            sums = sums + to_integer(select(size >= 1, floor(0.5 * term) + ceil(0.5 * term), 0.0))
            sizes = select(size >= 1, sizes + size, sizes)
            least = select(size < least, size, least)
        store(running, channel, 0, sums)
        row = at.MAGNITUDES + channel
        store(running, row, 0, as_real(load(running, row, 0)) + to_real(sizes))
        if bitmask(least < 1):
            small |= 4 << 3 * channel
    return small


@routine
def scan_tile(
    i: Integers,
    tile: Integers,
    count: int,
    settings: Integers,
    table: Integers,
    work: Integers,
    running: Integers,
    notes: Reals,
) -> float:
    """Add a tile's terms to `running`.

    Return the underflow flags of the channels with a term below 1.
    """
    _distances(i, tile, count, settings, table.shape[1], work, notes)
    _look_up(count, table, work)
    _powers(i, tile, count, settings, work, notes)
    _forces(tile, count, settings, work, notes)
    return float(_sums(count, work, running))
