"""The engines that need no machine: `float64`, the reference, and `mixed`.

`mixed` takes position differences in double precision, does the rest of a pair in single, and sums
in double.
"""

from typing import Literal

import numpy as np

from grape6.compiling.arrays import Integers, Reals, aligned_zeros
from grape6.compiling.lanes import LANES
from grape6.compiling.threads import parts_for, share
from grape6.parts.part import Process
from host.driver.tables import COINCIDENT, FORCE_COLUMNS, I_X, J_COLUMNS, UNSCALABLE, Answer
from host.engines import summing
from host.engines.engine import Engine, Program

_PAIRS_PER_CALL = 10**8  # so that an interrupt is soon noticed


class SoftwareEngine(Engine):
    def __init__(
        self, name: Literal["float64", "mixed"], symmetric_softening: bool = False
    ) -> None:
        self.symmetric_softening = symmetric_softening
        self.sums = getattr(summing, name)
        self.real = np.float32 if name == "mixed" else np.float64
        self.scratch = self._zeros(1, FORCE_COLUMNS, summing.TILE)
        self.stored, self.index = np.zeros((J_COLUMNS, 0)), np.zeros(0, np.int64)
        self.use(0)

    def _zeros(self, *shape: int) -> Reals:
        words = shape[-1] * np.dtype(self.real).itemsize // 8
        return aligned_zeros(*shape[:-1], words).view(self.real)

    def run(self, program: Program) -> None:
        for _ in program(0):
            raise AssertionError("software engines take no simulated time")

    def use(self, nj: int) -> None:
        self.nj = nj
        columns = -(-nj // LANES) * LANES + 16
        if (more := nj - len(self.index)) > 0:
            self.stored = np.pad(self.stored, ((0, 0), (0, more)))
            self.index = np.pad(self.index, (0, more))
        rows = 1 + (summing.EPS2 if self.symmetric_softening else summing.MASS)
        self.predicted = aligned_zeros(3, columns).view(np.float64)
        self.rest, self.present = self._zeros(rows, columns), aligned_zeros(1, columns)
        self.present[0, nj:] = summing.ABSENT

    def write(self, rank: int, addresses: Integers, index: Integers, table: Reals) -> Process[None]:
        self.stored[:, addresses] = table.T
        self.index[addresses] = index
        yield from ()

    def forces(
        self, rank: int, t: float, index: Integers, table: Reals, steps: bool = False
    ) -> Process[Answer]:
        yield from ()
        nj, out = self.nj, np.zeros((len(table), FORCE_COLUMNS))
        summing.predict(self.stored, nj, t, self.predicted, self.rest)
        self.present[0, :nj] = self.index[:nj]
        j, step = (self.predicted, self.rest, self.present, nj), max(_PAIRS_PER_CALL // nj, 1)
        for first in range(0, len(table), step):
            # A quarter of nj, since these engines are that much faster than the chip's kernel.
            rows, size = slice(first, first + step), (min(step, len(table) - first), nj // 4)
            if parts_for(*size) > len(self.scratch):
                self.scratch = self._zeros(parts_for(*size), *self.scratch.shape[1:])
            share(self.sums, (table[rows], index[rows], *j, self.scratch, out[rows]), *size)
        failures, nearest = np.zeros(len(table), np.int64), np.zeros(len(table), np.int64)
        r2 = None
        if self.with_nearest:
            r2 = np.empty(len(table))
            summing.nearest((table, index, *j, self.scratch, out), nearest, r2)
        if not np.isfinite(out.sum()):
            for p in np.flatnonzero(~np.isfinite(out).all(axis=1)):
                failures[p], nearest[p] = self._diagnose(table[p], index[p])
        lists = None
        if self.with_neighbours:
            lists = [
                summing.neighbours(i, own, self.predicted, self.index[:nj])
                for i, own in zip(table, index, strict=True)
            ]
        return Answer(out, failures, nearest, lists, nearest_r2=r2)

    def _diagnose(self, i: Reals, own: int) -> tuple[int, int]:
        together = (i[I_X : I_X + 3] == self.predicted[:3, : self.nj].T).all(axis=1)
        others = self.index[: self.nj][together & (self.index[: self.nj] != own)]
        return (COINCIDENT, others[0]) if len(others) else (UNSCALABLE, 0)
