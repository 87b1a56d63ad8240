"""The widths of a chip's numbers. The defaults are GRAPE-6's."""

from dataclasses import dataclass
from functools import cached_property

from grape6.arithmetic.rounding import Rounding

CHANNELS = ("ax", "ay", "az", "jx", "jy", "jz", "pot")
# An i-particle has three scales, for acceleration, jerk and potential.
SCALE_OF_CHANNEL = (0, 0, 0, 1, 1, 1, 2)


@dataclass(frozen=True)
class Formats:
    force_bits: int = 24
    jerk_bits: int = 20
    predictor_bits: int = 24
    force_accumulator_bits: int = 64
    jerk_accumulator_bits: int = 32
    table_segments: int = 512
    rounding: Rounding = "jam"
    symmetric_softening: bool = False

    @cached_property
    def accumulator_bits(self) -> tuple[int, ...]:
        """The width of each channel's accumulator."""
        force, jerk = self.force_accumulator_bits, self.jerk_accumulator_bits
        return (force, force, force, jerk, jerk, jerk, force)

    @cached_property
    def j_words(self) -> int:
        """32-bit words in a j-particle. Symmetric softening adds the particle's own eps2."""
        return 17 if self.symmetric_softening else 16

    @cached_property
    def result_words(self) -> int:
        """32-bit words in a result: the sums, then nearest r2, nearest index and flags."""
        return sum((bits + 31) // 32 for bits in self.accumulator_bits) + 3
