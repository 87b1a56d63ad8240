"""Where the binary point lies in the machine's positions and times."""

import struct
from fractions import Fraction

import numpy as np
from pydantic import Field

from grape6.arithmetic.formats import Formats
from grape6.arithmetic.rounding import nearest_even
from grape6.compiling.arrays import Integers
from grape6.spec import Strict

# A conversion's constants, as the compiled code takes them. BASE, TARGET and POWER each have
# three entries: for acceleration, jerk and potential.
# CHECKED has a bit for each of the three whose overflow causes a retry.
XUNIT, TUNIT, BASE, TARGET, POWER, CHECKED = 0, 1, 2, 5, 8, 11


class Units(Strict):
    """The numbers of bits after the binary point."""

    xunit: int = Field(default=50, ge=0, le=62)
    tunit: int = Field(default=51, ge=14, le=62)

    @property
    def position_range(self) -> float:
        return 2.0 ** (63 - self.xunit)

    @property
    def largest_square(self) -> float:
        """The largest eps2 or h2, which travel as singles."""
        return float(np.finfo(np.float32).max) / 4.0**self.xunit

    @property
    def padding_position(self) -> float:
        """Every coordinate of the massless particles that fill a last slot."""
        return 300 * 2.0 ** (50 - self.xunit)

    @property
    def time_range(self) -> float:
        return 2.0 ** (62 - self.tunit)

    @property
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

    def constants(self, formats: Formats) -> Integers:
        # A sum as large as its hint has TARGET bits. The jerk's width changes its headroom alone.
        force = formats.force_accumulator_bits - 13
        target = np.array([force, 25, force])
        # The machine's numbers are the user's divided by 2^POWER.
        power = np.array([2 * self.xunit, 2 * self.xunit + self.tunit, self.xunit])
        return np.array(
            [self.xunit, self.tunit, *(power + target - 512), *target, *power, 7], np.int64
        )


def position_limit(units: Units | None) -> float:
    """Half of the machine's range, because a difference of two positions must not wrap either."""
    return units.position_range / 2 if units else 1e100
