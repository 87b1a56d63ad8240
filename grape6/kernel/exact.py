"""One pair in compiled integer arithmetic: right for every input, and the fast path's fallback.

A float is a tuple `(exp, sign, zero, man)`, whose width the caller knows.
"""

from typing import TypeAlias

from grape6.compiling.arrays import Integers
from grape6.compiling.jit import inline, inner
from grape6.compiling.lanes import leading_zeros
from grape6.compiling.powers import power_of_two
from grape6.kernel import layout as at
from grape6.kernel.layout import JAM, NEAREST_EVEN

Parts: TypeAlias = tuple[int, int, int, int]


@inline
def shift_round(m: int, k: int, mode: int) -> int:
    """`m / 2^k`, for `0 <= m < 2^62` and `k < 63`."""
    if k <= 0:
        return m << -k
    mask = (1 << k) - 1
    if mode == JAM:
        return (m | (m & mask) + mask) >> k
    if mode == NEAREST_EVEN:
        return (m + (mask >> 1) + (m >> k & 1)) >> k
    return m >> k


@inline
def rounded(exp: int, sign: int, zero: int, m: int, length: int, bits: int, mode: int) -> Parts:
    man = shift_round(m, length - bits, mode)
    carry = man >> bits
    return (exp + carry) & 1023, sign, zero, man >> carry


@inline
def resize(a: Parts, bits: int, new_bits: int, mode: int) -> Parts:
    return rounded(a[0], a[1], a[2], a[3], bits, new_bits, mode)


@inline
def from_word(word: int, bits: int, mode: int) -> Parts:
    """From a 24-bit float's word."""
    return rounded(
        word >> 26 & 1023, word >> 25 & 1, word >> 24 & 1, word & 0xFFFFFF, 24, bits, mode
    )


@inline
def from_double(double: int, zero: Parts, bits: int) -> Parts:
    """From a double's bits. `zero` supplies the fields that a zero would have."""
    if double << 1 == 0:
        return zero[0], double >> 63 & 1, 1, zero[3]
    man = (double & (1 << 52) - 1 | 1 << 52) >> 53 - bits
    return (double >> 52 & 0x7FF) - 510 & 1023, double >> 63 & 1, 0, man


@inline
def far(bits: int) -> Parts:
    return 1023, 0, 0, (1 << bits) - 1


@inline
def to_double(a: Parts, bits: int) -> float:
    magnitude = 0.0 if a[2] else a[3] * power_of_two(a[0] - 512 - bits)
    return -magnitude if a[1] else magnitude


@inline
def rank(a: Parts, bits: int) -> int:
    """An integer that orders floats as the chip's comparison does."""
    return -1 if a[2] else a[0] << bits | a[3]


@inner
def separation(xj: int, xi: int, bits: int, mode: int) -> Parts:
    d = xj - xi
    if d == -(2**63):
        return 512 + 64, 1, 0, 1 << bits - 1
    m, length = abs(d), max(64 - leading_zeros(abs(d)), 1)
    dropped = max(length - 60, 0)  # jamming these first changes no later rounding
    m = shift_round(m, dropped, JAM)
    return rounded(512 + length, int(d < 0), int(d == 0), m, length - dropped, bits, mode)


@inner
def multiply(a: Parts, b: Parts, bits: int, b_bits: int, mode: int) -> Parts:
    p, length = a[3] * b[3], bits + b_bits
    short = 1 - (p >> length - 1)
    return rounded(
        a[0] + b[0] - 512 - short, a[1] ^ b[1], a[2] | b[2], p << short, length, bits, mode
    )


@inner
def add(a: Parts, b: Parts, bits: int, new_bits: int, mode: int) -> Parts:
    leader, other = (b, a) if a[2] or rank(b, bits) > rank(a, bits) else (a, b)
    gap = leader[0] - other[0]
    aligned = 0 if other[2] or gap >= bits else shift_round(other[3], gap, mode)
    m = leader[3] + aligned if a[1] == b[1] else leader[3] - aligned
    length = 64 - leading_zeros(m)
    zero = leader[2] | int(m == 0)
    return rounded(leader[0] + length - bits, leader[1], zero, m, length, new_bits, mode)


@inline
def negate(a: Parts) -> Parts:
    return a[0], a[1] ^ 1, a[2], a[3]


@inline
def inverse_fifth_power(r2: Parts, bits: int, shift: int, table: Integers) -> Parts:
    half = table.shape[1] // 2
    k = (r2[3] >> shift & half - 1) + (0 if r2[0] & 1 else half)
    t = r2[3] & (1 << shift) - 1
    slope = (table[1, k] & 0xFFFFFFFF) - ((table[1, k] >> 32) * t >> shift)
    man = (table[0, k] & 0xFFFFFFFF) - (slope * t >> shift)
    short = 1 - (man >> bits - 1)
    exp = 513 - (table[0, k] >> 32) - 5 * (r2[0] - 513 >> 1) - short
    return exp & 1023, r2[1], r2[2], man << short


