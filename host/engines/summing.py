"""The compiled loops of the software engines."""

from typing import Any, TypeAlias

import numpy as np

from grape6.compiling.arrays import Integers, Reals
from grape6.compiling.jit import compiled, inline, inner, routine
from grape6.compiling.lanes import LANES, select, spread, sqrt, to_real, to_single, total
from grape6.compiling.loads import load, store
from host.driver.tables import (
    FORCE_COLUMNS,
    I_EPS2,
    I_H2,
    I_V,
    I_X,
    J_A1BY6,
    J_A2BY18,
    J_ABY2,
    J_EPS2,
    J_MASS,
    J_T,
    J_V,
    J_X,
    POT,
)

TILE = 512  # j-particles that fit the first-level cache
ABSENT = -(2**62)  # the index of a column that only fills a vector
MASS, EPS2 = 3, 4  # the rows after the velocities; the last only with symmetric softening

# The i-particles and their indices; the j-particles' positions, their velocities and masses in the
# engine's precision, and their indices; their number; a work area for each part; the results.
Arrays: TypeAlias = tuple[Reals, Integers, Reals, Reals, Integers, int, Reals, Reals]


@compiled
def predict(stored: Reals, nj: int, t: float, predicted: Reals, rest: Reals) -> None:
    for k in range(nj):
        rest[MASS, k] = stored[J_MASS, k]
    if len(rest) > EPS2:
        for k in range(nj):
            rest[EPS2, k] = stored[J_EPS2, k]
    for axis in range(3):
        x, v = stored[J_X + axis], stored[J_V + axis]
        a, j, s = stored[J_ABY2 + axis], stored[J_A1BY6 + axis], stored[J_A2BY18 + axis]
        for k in range(nj):
            h = t - stored[J_T, k]
            predicted[axis, k] = x[k] + h * (v[k] + h * (a[k] + h * (j[k] + 0.75 * h * s[k])))
            rest[axis, k] = v[k] + h * (2 * a[k] + 3 * h * (j[k] + h * s[k]))


def _in_doubles(arrays: Arrays, p: int, first: int, work: Reals, symmetric: bool) -> None:
    """One i-particle and one tile."""
    table, own, j, rest, index, nj, _, out = arrays
    i, me = table[p], own[p]
    x, y, z, eps2 = i[I_X], i[I_X + 1], i[I_X + 2], i[I_EPS2]
    u, v, w = i[I_V], i[I_V + 1], i[I_V + 2]
    ax = ay = az = jx = jy = jz = pot = 0.0
    # Unsigned, or the test for negative indices would keep the loop from vectorising.
    for k in range(np.uint64(first), np.uint64(min(first + TILE, nj))):
        dx, dy, dz = j[0, k] - x, j[1, k] - y, j[2, k] - z
        du, dv, dw = rest[0, k] - u, rest[1, k] - v, rest[2, k] - w
        r1 = 1 / np.sqrt(
            dx * dx + dy * dy + dz * dz + (eps2 + rest[EPS2, k] if symmetric else eps2)
        )
        r1 = r1 if index[0, k] != me else 0.0
        mr1 = rest[MASS, k] * r1
        mr3, rv = mr1 * r1 * r1, 3 * (dx * du + dy * dv + dz * dw) * r1 * r1
        ax, ay, az, pot = ax + mr3 * dx, ay + mr3 * dy, az + mr3 * dz, pot - mr1
        jx, jy, jz = jx + mr3 * (du - rv * dx), jy + mr3 * (dv - rv * dy), jz + mr3 * (dw - rv * dz)
    for column, value in enumerate((ax, ay, az, jx, jy, jz, pot)):
        out[p, column] += value


# Its sums may be regrouped, so that they vectorise. Infinities and NaNs keep their meaning.
in_doubles = inner(_in_doubles, fastmath={"reassoc", "contract", "nsz", "arcp"}, forceinline=True)


