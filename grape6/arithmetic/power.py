"""The r^-5 unit: `y^(-5/2)` on [1, 4), from a table of quadratic segments."""

import math
from functools import cache
from typing import NamedTuple

from grape6.arithmetic.floats import BIAS, EXPONENTS, Float


class Segment(NamedTuple):
    exp: int
    c0: int
    c1: int
    c2: int


def offset_bits(bits: int, segments: int) -> int:
    """How many low mantissa bits give the place within a segment. The rest choose the segment."""
    return max(bits - (segments.bit_length() - 1), 0)


@cache
def table(bits: int, segments: int) -> tuple[Segment, ...]:
    """Half of the segments cover [1, 2) and half [2, 4). No more are made than can be addressed."""
    half = 2 ** (bits - offset_bits(bits, segments) - 1)
    return tuple(
        _segment(octave * (1 + k / half), octave / half, bits)
        for octave in (1, 2)
        for k in range(half)
    )


def _segment(start: float, width: float, bits: int) -> Segment:
    f0, fm, f1 = ((start + width * part) ** -2.5 for part in (0, 0.5, 1))
    exp = math.frexp(f0)[1] - 1
    q = 2 * (f0 + f1 - 2 * fm)
    c0, c1, c2 = (round(math.ldexp(c, bits - 1 - exp)) for c in (f0, f0 + q - f1, q))
    return Segment(exp, min(c0, 2**bits - 1), c1, c2)


def inverse_fifth_power(r2: Float, segments: int = 512) -> Float:
    """`r^-5` from `r^2`. At GRAPE-6's widths the error is 5.0e-8 rms and 2.4e-7 at most."""
    entries, shift = table(r2.bits, segments), offset_bits(r2.bits, segments)
    half = len(entries) // 2
    entry = entries[(r2.man >> shift) % half + (0 if r2.exp % 2 else half)]
    t = r2.man % 2**shift
    man = entry.c0 - (((entry.c1 - ((entry.c2 * t) >> shift)) * t) >> shift)
    exp = BIAS + 1 + entry.exp - 5 * ((r2.exp - BIAS - 1) // 2)
    if not man >> (r2.bits - 1):
        man, exp = 2 * man, exp - 1
    return Float(exp % EXPONENTS, r2.sign, r2.zero, man, r2.bits)
