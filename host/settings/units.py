"""Where the binary point lies in the machine's positions and times."""

import struct
from fractions import Fraction
from functools import cached_property

import numpy as np
from pydantic import Field

from grape6.arithmetic.rounding import nearest_even
from grape6.spec import Strict

SINGLE = np.finfo(np.float32)  # masses and velocities travel as such


class Units(Strict):
    """The numbers of bits after the binary point."""

    xunit: int = Field(default=50, ge=0, le=62)
    tunit: int = Field(default=51, ge=14, le=62)

    @cached_property
    def position_range(self) -> float:
        return 2.0 ** (63 - self.xunit)

    @property
    def largest_square(self) -> float:
        """The largest eps2 or h2, which travel as singles."""
        return float(SINGLE.max) / 4.0**self.xunit

    @property
    def padding_position(self) -> float:
        """Every coordinate of the massless particles that fill a last slot."""
        return 300 * 2.0 ** (50 - self.xunit)

    @cached_property
    def time_range(self) -> float:
        return 2.0 ** (62 - self.tunit)

    @cached_property
    def time_resolution(self) -> float:
        return 2.0 ** (10 - self.tunit)

    def time_word(self, t: float) -> int:
        """The 2002 library added a large power of two in extended precision, and took the bits."""
        offset = self.time_range
        shifted = t + offset
        if shifted - offset != t:
            exact = Fraction(t) + Fraction(offset)
            dropped = max(abs(exact.numerator).bit_length() - 64, 0)
            extended = nearest_even(abs(exact.numerator), dropped) << dropped
            shifted = extended / exact.denominator
        fraction: int = struct.unpack("<Q", struct.pack("<d", shifted))[0] % 2**52
        return fraction << 10


def position_limit(units: Units | None) -> float:
    """Half of the machine's range, because a difference of two positions must not wrap either."""
    return units.position_range / 2 if units else 1e100
