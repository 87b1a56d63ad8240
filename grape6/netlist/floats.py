"""The force pipeline's operators on lanes of the chip's own words. They are right for any input.

`n` is the width of an operand's mantissa, and `bits` that of the result's.
"""

from grape6.arithmetic.accumulator import TOO_LARGE, UNDERFLOW
from grape6.arithmetic.floats import BIAS, EXPONENT_MASK, FLOAT_FLAG_BITS, Float
from grape6.chip import cutoff
from grape6.compiling.arrays import Integers
from grape6.compiling.ieee import DOUBLE_FRACTION_BITS
from grape6.compiling.jit import inline
from grape6.compiling.lanes import Lanes, absolute, gather, select, spread
from grape6.compiling.powers import bit_length
from grape6.compiling.rounding import JAM, NEAREST_EVEN, shift_round
from grape6.netlist.tables import CUTOFF_SCALE, FACTORS, POWERS, ROOTS

ZERO, SIGN = 1, 2  # the two flags between a float's exponent and its mantissa
THREE = Float(BIAS + 2, 0, 0, 0b11, 2).word
_LOW = 0xFFFFFFFF  # factors that are known to fit 32 bits multiply faster


@inline
def parts(a: Lanes, n: int) -> tuple[Lanes, Lanes, Lanes]:
    """The exponent, the flags and the mantissa."""
    return a >> (n + FLOAT_FLAG_BITS), (a >> n) & (SIGN | ZERO), a & ((1 << n) - 1)


@inline
def joined(exp: Lanes, flags: Lanes, man: Lanes, bits: int) -> Lanes:
    return ((((exp & EXPONENT_MASK) << FLOAT_FLAG_BITS) | flags) << bits) | man


@inline
def _rounded(exp: Lanes, flags: Lanes, m: Lanes, dropped: int, bits: int, mode: int) -> Lanes:
    man = shift_round(m, dropped, mode)
    if mode == NEAREST_EVEN:  # which alone can carry
        exp, man = exp + (man >> bits), man >> (man >> bits)
    return joined(exp, flags, man, bits)


@inline
def rank(a: Lanes, n: int) -> Lanes:
    """An integer that orders floats as the chip's comparison does."""
    return select((a & (ZERO << n)) == 0, a | (SIGN << n), 0)


@inline
def resize(a: Lanes, n: int, bits: int, mode: int) -> Lanes:
    exp, flags, man = parts(a, n)
    return _rounded(exp, flags, man << max(bits - n, 0), max(n - bits, 0), bits, mode)


@inline
def separation(xj: Lanes, xi: Lanes, bits: int, mode: int) -> Lanes:
    d = xj - xi
    m = absolute(d)
    spare = 64 - DOUBLE_FRACTION_BITS  # what `bit_length` cannot take
    short = (m >> spare) == 0
    length = bit_length(select(short, m, m >> spare)) + select(short, 0, spare)
    top = m << (64 - length)
    flags = ((d >> 63) << 1) | select(d == 0, ZERO, 0)
    # Jamming one bit first leaves room for a carry, and changes no later rounding.
    return _rounded(BIAS + length, flags, (top >> 1) | (top & 1), 63 - bits, bits, mode)


@inline
def multiply(a: Lanes, b: Lanes, n: int, b_bits: int, mode: int) -> Lanes:
    (a_exp, a_flags, a_man), (b_exp, b_flags, b_man) = parts(a, n), parts(b, b_bits)
    p = (a_man & _LOW) * (b_man & _LOW)
    short = (p >> (n + b_bits - 1)) ^ 1
    flags = (a_flags ^ b_flags) | (a_flags & ZERO)
    return _rounded(a_exp + b_exp - BIAS - short, flags, p << short, b_bits, n, mode)


@inline
def add(a: Lanes, b: Lanes, n: int, bits: int, mode: int) -> Lanes:
    swap = ((a & (ZERO << n)) != 0) | (rank(b, n) > a | (SIGN << n))
    exp, flags, man = parts(select(swap, b, a), n)
    other_exp, other_flags, other = parts(select(swap, a, b), n)
    gap = exp - other_exp
    aligned = select(((other_flags & ZERO) == 0) & (gap < n), shift_round(other, gap & 31, mode), 0)
    m = select(((a ^ b) & (SIGN << n)) == 0, man + aligned, man - aligned)
    length = select(m == 0, 0, bit_length(m))
    flags = flags | select(m == 0, ZERO, 0)
    return _rounded(exp + length - n, flags, m << (n + 1 - length), n + 1 - bits, bits, mode)


