"""A summing node in plain integers, to judge the compiled ones. It works
one word at a time, as results stream through it.
"""

from collections.abc import Sequence

from grape6.arithmetic.accumulator import FLAG_BITS, OVERFLOW
from grape6.arithmetic.floats import Float
from grape6.arithmetic.formats import Formats
from grape6.arithmetic.rounding import wrap
from grape6.chip.layouts import NEAREST_BITS, RESULT_ORDER

WORD = 2**32


class Adder:
    """Adds its children in rising order, with one carry for each, and ORs their flags."""

    def __init__(self, formats: Formats) -> None:
        # For each word of the sums: its channel, and the bits of the sum from this word up.
        self.fields = [
            (channel, formats.accumulator_bits[channel] - shift)
            for channel in RESULT_ORDER
            for shift in range(0, formats.accumulator_bits[channel], 32)
        ]
        self.position = 0
        self.carries: dict[int, int] = {}
        self.flags = 0
        self.winner = 0

    def step(self, words: Sequence[int]) -> int:
        """Take the next word of each child, and give the next word of the sum."""
        position, sums = self.position, len(self.fields)
        self.position = (position + 1) % (sums + 3)
        if position < sums:
            channel, bits = self.fields[position]
            return self._low_word(words) if bits > 32 else self._top_word(words, channel, bits)
        if position == sums:
            return self._nearest_r2(words)
        if position == sums + 1:
            return words[self.winner]
        flags, self.flags = self.flags, 0
        for word in words:
            flags |= word
        return flags

    def _low_word(self, words: Sequence[int]) -> int:
        total = 0
        for child, word in enumerate(words):
            self.carries[child], total = divmod(total + word, WORD)
        return total

    def _top_word(self, words: Sequence[int], channel: int, bits: int) -> int:
        total = 0
        for child, word in enumerate(words):
            exact = total + wrap(word, bits) + self.carries.pop(child, 0)
            total = wrap(exact, bits)
            if total != exact:
                self.flags |= OVERFLOW << FLAG_BITS * channel
        return total % WORD

    def _nearest_r2(self, words: Sequence[int]) -> int:
        """The later child wins a tie."""
        distances = [Float.from_word(word, NEAREST_BITS) for word in words]
        self.winner = 0
        for child, r2 in enumerate(distances):
            if not r2.exceeds(distances[self.winner]):
                self.winner = child
        return words[self.winner]
