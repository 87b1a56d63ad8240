"""The chip's floats held in lanes of singles, while the processor rounds toward zero.

Jamming is then the processor's result with its last bit set if that was inexact. Two facts give
the rest. An error that is exactly zero comes out as +0, whose bits are all clear. And to jam to a
place is to take the mean of the floor and the ceiling at twice that place.

These are right for all signs, mantissas and gaps between exponents, within the range that
`scaling.prepare` ensures. They keep to 32-bit lanes, since only AVX-512 converts 64-bit integers
in vectors.

Jamming leaves nearly every value odd: its mantissa ends in 1. A caller who knows that of the first
factors passes `odd`, and saves half of the work. An odd number times any other is inexact or keeps
its mantissa, so the result is odd again. And an odd number is its floor at twice its place, plus
that place.
"""

from typing import TypeAlias

from grape6.arithmetic.floats import FLOAT_FLAG_BITS, SINGLE_REBIAS
from grape6.compiling.ieee import (
    SINGLE_BIAS,
    SINGLE_EXPONENT,
    SINGLE_FRACTION,
    SINGLE_FRACTION_BITS,
    SINGLE_MANTISSA_BITS,
)
from grape6.compiling.jit import inline
from grape6.compiling.lanes import (
    Lanes,
    absolute,
    as_bits,
    as_real,
    ceil,
    everywhere,
    floor,
    fused,
    halves,
    larger,
    opaque,
    select,
    smaller,
    to_single,
)
from grape6.compiling.powers import power_of_two
from grape6.compiling.rounding import JAM, round_low_bits
from grape6.netlist.words import SIGN, ZERO

LENGTH_BITS = 32  # separations count in units of 2^32, so that sums of their squares have room
_MIDDLE_BITS, _LOW_BITS = 23, 18  # of a position's pieces
ANY = False  # for `odd`, where nothing is known
Pieces: TypeAlias = tuple[Lanes, Lanes, Lanes]


@inline
def single_power(exponent: Lanes) -> Lanes:
    """2 to this power."""
    return as_real((exponent + SINGLE_BIAS) << SINGLE_FRACTION_BITS)


@inline
def _last(bits: int) -> int:
    """The last bit of a mantissa of this width."""
    return 1 << (SINGLE_MANTISSA_BITS - bits)


@inline
def _cut(a: Lanes, bits: int) -> Lanes:
    return as_real(as_bits(a) & -_last(bits))


@inline
def _jammed(cut: Lanes, error: Lanes, bits: int) -> Lanes:
    """As an integer, any error but +0 is at least the last bit, so one instruction finds that."""
    return as_real(as_bits(cut) | smaller(as_bits(error), opaque(_last(bits))))


@inline
def _made_odd(a: Lanes, bits: int) -> Lanes:
    return as_real(as_bits(_cut(a, bits)) | _last(bits))


@inline
def all_odd(a: Lanes, bits: int) -> bool:
    """Of numbers whose bits were ANDed."""
    return bool(everywhere((a & _last(bits)) != 0))


@inline
def narrow(a: Lanes, bits: int, odd: bool) -> Lanes:
    """If `odd`, it must be so at this width or a greater one."""
    if odd:
        return _made_odd(a, bits)
    return _cut(as_real(round_low_bits(as_bits(a), SINGLE_MANTISSA_BITS - bits, JAM)), bits)


@inline
def from_word(word: Lanes, shift: int, bits: int) -> Lanes:
    """One of the chip's floats of 24 bits, times 2^shift. What is too small for a single is 0."""
    man, head = halves(word << (32 - SINGLE_MANTISSA_BITS))
    exponent = (head >> FLOAT_FLAG_BITS) + (shift - SINGLE_REBIAS)
    fraction = (man >> (32 - SINGLE_MANTISSA_BITS)) & SINGLE_FRACTION
    single = ((head & SIGN) << 30) | (exponent << SINGLE_FRACTION_BITS) | fraction
    return narrow(as_real(select(((head & ZERO) == 0) & (exponent > 0), single, 0)), bits, ANY)


@inline
def times(a: Lanes, b: Lanes, bits: int, odd: bool) -> Lanes:
    """If `odd`, a `b` of zero gives a denormal, which is fit only for a term far below 1."""
    if odd:
        return _made_odd(a * b, bits)
    cut = _cut(a * b, bits)
    return _jammed(cut, fused(a, b, -cut), bits)


@inline
def pieces(x: Lanes) -> Pieces:
    """A position's bits by 23, 23 and 18, whose differences are exact singles.

    The first stay an integer, which wraps as the whole position does.
    """
    lower, upper = halves(x)
    high = upper & -(1 << (_MIDDLE_BITS + _LOW_BITS - 32))
    middle = ((upper << (32 - _LOW_BITS)) | (lower >> _LOW_BITS)) & ((1 << _MIDDLE_BITS) - 1)
    low = lower & ((1 << _LOW_BITS) - 1)
    return high, to_single(middle) * 2.0 ** (_LOW_BITS - LENGTH_BITS), to_single(low)


