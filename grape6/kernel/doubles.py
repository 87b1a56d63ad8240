"""The force pipeline's operators on lanes of doubles, in the manner of `netlist/floats.py`.

Aligned sums are exact in a double, and so are products of mantissas up to SHORT_BITS, so one
rounding of the double's bits gives the chip's result. An operator with a longer mantissa is `long`.
Values are right while no exponent wraps, and a zero is just 0.0: see `proof.py`.

The processor must round toward zero, unless the chip rounds to nearest.
"""

import numpy as np

from grape6.arithmetic.floats import BIAS, DOUBLE_REBIAS, FLOAT_FLAG_BITS
from grape6.compiling.arrays import Integers
from grape6.compiling.avx512 import by_size
from grape6.compiling.ieee import (
    DOUBLE_BIAS,
    DOUBLE_EXPONENT,
    DOUBLE_FRACTION_BITS,
    DOUBLE_MANTISSA_BITS,
    DOUBLE_SIGN_BIT,
    SINGLE_FRACTION,
    SINGLE_FRACTION_BITS,
    SINGLE_MANTISSA_BITS,
    TWO_TO_52,
)
from grape6.compiling.jit import inline
from grape6.compiling.lanes import (
    Lanes,
    absolute,
    as_bits,
    as_real,
    ceil,
    floor,
    fused,
    rint,
    select,
    to_real,
    trunc,
)
from grape6.compiling.loads import gather_pairs
from grape6.compiling.powers import power_of_two
from grape6.compiling.processor import HAS_FUSED
from grape6.compiling.rounding import JAM, NEAREST_EVEN, TRUNCATE, round_low_bits
from grape6.kernel.layout import ABSENT
from grape6.netlist.tables import POWERS
from grape6.netlist.words import SIGN, ZERO

SHORT_BITS = 26
_LOW_WORD = 0xFFFFFFFF
_SIGN = -(1 << DOUBLE_SIGN_BIT)


@inline
def from_word(word: Lanes) -> Lanes:
    """From one of the chip's floats of 24 bits."""
    n = SINGLE_MANTISSA_BITS
    exponent = ((word >> (n + FLOAT_FLAG_BITS)) - DOUBLE_REBIAS) << DOUBLE_FRACTION_BITS
    fraction = (word & SINGLE_FRACTION) << (DOUBLE_FRACTION_BITS - SINGLE_FRACTION_BITS)
    sign = (word & (SIGN << n)) << (DOUBLE_SIGN_BIT - n - 1)
    return as_real(select((word & (ZERO << n)) == 0, sign | exponent | fraction, 0))


@inline
def _multiply_add(a: Lanes, power: float, c: Lanes) -> Lanes:
    """For a product that is exact, so that it makes no difference whether it is fused."""
    return fused(a, power, c) if HAS_FUSED else a * power + c


@inline
def _rounded(a: Lanes, bits: int, mode: int, long: bool) -> Lanes:
    """`a` has up to 52 bits, unless `long`. A carry runs into the exponent, as it should."""
    dropped = DOUBLE_MANTISSA_BITS - bits
    if mode == NEAREST_EVEN and not long:  # beside a multiple of itself, it loses its low bits
        large = power_of_two(dropped)
        return _multiply_add(a, -large, _multiply_add(a, large, a))
    return as_real(round_low_bits(as_bits(a), dropped, mode) & -(1 << dropped))


@inline
def resize(a: Lanes, n: int, bits: int, mode: int, long: bool) -> Lanes:
    return _rounded(a, bits, mode, long)


@inline
def separation(xj: Lanes, xi: Lanes, bits: int, mode: int, long: bool) -> Lanes:
    d = xj - xi
    # Conversion would round a long difference, so jam its low bits beforehand.
    excess = 64 - DOUBLE_FRACTION_BITS
    sticky = round_low_bits(d, excess, JAM) & -(1 << excess)
    short = ((d + 2**51) >> DOUBLE_FRACTION_BITS) == 0
    return _rounded(to_real(select(short, d, sticky)), bits, mode, long)


