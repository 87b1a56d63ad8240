"""Virtual multiple pipelines: the registers that each i-particle owns during a pass."""

from grape6.arithmetic.accumulator import FLAG_BITS, accumulate
from grape6.arithmetic.floats import Float
from grape6.arithmetic.formats import CHANNELS, Formats
from grape6.chip.force import Pair
from grape6.chip.layouts import IParticle, Result, nearest_word


class VirtualPipeline:
    def __init__(self, i: IParticle, formats: Formats) -> None:
        self.i = i
        self.widths = formats.accumulator_bits
        self.sums = [0] * len(CHANNELS)
        self.flags = 0
        self.nearest_r2, self.nearest = Float.far(formats.force_bits), 0

    def take(self, pair: Pair) -> None:
        """Add a pair that leaves the force pipeline. Flags are sticky."""
        self.flags |= pair.flags
        for channel, (term, width) in enumerate(zip(pair.terms, self.widths, strict=True)):
            self.sums[channel], flag = accumulate(self.sums[channel], term, width)
            self.flags |= flag << FLAG_BITS * channel
        if self.nearest_r2.exceeds(pair.r2):
            self.nearest_r2, self.nearest = pair.r2, pair.j.number

    @property
    def result(self) -> Result:
        return Result(tuple(self.sums), nearest_word(self.nearest_r2), self.nearest, self.flags)
