"""The force pipeline's operators on lanes. They are right for any input.

Each takes its wires, then its parameters, and then `mode` or `tables` if it needs them. `n` is the
width of an operand's mantissa, and `bits` that of the result's.
"""

from grape6.arithmetic.accumulator import TOO_LARGE, UNDERFLOW
from grape6.arithmetic.floats import BIAS, EXPONENT_MASK, FLOAT_FLAG_BITS, Float
from grape6.chip import cutoff
from grape6.compiling.arrays import Integers
from grape6.compiling.jit import inline
from grape6.compiling.lanes import (
    Lanes,
    absolute,
    halves,
    larger,
    leading_zeros,
    opaque,
    paired,
    products,
    select,
    smaller,
    spread_like,
    spread_step,
    to_word,
)
from grape6.compiling.loads import gather, gather_pairs
from grape6.compiling.rounding import JAM, NEAREST_EVEN, rounded_to
from grape6.netlist.tables import CUTOFF_ON, CUTOFF_SCALE, FACTORS, POWERS, ROOTS
from grape6.netlist.words import OCTAVE, SIGN, ZERO, Floats, from_words

FLAGS = SIGN | ZERO
_HEAD = (EXPONENT_MASK * OCTAVE) | FLAGS
_TOP = 1 << 31
_THREE = Float(BIAS + 2, 0, 0, 0b11, 2)


@inline
def _constant(model: Lanes, a: Float) -> Floats:
    """A positive number, in lanes like the model's."""
    return Floats(spread_like(model, a.exp * OCTAVE), spread_like(model, a.man << (32 - a.bits)))


@inline
def _rounded(head: Lanes, m: Lanes, bits: int, mode: int) -> Floats:
    """The float whose mantissa is the top of `m`. The exponent wraps here."""
    man = rounded_to(m, 1 << (32 - bits), mode)
    if mode == NEAREST_EVEN:  # which alone can carry, and then leaves 0
        carried = (m & (m ^ man)) < 0
        head, man = select(carried, head + OCTAVE, head), select(carried, _TOP, man)
    return Floats(head & _HEAD, man)


@inline
def _sticky(top: Lanes, rest: Lanes) -> Lanes:
    """The last bit tells whether anything lies below."""
    return top | smaller(rest, opaque(1))


@inline
def _normalised(head: Lanes, m: Lanes) -> tuple[Lanes, Lanes]:
    """For a mantissa that is at most one bit short."""
    return select(m >= 0, head - OCTAVE, head), larger(m, m << 1)


@inline
def is_greater(a: Floats, b: Floats) -> Lanes:
    """The chip's comparison, which ignores signs. Every zero is the least."""
    a_exp, b_exp = a.head | FLAGS, b.head | FLAGS
    greater = a_exp > select(a.man > b.man, b_exp - 1, b_exp)
    return ((a.head & ZERO) == 0) & (greater | ((b.head & ZERO) != 0))


@inline
def resize(a: Floats, n: int, bits: int, mode: int) -> Floats:
    return _rounded(a.head, a.man, bits, mode)


@inline
def separation(xj: Lanes, xi: Lanes, bits: int, mode: int) -> Floats:
    d = xj - xi
    spare = leading_zeros(absolute(d) | 1)
    rest, top = halves(absolute(d) << spare)
    head = (BIAS + 64 - to_word(spare)) * OCTAVE
    head = select(d < 0, head | SIGN, select(top == 0, head | ZERO, head))
    return _rounded(head, _sticky(top, rest), bits, mode)


@inline
def multiply(a: Floats, b: Floats, n: int, b_bits: int, mode: int) -> Floats:
    rest, top = products(a.man, b.man)
    head = a.head + (b.head & ~FLAGS) - BIAS * OCTAVE
    head, top = _normalised((head ^ (b.head & SIGN)) | (b.head & ZERO), top)
    return _rounded(head, _sticky(top, rest), n, mode)


@inline
def triple(a: Floats, n: int, mode: int) -> Floats:
    return multiply(a, _constant(a.man, _THREE), n, 2, mode)


@inline
def add(a: Floats, b: Floats, n: int, bits: int, mode: int) -> Floats:
    # Of equal exponents either may lead, since nothing is rounded, if the sign is put right below.
    a_rank = select((a.head & ZERO) == 0, a.head | FLAGS, -1)
    swap = select((b.head & ZERO) == 0, b.head | FLAGS, 0) > a_rank
    head = select(swap, b.head, a.head)
    # Both mantissas move down a bit, to make room for a carry.
    leader, other = select(swap, b.man, a.man) >> 1, select(swap, a.man, b.man) >> 1
    gap = absolute((a.head | FLAGS) - (b.head | FLAGS)) >> FLOAT_FLAG_BITS
    counts = (((a.head | b.head) & ZERO) == 0) & (gap < n)
    # Where it does not count, the shifts may go too far.
    aligned = select(counts, rounded_to(other, (1 << (31 - n)) << gap, mode) >> gap, 0)
    opposed = ((a.head ^ b.head) & SIGN) != 0
    m = select(opposed, absolute(leader - aligned), leader + aligned)
    head = select(opposed & (aligned > leader), head ^ SIGN, head)
    spare = leading_zeros(m | (1 << (30 - n)))  # a sum of 0 has moved by the whole width
    head = select(m == 0, head | ZERO, head) + (1 - spare) * OCTAVE
    return _rounded(head, m << spare, bits, mode)


