"""Fixed-point accumulators, and the flags that they raise."""

from grape6.arithmetic.floats import BIAS, EXPONENTS, Float, FloatUnit
from grape6.arithmetic.rounding import wrap

TOO_LARGE = 1
OVERFLOW = 2
UNDERFLOW = 4
FLAG_BITS = 3  # for each channel, in the flag word


def to_fixed(unit: FloatUnit, term: Float, scale: int, width: int) -> tuple[int, int]:
    """A term as an integer for an accumulator of this width, and its flag."""
    length = (term.exp + scale) % EXPONENTS
    if length == 0 or length >= BIAS:
        return 0, UNDERFLOW
    if length >= width:
        return 0, TOO_LARGE
    magnitude = 0 if term.zero else unit.round(term.man, term.bits - length)
    return -magnitude if term.sign else magnitude, 0


def accumulate(total: int, term: int, width: int) -> tuple[int, int]:
    """The wrapped sum, and its flag. Nothing saturates."""
    wrapped = wrap(total + term, width)
    return wrapped, 0 if wrapped == total + term else OVERFLOW
