"""What a host sends to its chips.

On a link, each command is two header words and its data. The first header word has the command in
its top four bits, above an argument; the second is an address. These layouts are our choice.
"""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from grape6.chip.cutoff import ENTRIES, Cutoff
from grape6.chip.layouts import I_WORDS
from grape6.compiling.arrays import Integers, Words

HEADER_WORDS = 2
COMMAND_BIT = 28
WRITE_J, WRITE_I, SET_TIME, SET_NI, SET_NJ, LOAD_CUTOFF, STORE_J, SELECT_J = range(8)
READ_LISTS = 8  # for the RTL, whose streams have no other way to ask. The model gives it no time
# Why a pass runs: for the first time, again with other scales, again for neighbours that the
# memories could not hold, or again after a hardware error.
Purpose: TypeAlias = Literal["first", "retry", "neighbours", "recovery"]
CUTOFF_WORDS = 1 + 2 * ENTRIES


def data_words(j_words: int) -> dict[int, int]:
    """The words after the header, for each command of the real machine."""
    particles = {WRITE_J: j_words, WRITE_I: I_WORDS}
    return particles | {SET_TIME: 2, SET_NI: 1, SET_NJ: 1, LOAD_CUTOFF: CUTOFF_WORDS, READ_LISTS: 0}


def _commands(
    command: int, data: ArrayLike, argument: ArrayLike = 0, address: ArrayLike = 0
) -> Words:
    """One for each row of the data."""
    rows = np.atleast_2d(data)
    words = np.empty((len(rows), HEADER_WORDS + rows.shape[1]), np.uint32)
    words[:, 0], words[:, 1] = np.add(argument, command << COMMAND_BIT), address
    words[:, HEADER_WORDS:] = rows
    return words.ravel()


@dataclass(slots=True)
class WriteJ:
    """j-particles, each for one slot of one of the chips that hear the sender."""

    chips: Integers
    slots: Integers
    payload: Words

    label = "j write"

    @property
    def words(self) -> int:
        return self.payload.size + HEADER_WORDS * len(self.payload)

    def stream(self) -> Words:
        return _commands(WRITE_J, self.payload, self.chips, self.slots)


@dataclass(slots=True)
class StoreJ:
    """A what-if: j-particles for a store beside the chips' memories, which GRAPE-6 did not have."""

    payload: Words

    label = "j store"

    @property
    def words(self) -> int:
        return self.payload.size + HEADER_WORDS

    def stream(self) -> Words:
        return _commands(STORE_J, self.payload.ravel(), address=len(self.payload))


@dataclass(slots=True)
class SelectJ:
    """For each column of the memories, from the first on, the row of the store that it gets."""

    rows: Integers

    label = "j indices"

    @property
    def words(self) -> int:
        return len(self.rows) + HEADER_WORDS

    def stream(self) -> Words:
        return _commands(SELECT_J, self.rows, address=len(self.rows))


@dataclass(slots=True)
class Calculate:
    """The time if it has changed, the i-particles, ni, and then nj, which starts the pass."""

    time: int | None
    payload: Words
    slots: int
    # These two are not sent. They tell the counters how much of the pass is of use.
    j_particles: int = 0  # in those slots of the host's chips; the other places hold padding
    purpose: Purpose = "first"

    label = "i write"

    @property
    def words(self) -> int:
        registers = 2 * (HEADER_WORDS + 1) + (0 if self.time is None else HEADER_WORDS + 2)
        return self.payload.size + HEADER_WORDS * len(self.payload) + registers

    def stream(self) -> Words:
        ni, time = len(self.payload), self.time
        first = [] if time is None else [_commands(SET_TIME, [time % 2**32, time >> 32])]
        particles = _commands(WRITE_I, self.payload, address=np.arange(ni))
        return np.concatenate(
            [*first, particles, _commands(SET_NI, ni), _commands(SET_NJ, self.slots)]
        )


@dataclass(slots=True)
class LoadCutoff:
    cutoff: Cutoff | None

    label = "cutoff"
    words = HEADER_WORDS + CUTOFF_WORDS

    def stream(self) -> Words:
        data = self.cutoff.words if self.cutoff else [0] * CUTOFF_WORDS
        return _commands(LOAD_CUTOFF, data, argument=int(self.cutoff is not None))


def read_lists() -> Words:
    return _commands(READ_LISTS, np.zeros((1, 0)))


Packet: TypeAlias = WriteJ | StoreJ | SelectJ | Calculate | LoadCutoff
