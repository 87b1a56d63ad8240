"""What the addresses hold, for programs that write in any order and choose their own nj."""

import numpy as np

from grape6.compiling.arrays import Integers
from host.engines.hardware import HardwareEngine
from host.errors import InputError, listed

_NOTHING, _PARTICLE, _LOST = range(3)


class Addresses:
    def __init__(self, engine: HardwareEngine) -> None:
        self.engine, self.highest = engine, -1
        self._held = np.zeros(0, np.uint8)
        self._padded_for: int | None = None

    def _reach(self, count: int) -> None:
        self.engine.check_capacity(count)
        if (more := count - len(self._held)) > 0:
            self._held = np.pad(self._held, (0, max(more, len(self._held))))

    def take(self, addresses: Integers) -> None:
        """These get particles. Refuses those beyond the capacity."""
        highest = int(addresses[addresses.argmax()]) + 1 if len(addresses) else 0
        self._reach(highest)
        self._held[addresses] = _PARTICLE
        self.highest = max(self.highest, highest - 1)
        if (
            highest > self.engine.nj
            and ((addresses >= self.engine.nj) & (addresses < self.engine.padded_to)).any()
        ):
            self.unpad()

    def unpad(self) -> None:
        """The padding is gone, so the next `use` writes it again."""
        self._padded_for = None

    def written(self) -> Integers:
        return np.flatnonzero(self._held)

    def lost(self, nj: int) -> Integers:
        """Those below `nj` whose particles were replaced by padding."""
        return np.flatnonzero(self._held[:nj] == _LOST)

    def use(self, nj: int, advice: str = "") -> range:
        """Have the engine take the addresses below `nj`. Return those that get padding now."""
        if nj == self._padded_for:
            return range(0)
        self._reach(nj)
        if len(empty := np.flatnonzero(self._held[:nj] == _NOTHING)):
            never = f"{listed('address', empty)} never got a particle"
            raise InputError(f"nj is {nj}, but {never}{advice}")
        self.engine.use(nj)
        self._padded_for = nj
        padded = self._held[nj : self.engine.padded_to]
        padded[padded == _PARTICLE] = _LOST
        return range(nj, self.engine.padded_to)
