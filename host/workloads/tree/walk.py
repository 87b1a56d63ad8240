"""Interaction lists: the cells and particles of an octree, as seen from a box."""

from typing import NamedTuple

import numpy as np

from grape6.compiling.arrays import Integers, Reals
from grape6.compiling.jit import compiled
from host.workloads import octree
from host.workloads.octree import DEPTH, Cube

LEAF_SIZE = 4


class Points(NamedTuple):
    """Particles under their own indices, and cells as point masses under a higher one."""

    ids: Integers
    mass: Reals
    x: Reals

    def rows(self, chosen: Integers) -> "Points":
        return Points(self.ids[chosen], self.mass[chosen], self.x[chosen])


@compiled
def _moments(
    mass: Reals, x: Reals, first: Integers, count: Integers, children: Integers, centre: Reals
) -> tuple[Reals, Reals]:
    """Each cell's mass and centre of mass."""
    total, middle = np.zeros(len(first)), np.zeros((len(first), 3))
    for cell in range(len(first) - 1, -1, -1):
        leaf = True
        for child in children[cell]:
            if child >= 0:
                leaf = False
                total[cell] += total[child]
                for axis in range(3):
                    middle[cell, axis] += total[child] * middle[child, axis]
        for p in range(first[cell], first[cell] + count[cell] * leaf):
            total[cell] += mass[p]
            for axis in range(3):
                middle[cell, axis] += mass[p] * x[p, axis]
        for axis in range(3):
            weighted = middle[cell, axis]
            middle[cell, axis] = weighted / total[cell] if total[cell] else centre[cell, axis]
    return total, middle


@compiled
def _walk(
    box: Reals,
    points: tuple[Reals, Reals],
    cells: tuple[Integers, Integers, Integers, Reals],
    out: Integers,
) -> tuple[int, int]:
    (mass, x), (first, count, children, reach) = points, cells
    stack = np.zeros(8 * DEPTH + 8, np.int64)
    top = 1
    used, visits = 0, 0
    while top:
        top, visits = top - 1, visits + 1
        cell = stack[top]
        row, gap2 = count[0] + cell, 0.0
        for axis in range(3):
            gap2 += max(box[0, axis] - x[row, axis], x[row, axis] - box[1, axis], 0.0) ** 2
        if gap2 > reach[cell] ** 2 and count[cell] > 1:
            out[used] = row
            used += mass[row] > 0
            continue
        before = top
        for child in children[cell]:
            stack[top] = child
            top += child >= 0
        own = count[cell] if top == before else 0  # only a leaf gives its particles
        for p in range(first[cell], first[cell] + own):
            out[used] = p
            used += mass[p] > 0
    return used, visits


class Walker:
    """A tree of monopoles. Its `points` are the particles in the tree's order, then the cells."""

    def __init__(self, given: Points, cube: Cube, opening_angle: float, cell_index: int) -> None:
        tree = self.tree = octree.build(given.x, LEAF_SIZE, cube=cube)
        index, mass, x = given.rows(tree.order)
        total, middle = _moments(mass, x, tree.first, tree.size, tree.children, tree.centre)
        self.points = Points(
            np.append(index, np.full(len(total), cell_index)),
            np.append(mass, total),
            np.vstack([x, middle]),
        )
        # Barnes's criterion. The offset guards against a cell whose mass sits in a far corner.
        offset = np.sqrt(((middle - tree.centre) ** 2).sum(axis=1))
        reach = tree.side / opening_angle + offset if opening_angle else offset + np.inf
        self._cells = tree.first, tree.size, tree.children, reach
        self._rows = np.empty(len(index) + 1, np.int64)

    def list_for(self, box: Reals) -> tuple[Integers, dict[str, int]]:
        """The rows of `points` that serve every place in the box, and the events of the walk."""
        used, visits = _walk(box, self.points[1:], self._cells, self._rows)
        return self._rows[:used].copy(), {"visit": visits, "entry": used}


def box_around(x: Reals) -> Reals:
    """Its lowest and its highest corner."""
    return np.array([x.min(axis=0), x.max(axis=0)])
