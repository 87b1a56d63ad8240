"""What a watcher is told at clock fidelity: the words on the ports, and the chips' clocks."""

from typing import NamedTuple, Protocol

import numpy as np

from grape6.compiling.arrays import Integers, Words


class PortWords(NamedTuple):
    """One transfer's words on a row of ports, each of which serves a run of chips."""

    words: Words  # a row for each port
    first_chips: Integers = np.zeros(1, np.int64)  # where each port's run starts
    # Neighbour lists have one row for all ports: the chips take turns, and the others send zeros.
    turns: Integers | None = None  # the chip that sent each word

    def from_chips(self, chips: range) -> Words:
        """The words on the port that serves these chips."""
        if self.turns is None:
            row: Words = self.words[np.searchsorted(self.first_chips, chips.start, "right") - 1]
            return row
        own_turn = (chips.start <= self.turns) & (self.turns < chips.stop)
        return np.where(own_turn, self.words[0], 0)


class Probe(Protocol):
    def wants(self, tick: int, /) -> bool:
        """Whether it still takes an interest in a tick."""

    def carried(
        self, part: str, word_ticks: int, ticks: Integers, words: PortWords, label: str, /
    ) -> None:
        """The link or bus of this name took these words at these ticks."""

    def heard(self, tick: int, whole_command: bool, /) -> None:
        """A controller has taken a word."""

    def stepped(self, tick: int, /) -> None:
        """The chips have stepped a clock of a pass."""