@inline
def separation(xj: Pieces, xi: Pieces, bits: int) -> Lanes:
    """Below -2^31 it has failed to wrap, and the caller must not use it.

    The sum of the first two pieces leaves a remainder that the last cannot outweigh. Or it is
    exact, and then the last is all that remains.
    """
    high, middle = to_single(xj[0] - xi[0]), xj[1] - xi[1]
    most = high + middle
    rest = fused(xj[2] - xi[2], 2.0**-LENGTH_BITS, middle - (most - high))
    cut = _cut(most + rest, bits)
    return _jammed(cut, rest - (cut - most), bits)


@inline
def whole(half: Lanes) -> Lanes:
    """Twice `half`, jammed to an integer. What is below 1, or a NaN, gives 0."""
    return select(absolute(half) >= 0.5, floor(half) + ceil(half), 0.0)


@inline
def plus(a: Lanes, b: Lanes, bits: int, new_bits: int) -> Lanes:
    """For any signs. The smaller is first jammed to a whole number of the leader's last places."""
    of_a = as_bits(a) & SINGLE_EXPONENT
    of_b = larger(as_bits(b) & SINGLE_EXPONENT, 32 << SINGLE_FRACTION_BITS)  # so 0 has places
    leader, other = select(of_b > of_a, b, a), select(of_b > of_a, a, b)
    top = larger(of_a, of_b)
    place = as_real(top - ((bits - 1) << SINGLE_FRACTION_BITS))
    # Exponents have a bias of 127, so this difference is 1 / (2 place).
    places = whole(
        other * as_real(((2 * SINGLE_BIAS - 1) << SINGLE_FRACTION_BITS) - as_bits(place))
    )
    cut = _cut(fused(places, place, leader), new_bits)
    return _jammed(cut, fused(places, place, leader - cut), new_bits)


@inline
def plus_positive(a: Lanes, b: Lanes, bits: int) -> Lanes:
    """A large number beside the smaller cuts it to its floor, and a negative one to its ceiling."""
    leader, other = as_real(larger(as_bits(a), as_bits(b))), smaller(as_bits(a), as_bits(b))
    top = as_bits(leader) & SINGLE_EXPONENT
    large = power_of_two(25 - bits)
    one = as_real(top)
    place = top - ((bits - 1) << SINGLE_FRACTION_BITS)
    other = as_real(select(place > other, 0, other))
    both = fused(one, large, other) + fused(one, -2 * large, other)
    aligned = fused(both, 0.5, one * (large / 2))
    cut = _cut(leader + aligned, bits)
    return _jammed(cut, aligned - (cut - leader), bits)


@inline
def twice_plus(a: Lanes, b: Lanes, bits: int) -> Lanes:
    """Twice the sum, for up to 22 bits. A single then has room to floor or ceil both at once."""
    of_a, of_b = as_bits(a) & SINGLE_EXPONENT, as_bits(b) & SINGLE_EXPONENT
    top = larger(of_a, of_b)
    too_small = top - (bits << SINGLE_FRACTION_BITS)
    a, b = select(of_a > too_small, a, 0.0), select(of_b > too_small, b, 0.0)
    one, large = as_real(top), 1.5 * power_of_two(25 - bits)
    return narrow((fused(one, large, a) + b) + (fused(one, -large, a) + b), bits, ANY)


@inline
def two_squares(a: Lanes, b: Lanes, bits: int, odd: bool) -> Lanes:
    """`a a + b b`.

    The smaller of two odd numbers is jammed to its floor at twice the leader's place, plus that
    place. That is odd too, so the sum is even, and a carry loses nothing.
    """
    aa, bb = times(a, a, bits, odd), times(b, b, bits, odd)
    if not odd:
        return plus_positive(aa, bb, bits)
    leader, other = larger(as_bits(aa), as_bits(bb)), smaller(as_bits(aa), as_bits(bb))
    top = leader & SINGLE_EXPONENT
    large = power_of_two(25 - bits)
    one = as_real(top)
    aligned = fused(one, power_of_two(1 - bits) - large, fused(one, large, as_real(other)))
    place = top - ((bits - 1) << SINGLE_FRACTION_BITS)
    return select(place > other, as_real(leader), as_real(leader) + aligned)


@inline
def two_products(a: Lanes, b: Lanes, c: Lanes, d: Lanes, bits: int, odd: bool) -> Lanes:
    """`a b + c d`, for up to 22 bits. `odd` speaks of `a` and `c`.

    A product that jams to an odd number has that number's floor, so it need not be jammed first.
    Each floor lacks one of the leader's places. That fails only if the adder would ignore one of
    the two, as it does a zero.
    """
    if odd:
        of_ab, of_cd = as_bits(a * b) & SINGLE_EXPONENT, as_bits(c * d) & SINGLE_EXPONENT
        if everywhere(absolute(of_ab - of_cd) < (bits << SINGLE_FRACTION_BITS)):
            one, large = as_real(larger(of_ab, of_cd)), 1.5 * power_of_two(25 - bits)
            floors = fused(c, d, fused(a, b, one * large))
            return fused(one, power_of_two(2 - bits) - large, floors)
    return 0.5 * twice_plus(times(a, b, bits, ANY), times(c, d, bits, ANY), bits)