@inline
def subtract(a: Floats, b: Floats, n: int, bits: int, mode: int) -> Floats:
    return add(a, Floats(b.head ^ SIGN, b.man), n, bits, mode)


@inline
def _root_exponent(head: Lanes) -> Lanes:
    """`floor((exp - BIAS - 1) / 2)`, though right shifts are logical."""
    return (((head >> FLOAT_FLAG_BITS) + (BIAS - 1)) >> 1) - BIAS


@inline
def _widened(words: Lanes) -> Lanes:
    return paired(words, spread_like(words, 0))


@inline
def table_address(r2: Floats, n: int, shift: int) -> Lanes:
    """An even exponent, which means [2, 4), in place of the mantissa's leading 1."""
    place = select((r2.head & OCTAVE) == 0, r2.man | _TOP, r2.man & ~_TOP)
    return _widened(place >> (32 - n + shift))


@inline
def power(r2: Floats, address: Lanes, n: int, shift: int, tables: Integers) -> Floats:
    first, second = gather_pairs(tables, POWERS, address)
    (c0, minus_exp), (c1, c2) = halves(first), halves(second)
    offset = r2.man << (n - shift)  # within the segment, as a fraction of 32 bits
    slope = c1 - products(c2, offset)[1]
    man = c0 - products(slope, offset)[1]
    head = ((BIAS + 1 - minus_exp - 5 * _root_exponent(r2.head)) * OCTAVE) | (r2.head & FLAGS)
    head, man = _normalised(head, man << (32 - n))
    return Floats(head & _HEAD, man)


@inline
def _interpolated(tables: Integers, first: int, place: Lanes) -> Lanes:
    entry = to_word(gather(tables, first + (place >> cutoff.OFFSET_BITS)))
    c0, c1 = entry & cutoff.C0_MASK, (entry >> cutoff.C1_START) & cutoff.C1_MASK
    change = (c1 * (to_word(place) & (cutoff.OFFSETS - 1))) >> cutoff.OFFSET_BITS
    return select((entry >> cutoff.SIGN_START) == 0, c0 + change, c0 - change)


@inline
def distance(r2: Floats, n: int, tables: Integers) -> Lanes:
    """The place in the cutoff unit's tables."""
    if not tables[CUTOFF_ON]:
        return spread_step(0)
    bits = cutoff.BITS
    root = _interpolated(tables, ROOTS, table_address(resize(r2, n, bits, JAM), bits, 0))
    head = ((BIAS + 1 + _root_exponent(r2.head)) * OCTAVE) | (r2.head & FLAGS)
    scale = from_words(spread_step(tables[CUTOFF_SCALE]), bits)
    scaled = multiply(Floats(head, root << (32 - bits)), scale, bits, bits, JAM)
    exp = scaled.head >> FLOAT_FLAG_BITS
    inside = (scaled.man >> (32 - bits)) >> smaller(BIAS - exp, bits)
    place = select(exp > BIAS, cutoff.ONE - 1, inside)
    return _widened(select((scaled.head & ZERO) != 0, 0, place))


@inline
def factor(place: Lanes, table: int, tables: Integers) -> Floats:
    if not tables[CUTOFF_ON]:
        return _constant(to_word(place), cutoff.UNITY)
    value = _interpolated(tables, FACTORS + cutoff.ENTRIES * table, place)
    spare = leading_zeros(value | 1)
    head = (BIAS - cutoff.BITS + 32 - spare) * OCTAVE
    return _rounded(select(value == 0, head | ZERO, head), value << spare, cutoff.BITS, JAM)


@inline
def differ(a: Lanes, b: Lanes) -> Lanes:
    return select(a != b, 1, 0)


@inline
def or_far(r2: Floats, live: Lanes, n: int) -> Floats:
    far_head, far_man = EXPONENT_MASK * OCTAVE, -(1 << (32 - n))
    return Floats(select(live != 0, r2.head, far_head), select(live != 0, r2.man, far_man))


@inline
def exceeds(a: Floats, b: Floats, n: int) -> Lanes:
    return select(is_greater(a, b), 1, 0)


@inline
def either(a: Lanes, b: Lanes) -> Lanes:
    return a | b


@inline
def to_fixed(
    term: Floats, scale: Lanes, live: Lanes, n: int, width: int, place: int, mode: int
) -> tuple[Lanes, Lanes]:
    """The term, and its flag at this `place` in the flag word."""
    length = ((term.head >> FLOAT_FLAG_BITS) + halves(scale)[0]) & EXPONENT_MASK
    is_live = halves(live)[0] != 0
    underflows = ((length - 1) & EXPONENT_MASK) >= BIAS - 1  # a length of 0, or of BIAS and up
    none = spread_like(length, 0)
    flag = select(underflows, UNDERFLOW << place, select(length >= width, TOO_LARGE << place, none))
    counts = is_live & ((flag | (term.head & ZERO)) == 0)
    # Down a bit, to make room for a carry. No mantissa has more than 30 bits to round.
    whole = rounded_to(term.man >> 1, 1 << (31 - smaller(length, 30)), mode)
    magnitude = paired(none, select(counts, whole, 0)) >> (paired(63 - length, length) & 63)
    value = select((term.head & SIGN) == 0, magnitude, 0 - magnitude)
    return value, _widened(select(is_live, flag, 0))
