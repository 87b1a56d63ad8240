"""What a host sends to its chips."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from grape6.chip.cutoff import ENTRIES, Cutoff

HEADER_WORDS = 2


@dataclass(slots=True)
class WriteJ:
    """j-particles, each for one slot of one of the chips that hear the sender."""

    chips: NDArray[np.int64]
    slots: NDArray[np.int64]
    payload: NDArray[np.uint32]

    label = "j write"

    @property
    def words(self) -> int:
        return self.payload.size + HEADER_WORDS * len(self.payload)


@dataclass(slots=True)
class StoreJ:
    """A what-if: j-particles for a store beside the chips' memories, which GRAPE-6 did not have."""

    payload: NDArray[np.uint32]

    label = "j store"

    @property
    def words(self) -> int:
        return self.payload.size + HEADER_WORDS


@dataclass(slots=True)
class SelectJ:
    """For each column of the memories, from the first on, the row of the store that it gets."""

    rows: NDArray[np.int64]

    label = "j indices"

    @property
    def words(self) -> int:
        return len(self.rows) + HEADER_WORDS


@dataclass(slots=True)
class Calculate:
    """The time if it has changed, the i-particles, ni, and then nj, which starts the pass."""

    time: int | None
    payload: NDArray[np.uint32]
    slots: int

    label = "i write"

    @property
    def words(self) -> int:
        registers = 2 * (HEADER_WORDS + 1) + (0 if self.time is None else HEADER_WORDS + 2)
        return self.payload.size + HEADER_WORDS * len(self.payload) + registers


@dataclass(slots=True)
class LoadCutoff:
    cutoff: Cutoff | None

    label = "cutoff"
    words = HEADER_WORDS + 1 + 2 * ENTRIES


Packet: TypeAlias = WriteJ | StoreJ | SelectJ | Calculate | LoadCutoff
