"""Solid harmonics, and the operators of the fast multipole method as matrices.

The regular ones are `r^n P_n^m e^(im phi) / (n + m)!`, and the irregular ones have `(n - m)!` over
`r^(n + 1)` in its place, so translations need no further factors. The coefficient of degree n and
order m stands at `n^2 + n + m`. Lengths are in units of the side of the expansion's cell, so one
matrix serves every level.
"""

from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from grape6.compiling.arrays import Integers, Reals
from grape6.compiling.jit import compiled, inline
from host.driver.tables import ACC, FORCE_COLUMNS, POT
from host.workloads.octree import OCTANTS

Complexes: TypeAlias = NDArray[np.complex128]


@inline
def _harmonics(x: float, y: float, z: float, order: int, regular: bool, out: Complexes) -> None:
    r2 = x * x + y * y + z * z
    diagonal = complex(1 if regular else 1 / np.sqrt(r2))
    for m in range(order + 1):
        now, before = diagonal, 0j
        for n in range(m, order + 1):
            out[n * n + n - m] = now.conjugate() * (1 - 2 * (m & 1))
            out[n * n + n + m] = now
            if regular:
                after = ((2 * n + 1) * z * now - r2 * before) * (1 / ((n + 1) ** 2 - m * m))
            else:
                after = ((2 * n + 1) * z * now - (n * n - m * m) * before) * (1 / r2)
            now, before = after, now
        diagonal *= complex(x, y) * (1 / (2 * m + 2) if regular else (2 * m + 1) / r2)


@compiled
def harmonics(x: Reals, order: int, regular: bool) -> Complexes:
    """With a 0 at the end, for the terms that a matrix lacks."""
    out = np.zeros((order + 1) ** 2 + 1, np.complex128)
    _harmonics(x[0], x[1], x[2], order, regular, out)
    return out


@compiled
def p2m(mass: Reals, x: Reals, cell: Integers, order: int, multipoles: Complexes) -> None:
    """`x` is each particle's place within its cell."""
    terms = np.empty((order + 1) ** 2, np.complex128)
    for p in range(len(mass)):
        _harmonics(x[p, 0], x[p, 1], x[p, 2], order, True, terms)
        for k in range(len(terms)):
            multipoles[cell[p], k] += mass[p] * terms[k]


@compiled
def l2p(x: Reals, cell: Integers, order: int, locals_: Complexes, side: float) -> Reals:
    terms, forces = np.empty((order + 1) ** 2, np.complex128), np.zeros((len(x), FORCE_COLUMNS))
    for p in range(len(x)):
        _harmonics(-x[p, 0], -x[p, 1], -x[p, 2], order, True, terms)
        field = locals_[cell[p]]
        value, along, across = 0j, 0j, 0j
        for n in range(order + 1):
            for k in range(n * n, (n + 1) ** 2):
                term = terms[k].conjugate()
                value += term * field[k]
                if n < order:
                    along += term * field[k + 2 * n + 2]
                    across += term * field[k + 2 * n + 3]
        forces[p, POT] = -value.real / side
        for axis, slope in enumerate((across.real, across.imag, along.real)):
            forces[p, ACC + axis] = -slope / side**2
    return forces


class Operators(NamedTuple):
    """Expansions are rows, so each matrix multiplies from the right."""

    order: int
    m2m: list[Complexes]  # by the child's octant
    l2l: list[Complexes]
    m2l_terms: Integers
    # M2L gives the orders from 0 up. These tell which of them is each coefficient's mirror image.
    mirror: Integers
    m: Integers

    def m2l(self, offset: Reals) -> Complexes:
        """For conjugated multipoles. `offset` leads from their cell to the local one."""
        return harmonics(offset, 2 * self.order, False)[self.m2l_terms]

    def whole(self, half: Complexes) -> Complexes:
        both, negative = half[:, self.mirror], self.m < 0
        both[:, negative] = both[:, negative].conj() * (-1.0) ** self.m[negative]
        return both


@cache
def operators(order: int) -> Operators:
    n, m = np.array([(n, m) for n in range(order + 1) for m in range(-n, n + 1)]).T

    def place(degree: Integers, m: Integers) -> Integers:
        return np.where(abs(m) <= degree, degree**2 + degree + m, -1)

    shift = place(n - n[:, None], m - m[:, None])
    return Operators(
        order,
        [harmonics(d, order, True)[shift] / 2.0**n for d in OCTANTS],
        [harmonics(-d, order, True)[shift.T].conj() / 2.0 ** (n[:, None] + 1) for d in OCTANTS],
        place(n[m >= 0] + n[:, None], m[m >= 0] + m[:, None]),
        n * (n + 1) // 2 + abs(m),
        m,
    )