@inline
def _octaves(exp: Lanes) -> Lanes:
    """`floor((exp - BIAS - 1) / 2)`, though right shifts are logical."""
    return ((exp + (BIAS - 1)) >> 1) - BIAS


@inline
def table_address(r2: Lanes, n: int, shift: int) -> Lanes:
    """An even exponent, which means [2, 4), in place of the mantissa's leading 1."""
    fraction = r2 & ((1 << (n - 1)) - 1)
    even = ((r2 >> (n + FLOAT_FLAG_BITS)) & 1) ^ 1
    return (fraction | (even << (n - 1))) >> shift


@inline
def inverse_fifth_power(r2: Lanes, address: Lanes, n: int, shift: int, tables: Integers) -> Lanes:
    exp, flags, man = parts(r2, n)
    entry = POWERS + (address << 1)
    first, second = gather(tables, entry), gather(tables, entry + 1)
    t = man & ((1 << shift) - 1)
    slope = (second - (((second >> 32) * t) >> shift)) & _LOW
    man = (first - ((slope * t) >> shift)) & _LOW
    short = (man >> (n - 1)) ^ 1
    return joined(BIAS + 1 - (first >> 32) - 5 * _octaves(exp) - short, flags, man << short, n)


@inline
def _interpolated(tables: Integers, first: int, place: Lanes) -> Lanes:
    entry = gather(tables, first + (place >> cutoff.OFFSET_BITS))
    c0, c1 = entry & cutoff.C0_MASK, (entry >> cutoff.C1_START) & cutoff.C1_MASK
    change = (c1 * (place & (cutoff.OFFSETS - 1))) >> cutoff.OFFSET_BITS
    return c0 + select((entry >> cutoff.SIGN_START) == 0, change, 0 - change)


@inline
def cutoff_place(r2: Lanes, n: int, tables: Integers) -> Lanes:
    """The distance, as a place in the cutoff unit's tables."""
    bits, half = cutoff.BITS, cutoff.ONE // 2
    exp, flags, man = parts(resize(r2, n, bits, JAM), bits)
    root = _interpolated(tables, ROOTS, (man & (half - 1)) | select((exp & 1) == 0, half, 0))
    distance = joined(BIAS + 1 + _octaves(exp), flags, root, bits)
    scaled = multiply(distance, spread(tables[CUTOFF_SCALE]), bits, bits, JAM)
    exp, flags, man = parts(scaled, bits)
    inside = man >> select(exp > BIAS - bits, (BIAS - exp) & 15, bits)
    return select((flags & ZERO) != 0, 0, select(exp > BIAS, cutoff.ONE - 1, inside))


@inline
def cutoff_factor(place: Lanes, table: int, tables: Integers) -> Lanes:
    value = _interpolated(tables, FACTORS + cutoff.ENTRIES * table, place)
    length, flags = bit_length(value), select(value == 0, ZERO, 0)
    bits, extra = cutoff.BITS, 2  # c0 + c1 can be two bits longer than a mantissa
    man = value << (bits + extra - length)
    return _rounded(BIAS - bits + length, flags, man, extra, bits, JAM)


@inline
def to_fixed(
    term: Lanes, scale: Lanes, live: Lanes, n: int, width: int, mode: int
) -> tuple[Lanes, Lanes]:
    exp, flags, man = parts(term, n)
    length = (exp + scale) & EXPONENT_MASK
    underflows = ((length - 1) & EXPONENT_MASK) >= BIAS - 1  # a length of 0, or of BIAS and up
    flag = select(underflows, UNDERFLOW, select(length >= width, TOO_LARGE, 0))
    left = select(length > n, length - n, 0)
    magnitude = shift_round(man << (left & 63), left + n - length, mode)
    magnitude = select(flag | (flags & ZERO) == 0, magnitude, 0)
    return select((flags & SIGN) == 0, magnitude, 0 - magnitude) & (0 - live), flag & (0 - live)
