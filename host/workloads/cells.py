"""The compiled loops of the neighbour search: a cell list, and the one test of a distance."""

from typing import TypeAlias

import numpy as np

from grape6.chip.compiled.layout import Integers, Reals
from grape6.jit import compiled, inline, routine


@inline
def nearest_image(d: float, period: float) -> float:
    """A period of 0 is open space."""
    return float(d - period * np.rint(d / period)) if period else d


@inline
def _within(a: Reals, i: int, b: Reals, j: int, radius: float, period: float) -> bool:
    r2 = 0.0
    for axis in range(3):
        r2 += nearest_image(b[j, axis] - a[i, axis], period) ** 2
    return r2 < radius * radius


@compiled
def sift(
    x: Reals, which: Integers, radius: Reals, period: float, starts: Integers, index: Integers
) -> tuple[Integers, Integers]:
    """The lists without padding, and without what was let in by a margin."""
    kept, used = np.zeros(len(starts), np.int64), 0
    for k, i in enumerate(which):
        for j in index[starts[k] : starts[k + 1]]:
            if j < len(x) and _within(x, i, x, j, radius[k], period):
                index[used] = j
                used += 1
        kept[k + 1] = used
    return kept, index[:used]


@inline
def _place(x: float, grid: Reals, axis: int) -> int:
    """`grid` has the lowest corner, a cell's sides, and the numbers of cells."""
    return int(np.floor(min(max((x - grid[0, axis]) / grid[1, axis], -1e15), 1e15)))


@inline
def _inside(place: int, cells: int, period: float) -> int:
    """In open space the outermost cells reach to infinity."""
    return place % cells if period else min(max(place, 0), cells - 1)


@compiled
def cells_of(x: Reals, grid: Reals, period: float) -> Integers:
    cells = np.zeros(len(x), np.int64)
    for p in range(len(x)):
        for axis in range(3):
            count = int(grid[2, axis])
            cells[p] = cells[p] * count + _inside(_place(x[p, axis], grid, axis), count, period)
    return cells


@inline
def _span(x: float, radius: float, grid: Reals, axis: int, period: float) -> tuple[int, int]:
    reach, cells = radius * (1 + 1e-9), int(grid[2, axis])
    low, high = _place(x - reach, grid, axis), _place(x + reach, grid, axis)
    if period:
        return low, min(high + 1, low + cells)
    return _inside(low, cells, period), _inside(high, cells, period) + 1


@inline
def _insert(index: Integers, start: int, end: int, j: int) -> None:
    while end > start and index[end - 1] > j:
        index[end] = index[end - 1]
        end -= 1
    index[end] = j


# The positions; those asked about, and their radii; the period; the grid; the particles and their
# positions by cell, and where each cell starts; the lists' starts and entries; the counts.
Scan: TypeAlias = tuple[
    Reals, Integers, Reals, float, Reals, Integers, Reals, Integers, Integers, Integers, Integers
]


@routine
def scan(arguments: Scan, part: int, parts: int) -> float:
    """Count each particle's neighbours and candidates. Given room, also list them in order."""
    x, which, radius, period, grid, order, by_cell, firsts, starts, index, counts = arguments
    nx, ny, nz = int(grid[2, 0]), int(grid[2, 1]), int(grid[2, 2])
    for k in range(len(which) * part // parts, len(which) * (part + 1) // parts):
        i, r, found, tested = which[k], radius[k], 0, 0
        xs, ys = _span(x[i, 0], r, grid, 0, period), _span(x[i, 1], r, grid, 1, period)
        zs = _span(x[i, 2], r, grid, 2, period)
        for a in range(*xs):
            for b in range(*ys):
                for c in range(*zs):
                    cell = (a % nx * ny + b % ny) * nz + c % nz
                    tested += firsts[cell + 1] - firsts[cell] + 1
                    for place in range(firsts[cell], firsts[cell + 1]):
                        if _within(x, i, by_cell, place, r, period) and order[place] != i:
                            if len(index):
                                _insert(index, starts[k], starts[k] + found, order[place])
                            found += 1
        counts[0, k], counts[1, k] = found, tested
    return 0.0
