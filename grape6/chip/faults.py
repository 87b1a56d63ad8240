"""Seeded faults: flipped memory bits, parity errors on the ports, and dead chips."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, NonNegativeInt

from grape6.arithmetic.rounding import wrap
from grape6.chip import secded
from grape6.spec import Strict

if TYPE_CHECKING:
    from grape6.chip.memory import Memory


class Faults(Strict):
    seed: NonNegativeInt = 1
    # The chance that a 64-bit word in use is hit before a pass, and that a hit flips two bits.
    memory_flip_rate: float = Field(default=0, ge=0, le=1)
    double_flip_share: float = Field(default=0, ge=0, le=1)
    # The chance that a word of particle data or results has a bit flipped on a port.
    parity_error_rate: float = Field(default=0, ge=0, le=1)
    dead_chips: tuple[NonNegativeInt, ...] = ()
    recovery: bool = True


class Injector:
    """The faults under one host, and the hardware's checks that meet them."""

    COUNTERS = ("corrected_flips", "detected_flips", "parity_errors")

    def __init__(self, faults: Faults, host: int) -> None:
        self.faults = faults
        self.random = np.random.default_rng([faults.seed, host])
        self.corrected_flips = self.detected_flips = self.parity_errors = 0
        self.error = False  # sticky: a parity error, or a memory error beyond correction
        self.paused = False

    def state(self) -> dict[str, Any]:
        counts = {name: int(getattr(self, name)) for name in self.COUNTERS}
        return counts | {"error": self.error, "random": self.random.bit_generator.state}

    def restore(self, state: Mapping[str, Any]) -> None:
        for name in *self.COUNTERS, "error":
            setattr(self, name, state[name])
        self.random.bit_generator.state = state["random"]

    def _hits(self, words: int, rate: float) -> list[int]:
        count = 0 if self.paused else self.random.binomial(words, rate)
        return list(map(int, self.random.choice(words, count, replace=False))) if count else []

    def cross_port(self, words: NDArray[np.uint32]) -> NDArray[np.uint32]:
        """The words as received. One with the wrong parity is an error."""
        hits = self._hits(words.size, self.faults.parity_error_rate)
        if not hits:
            return words
        received = words.copy()
        received.flat[hits] ^= (1 << self.random.integers(32, size=len(hits))).astype(np.uint32)
        wrong = int(np.count_nonzero(np.bitwise_count(received) % 2 != np.bitwise_count(words) % 2))
        self.parity_errors += wrong
        self.error |= wrong > 0
        return received

    def read_memory(self, memory: "Memory", slots: int) -> None:
        """Flip bits in the words that a pass reads, and decode them. Two in a word are an error.

        Only the words that are hit get their check bits computed: the others would decode as clean.
        """
        words, columns = memory.words, slots * memory.chips
        for hit in self._hits(len(words) * columns, self.faults.memory_flip_rate):
            place = divmod(hit, columns)
            word = secded.encode(int(words[place]) % 2**64)
            flips = 2 if self.random.random() < self.faults.double_flip_share else 1
            for bit in self.random.choice(secded.BITS, flips, replace=False):
                word ^= 1 << int(bit)
            data, verdict = secded.decode(word)
            words[place] = wrap(data, 64)
            memory.changes += 1
            if verdict == "corrected":
                self.corrected_flips += 1
            elif verdict == "detected":
                self.detected_flips += 1
                self.error = True
