"""The compiled loops of the neighbour search: a cell list, and the sifting of the machine's
lists.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from grape6.compiling.arrays import Integers, Reals
from grape6.compiling.jit import compiled, inline, routine

Entries: TypeAlias = NDArray[np.int32]  # of neighbour lists, which take most of a run's memory


@inline
def nearest_image(d: float, period: float) -> float:
    """Of a difference between two places in the box. A period of 0 is open space."""
    return d - period if d > period / 2 else d + period if d < -period / 2 else d


@compiled
def sift(
    x: Reals, which: Integers, radius: Reals, period: float, starts: Integers, index: Integers
) -> tuple[Integers, Integers]:
    """The lists without padding, and without what was let in by a margin."""
    kept, used = np.zeros(len(starts), np.int64), 0
    for k, i in enumerate(which):
        for j in index[starts[k] : starts[k + 1]]:
            r2 = 0.0 if j < len(x) else np.inf
            for axis in range(3 if j < len(x) else 0):
                r2 += nearest_image(x[j, axis] - x[i, axis], period) ** 2
            index[used] = j
            used += r2 < radius[k] ** 2
        kept[k + 1] = used
    return kept, index[:used]


@inline
def _place(x: float, grid: Reals, axis: int) -> int:
    """`grid` has the lowest corner, a cell's sides, and the numbers of cells."""
    return int(np.floor(min(max((x - grid[0, axis]) / grid[1, axis], -1e15), 1e15)))


@inline
def _inside(place: int, grid: Reals, axis: int) -> int:
    """The outermost cells take all that lies beyond them."""
    return min(max(place, 0), int(grid[2, axis]) - 1)


@compiled
def cells_of(x: Reals, grid: Reals) -> Integers:
    cells = np.zeros(len(x), np.int64)
    for p in range(len(x)):
        for axis in range(3):
            place = _inside(_place(x[p, axis], grid, axis), grid, axis)
            cells[p] = cells[p] * int(grid[2, axis]) + place
    return cells


@inline
def _span(x: float, reach: float, grid: Reals, axis: int, period: float) -> tuple[int, int]:
    """The cells within reach. In a periodic box they are counted on into its images."""
    low, high = _place(x - reach, grid, axis), _place(x + reach, grid, axis)
    if period:
        return low, high + 1
    return _inside(low, grid, axis), _inside(high, grid, axis) + 1


@inline
def _image(place: int, grid: Reals, axis: int, period: float) -> tuple[int, float]:
    """The cell in the box that a place of a span stands for, and how far it has been moved."""
    cells = int(grid[2, axis])
    turns = (place >= cells) - (place < 0)
    return place - turns * cells, turns * period


@inline
def _gap(x: float, place: int, own: int, grid: Reals, axis: int) -> float:
    """From a particle in the cell `own` to the near side of another."""
    side = grid[0, axis] + (place + (place < own)) * grid[1, axis]
    return float(side - x) if place != own else 0.0


# The positions; those asked about, and their radii; the period; the grid; the particles and their
# positions by cell, and where each cell starts; the lists' starts and entries; the counts.
Scan: TypeAlias = tuple[
    Reals, Integers, Reals, float, Reals, Integers, Reals, Integers, Integers, Entries, Integers
]


@inline
def _column(arguments: Scan, k: int, first: int, shift: tuple[float, float], reach: float) -> None:
    """The cells above each other from `first` on. Those of one image lie together in memory."""
    x, which, radius, period, grid, order, by_cell, firsts, starts, index, counts = arguments
    i = which[k]
    found = counts[0, k]
    fill = len(index) > 0
    low, high = _span(x[i, 2], reach, grid, 2, period)
    while low < high:
        cell, up = _image(low, grid, 2, period)
        run = min(high - low, int(grid[2, 2]) - cell)
        start, end = firsts[first + cell], firsts[first + cell + run]
        for place in range(np.uint64(start), np.uint64(end)):
            dx, dy = by_cell[place, 0] - x[i, 0] + shift[0], by_cell[place, 1] - x[i, 1] + shift[1]
            dz = by_cell[place, 2] - x[i, 2] + up
            near = (dx * dx + dy * dy + dz * dz < radius[k] ** 2) & (order[place] != i)
            if fill and starts[k] + found < starts[k + 1]:  # with no branch on `near`, for speed
                index[starts[k] + found] = order[place]
            found += near
        low += run
        counts[1, k] += end - start + 1
    counts[0, k] = found


@routine
def scan(arguments: Scan, part: int, parts: int) -> float:
    """Count each particle's neighbours and candidates. Given room, also list the neighbours."""
    x, which, radius, period, grid, _, _, _, _, _, counts = arguments
    for k in range(len(which) * part // parts, len(which) * (part + 1) // parts):
        here = x[which[k]]
        counts[0, k], counts[1, k] = 0, 0
        # Wider by more than the rounding of any cell's side.
        reach = radius[k] * (1 + 1e-9) + 1e-14 * (abs(here[0]) + abs(here[1]) + abs(here[2]))
        own_a = _inside(_place(here[0], grid, 0), grid, 0)
        own_b = _inside(_place(here[1], grid, 1), grid, 1)
        for a in range(*_span(here[0], reach, grid, 0, period)):
            row, along = _image(a, grid, 0, period)
            for b in range(*_span(here[1], reach, grid, 1, period)):
                column, across = _image(b, grid, 1, period)
                left = reach**2 - _gap(here[0], a, own_a, grid, 0) ** 2
                left -= _gap(here[1], b, own_b, grid, 1) ** 2
                if left >= 0:
                    first = (row * int(grid[2, 1]) + column) * int(grid[2, 2])
                    _column(arguments, k, first, (along, across), np.sqrt(left))
    return 0.0