@inline
def in_singles(arrays: Arrays, p: int, first: int, work: Reals, symmetric: bool) -> None:
    """The same in lanes, since the compiler would fill only half of a vector with singles."""
    table, own, j, rest, index, nj, _, out = arrays
    i = table[p]
    count = min(TILE, nj - first)
    me = own[p]
    x, y, z, eps2 = i[I_X], i[I_X + 1], i[I_X + 2], i[I_EPS2]
    u, v, w = i[I_V], i[I_V + 1], i[I_V + 2]
    for k in range(0, count, LANES):
        c = first + k
        dx, dy = to_single(load(j, 0, c) - x), to_single(load(j, 1, c) - y)
        dz = to_single(load(j, 2, c) - z)
        softened = dz * dz + eps2
        if symmetric:
            softened = softened + load(rest, EPS2, c)
        r1, other = 1.0 / sqrt(dx * dx + dy * dy + softened), load(index, 0, c)
        store(work, 0, k, dx)
        store(work, 1, k, dy)
        store(work, 2, k, dz)
        store(work, POT, k, select((other != me) & (other != ABSENT), r1, 0.0))
    for k in range(0, count, LANES):
        c = first + k
        dx, dy, dz, r1 = load(work, 0, k), load(work, 1, k), load(work, 2, k), load(work, POT, k)
        du, dv, dw = load(rest, 0, c) - u, load(rest, 1, c) - v, load(rest, 2, c) - w
        mr1 = load(rest, MASS, c) * r1
        mr3, rv = mr1 * (r1 * r1), (dx * du + dy * dv + dz * dw) * (3.0 * (r1 * r1))
        store(work, 0, k, mr3 * dx)
        store(work, 1, k, mr3 * dy)
        store(work, 2, k, mr3 * dz)
        store(work, 3, k, mr3 * (du - rv * dx))
        store(work, 4, k, mr3 * (dv - rv * dy))
        store(work, 5, k, mr3 * (dw - rv * dz))
        store(work, POT, k, -mr1)
    for column in range(FORCE_COLUMNS):
        sums = spread(0.0)
        for k in range(0, count, LANES):
            sums = sums + to_real(load(work, column, k))
        out[p, column] += total(sums)


@inline
def _share(tile: Any, arrays: Arrays, part: int, parts: int) -> float:
    table, _, _, _, _, nj, work, _ = arrays
    count = len(table)
    for first in range(0, nj, TILE):
        for p in range(count * part // parts, count * (part + 1) // parts):
            if len(arrays[3]) > EPS2:  # each call gets a loop of its own
                tile(arrays, p, first, work[part], True)
            else:
                tile(arrays, p, first, work[part], False)
    return 0.0


@routine
def float64(arrays: Arrays, part: int, parts: int) -> float:
    return _share(in_doubles, arrays, part, parts)


@routine
def mixed(arrays: Arrays, part: int, parts: int) -> float:
    return _share(in_singles, arrays, part, parts)


@compiled
def neighbours(i: Reals, own: int, j: Reals, index: Integers) -> Integers:
    """As the machine decides it: by the softened distance."""
    r2 = np.full(len(index), i[I_EPS2])
    for axis in range(3):
        for k in range(len(index)):
            r2[k] += (j[axis, k] - i[I_X + axis]) ** 2
    found: Integers = index[(r2 < i[I_H2]) & (index != own)]
    return found


@compiled
def nearest(arrays: Arrays, found: Integers, nearest_r2: Reals) -> None:
    """As the machine decides it: by the softened distance."""
    table, own, j, rest, index, nj, _, _ = arrays
    for p, i in enumerate(table):
        nearest_r2[p] = np.inf
        for k in range(nj):
            r2 = (j[0, k] - i[I_X]) ** 2 + (j[1, k] - i[I_X + 1]) ** 2 + (j[2, k] - i[I_X + 2]) ** 2
            r2 += i[I_EPS2] + (rest[EPS2, k] if len(rest) > EPS2 else 0.0)
            if r2 < nearest_r2[p] and index[0, k] != own[p]:
                nearest_r2[p], found[p] = r2, index[0, k]
