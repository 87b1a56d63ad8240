"""The engines that need no machine: `float64`, the reference, and `mixed`.

`mixed` takes position differences in double precision, does the rest of a pair in single, and sums
in double.
"""

from typing import Any, Literal, TypeAlias

import numpy as np

from grape6.chip.compiled.layout import Integers, Reals
from grape6.jit import compiled, inline, inner, routine
from grape6.parts import Process
from grape6.threads import Threads
from host.driver import tables as at
from host.driver.engine import Engine, Program
from host.driver.tables import Answer

# Sums may be regrouped, so that they vectorise. Infinities and NaNs keep their meaning.
_FAST = {"reassoc", "contract", "nsz", "arcp"}
_TILE = 512  # j-particles that fit the first-level cache
_PAIRS_PER_CALL = 10**8  # so that an interrupt is soon noticed


def _predict(stored: Reals, nj: int, t: float, predicted: Reals, rest: Reals) -> None:
    """Positions go to `predicted`; velocities and masses to `rest`, in the engine's precision."""
    for k in range(nj):
        rest[3, k] = stored[at.J_MASS, k]
    for axis in range(3):
        x, v = stored[at.J_X + axis], stored[at.J_V + axis]
        a, j, s = stored[at.J_ABY2 + axis], stored[at.J_A1BY6 + axis], stored[at.J_A2BY18 + axis]
        for k in range(nj):
            h = t - stored[at.J_T, k]
            predicted[axis, k] = x[k] + h * (v[k] + h * (a[k] + h * (j[k] + 0.75 * h * s[k])))
            rest[axis, k] = v[k] + h * (2 * a[k] + 3 * h * (j[k] + h * s[k]))


def _sum(
    real: Any, i: Reals, own: int, j: Reals, rest: Reals, index: Integers, first: int, out: Reals
) -> None:
    """One i-particle and one tile. `real` converts to the type of the pair arithmetic."""
    ax = ay = az = jx = jy = jz = pot = 0.0
    x, y, z, eps2 = i[at.I_X], i[at.I_X + 1], i[at.I_X + 2], real(i[at.I_EPS2])
    u, v, w = real(i[at.I_V]), real(i[at.I_V + 1]), real(i[at.I_V + 2])
    # Unsigned, or the test for negative indices would keep the loop from vectorising.
    for k in range(np.uint64(first), np.uint64(min(first + _TILE, len(index)))):
        dx, dy, dz = real(j[0, k] - x), real(j[1, k] - y), real(j[2, k] - z)
        du, dv, dw = rest[0, k] - u, rest[1, k] - v, rest[2, k] - w
        r1 = real(1) / np.sqrt(dx * dx + dy * dy + dz * dz + eps2)
        r1 = r1 if index[k] != own else real(0)
        mr1 = rest[3, k] * r1
        mr3, rv = mr1 * r1 * r1, real(3) * (dx * du + dy * dv + dz * dw) * r1 * r1
        ax, ay, az, pot = ax + mr3 * dx, ay + mr3 * dy, az + mr3 * dz, pot - mr1
        jx, jy, jz = jx + mr3 * (du - rv * dx), jy + mr3 * (dv - rv * dy), jz + mr3 * (dw - rv * dz)
    for column, value in enumerate((ax, ay, az, jx, jy, jz, pot)):
        out[column] += value


predict = compiled(_predict, fastmath={"contract"})
pair_sum = inner(_sum, fastmath=_FAST, forceinline=True)


Arrays: TypeAlias = tuple[Reals, Integers, Reals, Reals, Integers, Reals]


@inline
def _share(real: Any, arrays: Arrays, part: int, parts: int) -> float:
    table, own, j, rest, index, out = arrays
    for first in range(0, len(index), _TILE):
        for p in range(len(table) * part // parts, len(table) * (part + 1) // parts):
            pair_sum(real, table[p], own[p], j, rest, index, first, out[p])
    return 0.0


@routine
def _float64(arrays: Arrays, part: int, parts: int) -> float:
    return _share(np.float64, arrays, part, parts)


@routine
def _mixed(arrays: Arrays, part: int, parts: int) -> float:
    return _share(np.float32, arrays, part, parts)


class SoftwareEngine(Engine):
    def __init__(self, name: Literal["float64", "mixed"], threads: int = 1) -> None:
        self.sums, self.threads = _mixed if name == "mixed" else _float64, Threads(threads)
        self.nj = 0
        self.stored = np.zeros((at.J_COLUMNS, 0))
        self.index = np.zeros(0, np.int64)
        self.predicted = np.zeros((3, 0))
        self.rest = np.zeros((4, 0), np.float32 if name == "mixed" else np.float64)

    def run(self, program: Program) -> None:
        for _ in program(0):
            raise AssertionError("software engines take no simulated time")

    def use(self, nj: int) -> None:
        self.nj = nj
        if (more := nj - len(self.index)) > 0:
            self.stored = np.pad(self.stored, ((0, 0), (0, more)))
            self.index, self.predicted = np.pad(self.index, (0, more)), np.zeros((3, nj))
            self.rest = np.zeros((4, nj), self.rest.dtype)

    def write(self, rank: int, addresses: Integers, index: Integers, table: Reals) -> Process[None]:
        self.stored[:, addresses], self.index[addresses] = table.T, index
        yield from ()

    def forces(
        self, rank: int, t: float, index: Integers, table: Reals, steps: bool = False
    ) -> Process[Answer]:
        yield from ()
        predict(self.stored, self.nj, t, self.predicted, self.rest)
        out = np.zeros((len(table), at.FORCE_COLUMNS))
        j = self.predicted, self.rest, self.index[: self.nj]
        step = max(_PAIRS_PER_CALL // self.nj, 1)
        for first in range(0, len(table), step):
            rows = slice(first, first + step)
            # A quarter of nj, since these engines are that much faster than the chip's kernel.
            self.threads.share(
                self.sums, (table[rows], index[rows], *j, out[rows]), len(out[rows]), self.nj // 4
            )
        failures, nearest = np.zeros(len(table), np.int64), np.zeros(len(table), np.int64)
        if not np.isfinite(out.sum()):
            for p in np.flatnonzero(~np.isfinite(out).all(axis=1)):
                failures[p], nearest[p] = self._diagnose(table[p], index[p])
        return Answer(out, failures, nearest, None)

    def _diagnose(self, i: Reals, own: int) -> tuple[int, int]:
        together = (i[at.I_X : at.I_X + 3] == self.predicted[:3, : self.nj].T).all(axis=1)
        others = self.index[: self.nj][together & (self.index[: self.nj] != own)]
        return (at.COINCIDENT, others[0]) if len(others) else (at.UNSCALABLE, 0)
