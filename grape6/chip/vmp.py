"""Virtual multiple pipelines: the registers that each i-particle owns during a pass."""

from collections.abc import Sequence

from grape6.arithmetic.accumulator import FLAG_BITS, accumulate
from grape6.arithmetic.floats import Float
from grape6.arithmetic.formats import CHANNELS, Formats
from grape6.chip.layouts import IParticle, Result, nearest_word


class VirtualPipeline:
    def __init__(self, i: IParticle, formats: Formats) -> None:
        self.i = i
        self.widths = formats.accumulator_bits
        self.sums = [0] * len(CHANNELS)
        self.flags = 0
        self.nearest_r2, self.nearest = Float.far(formats.force_bits), 0

    def take(self, terms: Sequence[int], flags: int, r2: Float, index: int) -> None:
        """Add a pair that leaves the force pipeline. Flags are sticky."""
        self.flags |= flags
        for channel, (term, width) in enumerate(zip(terms, self.widths, strict=True)):
            self.sums[channel], flag = accumulate(self.sums[channel], term, width)
            self.flags |= flag << (FLAG_BITS * channel)
        if self.nearest_r2.exceeds(r2):
            self.nearest_r2, self.nearest = r2, index

    @property
    def result(self) -> Result:
        return Result(tuple(self.sums), nearest_word(self.nearest_r2), self.nearest, self.flags)