@inline
def _interpolate(settings: Integers, table: int, entry: int, offset: int) -> int:
    c0, c1 = settings[table + 2 * entry], settings[table + 2 * entry + 1]
    change = abs(c1) * offset >> 6
    return int(c0 - change if c1 < 0 else c0 + change)


@inner
def cutoff_factor(r2: Parts, settings: Integers, table: int) -> Parts:
    m = shift_round(r2[3], settings[at.FORCE_BITS] - 12, JAM)
    root = _interpolate(settings, at.ROOT, (m >> 6 & 31) + (0 if r2[0] & 1 else 32), m & 63)
    word = settings[at.CUTOFF_SCALE]
    scale = word >> 14, word >> 13 & 1, word >> 12 & 1, word & 0xFFF
    exp, _, zero, man = multiply((513 + (r2[0] - 513 >> 1), r2[1], r2[2], root), scale, 12, 12, JAM)
    u = 0 if zero else 4095 if exp > 512 else man >> min(512 - exp, 12)
    value = _interpolate(settings, table, u >> 6, u & 63)
    length = max(64 - leading_zeros(value), 1)
    return 500 + length, 0, int(value == 0), shift_round(value, length - 12, JAM)


@inner
def to_fixed(term: Parts, bits: int, scale: int, width: int, mode: int) -> tuple[int, int]:
    length = term[0] + scale & 1023
    if length == 0 or length >= 512:
        return 0, 4
    if length >= width:
        return 0, 1
    magnitude = 0 if term[2] else shift_round(term[3], bits - length, mode)
    return -magnitude if term[1] else magnitude, 0


@inner
def _differences(
    i: Integers, tile: Integers, j: int, axis: int, settings: Integers
) -> tuple[Parts, Parts, Parts]:
    """dx, dx narrowed, and dv."""
    n, k, mode = settings[at.FORCE_BITS], settings[at.JERK_BITS], settings[at.MODE]
    dx = separation(tile[at.X + axis, j], i[at.X + axis], n, mode)
    # A zero `vj` never leads the subtraction, so its exponent and mantissa cannot matter.
    vj = from_double(tile[at.V + axis, j], (0, 0, 1, 0), n)
    dv = add(vj, negate(from_word(i[at.V + axis], n, mode)), n, k, mode)
    return dx, resize(dx, n, k, mode), dv


@inner
def pair(
    i: Integers, tile: Integers, j: int, settings: Integers, table: Integers, terms: Integers
) -> tuple[Parts, int]:
    """Fill `terms` for column `j` of a tile, and return r2 and the flags. Indices are ignored."""
    n, k, mode = settings[at.FORCE_BITS], settings[at.JERK_BITS], settings[at.MODE]
    x = _differences(i, tile, j, 0, settings)
    y = _differences(i, tile, j, 1, settings)
    z = _differences(i, tile, j, 2, settings)

    eps2 = from_word(i[at.I_EPS2], n, mode)
    if settings[at.SYMMETRIC]:
        eps2 = add(eps2, from_double(tile[at.EPS2, j], (386, 0, 1, 1 << n - 1), n), n, n, mode)
    xy = add(multiply(x[0], x[0], n, n, mode), multiply(y[0], y[0], n, n, mode), n, n, mode)
    r2 = add(xy, add(multiply(z[0], z[0], n, n, mode), eps2, n, n, mode), n, n, mode)

    mass = from_double(tile[at.MASS, j], from_word(tile[at.ZEROS, j], n, mode), n)
    mr5 = multiply(mass, inverse_fifth_power(r2, n, settings[at.OFFSET_BITS], table), n, n, mode)
    mr3 = multiply(mr5, r2, n, n, mode)
    mr1 = multiply(mr3, r2, n, n, mode)
    if settings[at.CUTOFF_ON]:
        mr3 = multiply(mr3, cutoff_factor(r2, settings, at.FORCE_FACTOR), n, 12, mode)
        mr1 = multiply(mr1, cutoff_factor(r2, settings, at.POTENTIAL_FACTOR), n, 12, mode)

    rv = add(multiply(x[1], x[2], k, k, mode), multiply(y[1], y[2], k, k, mode), k, k, mode)
    rv = add(rv, multiply(z[1], z[2], k, k, mode), k, k, mode)
    w = multiply(multiply(rv, (514, 0, 0, 3), k, 2, mode), resize(mr5, n, k, mode), k, k, mode)

    wide, narrow, scales = settings[at.FORCE_WIDTH], settings[at.JERK_WIDTH], at.I_SCALES
    terms[6], flags = to_fixed(mr1, n, i[scales + 2], wide, mode)
    flags <<= 18
    for axis in range(3):
        dx, short_dx, dv = (x, y, z)[axis]
        terms[axis], acc_flag = to_fixed(multiply(dx, mr3, n, n, mode), n, i[scales], wide, mode)
        along = multiply(dv, resize(mr3, n, k, mode), k, k, mode)
        jerk = add(along, negate(multiply(short_dx, w, k, k, mode)), k, k, mode)
        terms[3 + axis], jerk_flag = to_fixed(jerk, k, i[scales + 1], narrow, mode)
        flags |= (acc_flag | jerk_flag << 9) << 3 * axis
    return r2, flags
