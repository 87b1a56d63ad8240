"""The chip's floats: a 10-bit exponent, a sign, a zero flag and a mantissa with its leading 1.

Exponents wrap silently. A zero keeps an exponent and a mantissa, which go through the same
arithmetic as any number's: they never change a sum, but they can raise flags.
"""

import math
from typing import NamedTuple, Self

from grape6.arithmetic.rounding import ROUNDERS, Rounding, wrap
from grape6.compiling.ieee import (
    DOUBLE_BIAS,
    SINGLE_BIAS,
    SINGLE_EXPONENT,
    SINGLE_FRACTION,
    SINGLE_FRACTION_BITS,
    SINGLE_LEADING_ONE,
    SINGLE_MAGNITUDE,
    SINGLE_MANTISSA_BITS,
    SINGLE_SIGN_BIT,
)

BIAS = 512
EXPONENT_BITS = 10
EXPONENTS = 1 << EXPONENT_BITS
EXPONENT_MASK = EXPONENTS - 1
FLOAT_FLAG_BITS = 2  # the sign and the zero flag, between a word's exponent and its mantissa
WIDEST_MANTISSA = 30
# Added to an IEEE exponent, these give the chip's, whose mantissa lies in [1/2, 1) and not [1, 2).
SINGLE_REBIAS = BIAS - SINGLE_BIAS + 1
DOUBLE_REBIAS = BIAS - DOUBLE_BIAS + 1


class Float(NamedTuple):
    exp: int
    sign: int
    zero: int
    man: int
    bits: int

    @classmethod
    def from_word(cls, word: int, bits: int = 24) -> Self:
        exp = word >> (bits + FLOAT_FLAG_BITS)
        sign, zero = (word >> (bits + 1)) & 1, (word >> bits) & 1
        return cls(exp, sign, zero, word % 2**bits, bits)

    @classmethod
    def from_single(cls, word: int) -> Self:
        """From the bits of an IEEE single. Subnormals, infinities and NaNs are unspecified."""
        exp = ((word & SINGLE_EXPONENT) >> SINGLE_FRACTION_BITS) + SINGLE_REBIAS
        zero = int((word & SINGLE_MAGNITUDE) == 0)
        man = (word & SINGLE_FRACTION) | SINGLE_LEADING_ONE
        return cls(exp, word >> SINGLE_SIGN_BIT, zero, man, SINGLE_MANTISSA_BITS)

    @classmethod
    def far(cls, bits: int) -> Self:
        """The largest float: the r2 of a particle from itself."""
        return cls(EXPONENTS - 1, 0, 0, 2**bits - 1, bits)

    @property
    def word(self) -> int:
        flags = (self.sign << 1) | self.zero
        return (((self.exp << FLOAT_FLAG_BITS) | flags) << self.bits) | self.man

    @property
    def value(self) -> float:
        magnitude = 0.0 if self.zero else math.ldexp(self.man, self.exp - BIAS - self.bits)
        return -magnitude if self.sign else magnitude

    def exceeds(self, other: "Float") -> bool:
        """The chip's comparison, which ignores signs."""
        if self.zero or other.zero:
            return not self.zero
        return (self.exp, self.man) > (other.exp, other.man)


class FloatUnit:
    """The operations on floats, in one rounding mode."""

    def __init__(self, rounding: Rounding = "jam") -> None:
        self.round = ROUNDERS[rounding]

    def _rounded(self, exp: int, sign: int, zero: int, m: int, length: int, bits: int) -> Float:
        man = self.round(m, length - bits)
        carry = man >> bits  # only rounding to nearest can carry
        return Float((exp + carry) % EXPONENTS, sign, zero, man >> carry, bits)

    def resize(self, a: Float, bits: int) -> Float:
        return self._rounded(a.exp, a.sign, a.zero, a.man, a.bits, bits)

    def separation(self, xj: int, xi: int, bits: int) -> Float:
        """`xj - xi` of two 64-bit positions. It wraps, so it leads to the nearest image."""
        d = wrap(xj - xi, 64)
        length = max(abs(d).bit_length(), 1)
        return self._rounded(BIAS + length, int(d < 0), int(d == 0), abs(d), length, bits)

    def multiply(self, a: Float, b: Float) -> Float:
        """The product, as wide as `a`. The error is below one unit in the last place."""
        p = a.man * b.man
        length = a.bits + b.bits
        exp = a.exp + b.exp - BIAS
        if not p >> (length - 1):
            p, exp = 2 * p, exp - 1
        return self._rounded(exp, a.sign ^ b.sign, a.zero | b.zero, p, length, a.bits)

    def triple(self, a: Float) -> Float:
        return self.multiply(a, Float(BIAS + 2, 0, 0, 0b11, 2))

    def add(self, a: Float, b: Float, bits: int | None = None) -> Float:
        """The sum. With no guard bits, the error is of the order of the larger operand's unit."""
        leader, other = (b, a) if a.zero or b.exceeds(a) else (a, b)
        gap = leader.exp - other.exp
        aligned = 0 if other.zero or gap >= a.bits else self.round(other.man, gap)
        m = leader.man + aligned if a.sign == b.sign else leader.man - aligned
        length = m.bit_length()
        exp, zero = leader.exp + length - a.bits, leader.zero | (m == 0)
        return self._rounded(exp, leader.sign, zero, m, length, bits or a.bits)

    def subtract(self, a: Float, b: Float, bits: int | None = None) -> Float:
        return self.add(a, b._replace(sign=b.sign ^ 1), bits)
