"""Between the rows of messages and the driver's tables, for which numpy is too slow."""

import numpy as np

from grape6.compiling.arrays import Integers, Reals
from grape6.compiling.jit import compiled, inline
from host.driver.tables import FORCE_COLUMNS, I_EPS2, I_H2, I_HINTS, J_COLUMNS

# A hint this much above its result has cost precision that matters.
_TOO_LARGE = 2.0**22, 2.0**8 / 6, 2.0**22


@inline
def _largest(row: Reals, first: int, kind: int) -> float:
    """Of acceleration, jerk or potential, the size of the largest component. A NaN wins."""
    size = 0.0
    for k in range(3 * kind, min(3 * kind + 3, 7)):
        size = np.maximum(size, abs(row[first + k]))
    return size


@compiled
def take_j(rows: Reals, given: Reals, index: Integers) -> Reals:
    """Keep each particle and its index at its address, and return their table."""
    table = np.empty((len(rows), J_COLUMNS))
    for p, row in enumerate(rows):
        index[int(row[0])] = row[1]
        for k in range(J_COLUMNS):
            given[int(row[0]), k] = table[p, k] = row[2 + k]
    return table


@compiled
def take_i(rows: Reals, limit: float, index: Integers, table: Reals) -> bool:
    """Fill the last two. False if some value is past the limit, or a softening is negative."""
    usual = True
    for p, row in enumerate(rows):
        index[p] = row[0]
        for k in range(I_HINTS):
            table[p, k] = row[1 + k]
            usual &= k == I_H2 or abs(row[1 + k]) < limit
        usual &= table[p, I_EPS2] >= 0
        for kind in range(3):
            table[p, I_HINTS + kind] = _largest(row, 1 + I_HINTS, kind)
    return usual


@compiled
def drop_poor_hints(table: Reals, forces: Reals) -> int:
    """Return how many particles had one."""
    count = 0
    for p in range(len(table)):
        poor = False
        for kind in range(3):
            if table[p, I_HINTS + kind] > _TOO_LARGE[kind] * _largest(forces[p], 0, kind):
                table[p, I_HINTS + kind] = 0
                poor = True
        count += poor
    return count


@compiled
def result_rows(forces: Reals, nearest: Integers) -> Reals:
    rows = np.empty((len(forces), FORCE_COLUMNS + 1))
    for p in range(len(forces)):
        for k in range(FORCE_COLUMNS):
            rows[p, k] = forces[p, k]
        rows[p, FORCE_COLUMNS] = np.int32(nearest[p])
    return rows