@inline
def multiply(a: Lanes, b: Lanes, n: int, b_bits: int, mode: int, long: bool) -> Lanes:
    """A `long` product is inexact in a double, and a fused operation tells by how much."""
    product = a * b
    if long and mode == JAM:
        last = 1 << (DOUBLE_MANTISSA_BITS - n)
        cut = as_bits(product) & -last
        return as_real(select(fused(a, b, -as_real(cut)) != 0, cut | last, cut))
    if long and mode == NEAREST_EVEN:  # jam it to a double first
        error, word = fused(a, b, -product), as_bits(product)
        toward_zero = select((as_bits(error) ^ word) < 0, word - 1, word)
        product = select(error != 0, as_real(toward_zero | 1), product)
    return _rounded(product, n, mode, long)


@inline
def triple(a: Lanes, n: int, mode: int, long: bool) -> Lanes:
    return _rounded(3.0 * a, n, mode, long)


@inline
def add(a: Lanes, b: Lanes, n: int, bits: int, mode: int, long: bool) -> Lanes:
    """The smaller operand is first rounded to a whole number of the leader's last places.

    The processor does that when it adds a large number whose own last place is the same.
    """
    leader, other = by_size(a, b)
    one = as_real(as_bits(leader) & DOUBLE_EXPONENT)
    counts = absolute(other) >= one * power_of_two(1 - n)
    if mode == JAM:  # the mean of the floor and the ceiling at twice that place
        large = 1.5 * power_of_two(DOUBLE_MANTISSA_BITS + 1 - n)
        both = _multiply_add(one, large, other) + _multiply_add(one, -large, other)
        total = _multiply_add(both, 0.5, leader)
    else:
        large = 1.5 * power_of_two(DOUBLE_MANTISSA_BITS - n)
        if mode == TRUNCATE:
            one = as_real(as_bits(one) | (as_bits(other) & _SIGN))
        total = leader + _multiply_add(one, -large, _multiply_add(one, large, other))
    return _rounded(select(counts, total, leader), bits, mode, long)


@inline
def subtract(a: Lanes, b: Lanes, n: int, bits: int, mode: int, long: bool) -> Lanes:
    return add(a, -b, n, bits, mode, long)


@inline
def table_address(r2: Lanes, n: int, shift: int) -> Lanes:
    """The last bit of the exponent and the first of the mantissa. An odd exponent means [1, 2)."""
    flipped = as_bits(r2) ^ (1 << DOUBLE_FRACTION_BITS)
    return (flipped >> (DOUBLE_MANTISSA_BITS - n + shift)) & ((1 << (n - shift)) - 1)


@inline
def power(r2: Lanes, address: Lanes, n: int, shift: int, tables: Integers) -> Lanes:
    first, second = gather_pairs(tables, POWERS, address)
    t = (as_bits(r2) >> (DOUBLE_MANTISSA_BITS - n)) & ((1 << shift) - 1) & _LOW_WORD
    slope = (second - (((second >> 32) * t) >> shift)) & _LOW_WORD
    man = (first - ((slope * t) >> shift)) & _LOW_WORD
    # floor(exponent / 2) + 512
    half = (as_bits(r2) + (1 << DOUBLE_FRACTION_BITS)) >> (DOUBLE_FRACTION_BITS + 1)
    minus_exp = first >> 32
    exponent = (DOUBLE_BIAS + 1 + 5 * 512 - n) - minus_exp - half - (half << 2)
    # A mantissa laid into the fraction of 2^52 needs no conversion instruction.
    return (as_real(man | TWO_TO_52) - 2.0**52) * as_real(exponent << DOUBLE_FRACTION_BITS)


@inline
def differ(a: Lanes, b: Lanes) -> Lanes:
    """`b` is the j-particle's index."""
    return select((a != b) & (b != ABSENT), 1, 0)


@inline
def or_far(r2: Lanes, live: Lanes, n: int) -> Lanes:
    return select(live != 0, r2, np.nan)


@inline
def to_fixed(term: Lanes, scale: Lanes, live: Lanes) -> Lanes:
    """In units of the accumulator's last bit, before `whole`. A pair that does not count is NaN."""
    unit = as_real((scale - BIAS + DOUBLE_BIAS) << DOUBLE_FRACTION_BITS)
    return select(live != 0, term * unit, np.nan)


@inline
def whole(a: Lanes, mode: int) -> Lanes:
    """Rounded to an integer. What is below 1, or a NaN, gives 0."""
    if mode == JAM:
        near = floor(0.5 * a) + ceil(0.5 * a)  # the odd neighbour, unless exact
    else:
        near = rint(a) if mode == NEAREST_EVEN else trunc(a)
    return select(absolute(a) >= 1, near, 0.0)
