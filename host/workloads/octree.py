"""An octree over particles sorted by their Morton keys."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from grape6.compiling.arrays import Integers, Reals
from grape6.compiling.jit import compiled
from host.workloads.costs import sorting

DEPTH = 20  # bits of each coordinate in a key
# Where each octant's centre lies, in units of its side from its parent's centre.
OCTANTS = np.array([[k >> 2, (k >> 1) & 1, k & 1] for k in range(8)]) - 0.5


class Cube(NamedTuple):
    centre: Reals
    side: float


def cube_around(x: Reals) -> Cube:
    low, high = x.min(axis=0), x.max(axis=0)
    return Cube((low + high) / 2, float((high - low).max()) or 1.0)


class Octree(NamedTuple):
    """The cells that hold particles, level by level. Cell 0 is the root."""

    order: Integers  # a cell holds the particles `order[first : first + size]`
    first: Integers
    size: Integers
    parent: Integers
    octant: Integers
    level: Integers
    children: Integers  # by octant, and -1 where there is none
    centre: Reals
    side: Reals

    @property
    def is_leaf(self) -> NDArray[np.bool_]:
        leaves: NDArray[np.bool_] = self.children.max(axis=1) < 0
        return leaves

    @property
    def events(self) -> dict[str, int]:
        """What it took to build."""
        return {"key": len(self.order), "sort": sorting(len(self.order)), "cell": len(self.first)}

    def members(self, cell: int) -> slice:
        return slice(self.first[cell], self.first[cell] + self.size[cell])


@compiled
def morton_keys(x: Reals, centre: Reals, side: float) -> Integers:
    keys = np.zeros(len(x), np.int64)
    for p in range(len(x)):
        for axis in range(3):
            place = int(((x[p, axis] - centre[axis]) / side + 0.5) * 2**DEPTH)
            place = min(max(place, 0), 2**DEPTH - 1)
            for bit in range(DEPTH):
                keys[p] |= ((place >> bit) & 1) << (3 * bit + 2 - axis)
    return keys


def along_curve(x: Reals) -> tuple[Integers, dict[str, int]]:
    """An order in which near particles follow each other, and the events that it took.

    A neighbour memory serves 16 i-particles, so it takes fewer entries if they share neighbours.
    """
    order = np.argsort(morton_keys(x, *cube_around(x)), kind="stable")
    return order, {"key": len(x), "sort": sorting(len(x))}


def build(x: Reals, leaf_size: int, height: int = DEPTH, cube: Cube | None = None) -> Octree:
    """A cell with more than `leaf_size` particles is split, down to level `height`."""
    cube = cube or cube_around(x)
    keys = morton_keys(x, *cube)
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    zero = np.zeros(1, np.int64)
    prefix, above = zero, 0
    levels = [(zero, zero + len(x), zero, zero, zero, cube.centre[None])]
    for level in range(1, height + 1):
        _, count, _, _, _, centre = levels[-1]
        if not len(split := np.flatnonzero(count > leaf_size)):
            break
        edges = np.searchsorted(
            keys, (8 * prefix[split, None] + np.arange(9)) << (3 * (DEPTH - level))
        )
        sizes = np.diff(edges)
        row, octant = np.nonzero(sizes)
        parent = split[row]
        centres = centre[parent] + OCTANTS[octant] * (cube.side / 2**level)
        ranges = edges[row, octant], sizes[row, octant]
        levels.append((*ranges, above + parent, octant, 0 * row + level, centres))
        prefix, above = 8 * prefix[parent] + octant, above + len(count)
    first, count, parent, octant, depth, centre = map(np.concatenate, zip(*levels, strict=True))
    children = np.full((len(first), 8), -1)
    children[parent[1:], octant[1:]] = np.arange(1, len(first))
    return Octree(
        order, first, count, parent, octant, depth, children, centre, cube.side / 2**depth
    )


def spacing(x: Reals, dimensions: int = 3) -> Reals:
    """Roughly the distance between particles around each one."""
    tree = build(x, 2 ** (dimensions + 1))
    leaves = np.flatnonzero(tree.is_leaf)
    leaves = leaves[np.argsort(tree.first[leaves])]
    sizes = tree.side[leaves] / tree.size[leaves] ** (1 / dimensions)
    found = np.empty(len(x))
    found[tree.order] = np.repeat(sizes, tree.size[leaves])
    return found
