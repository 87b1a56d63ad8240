"""The far field of the fast multipole method, on an octree whose leaves are all at one level."""

from collections import Counter
from functools import cache
from itertools import product
from threading import Lock

import numpy as np
from threadpoolctl import ThreadpoolController

from grape6.compiling.arrays import Integers, Reals
from grape6.compiling.forks import open_in_children
from grape6.compiling.jit import compiled, inline
from host.workloads.fmm import harmonics
from host.workloads.fmm.harmonics import Complexes
from host.workloads.octree import Octree

# From a cell to those of its interaction list: children of its parent's neighbours, but not its
# own.
OFFSETS = [d for d in product(range(-3, 4), repeat=3) if max(map(abs, d)) > 1]
COLUMNS = 2048  # expansions in one matrix product

Links = tuple[Integers, Integers, Integers, Integers]


@inline
def _cell_at(links: Links, cell: int, dx: int, dy: int, dz: int) -> int:
    """The cell of the same level at this offset, if it is a child of a neighbour of the parent."""
    parent, octant, children, around = links
    x = (octant[cell] >> 2) + dx
    y = ((octant[cell] >> 1) & 1) + dy
    z = (octant[cell] & 1) + dz
    if min(x, y, z) < -2 or max(x, y, z) > 3:
        return -1
    uncle = around[parent[cell], 9 * (x >> 1) + 3 * (y >> 1) + (z >> 1) + 13]
    return int(children[uncle, 4 * (x & 1) + 2 * (y & 1) + (z & 1)]) if uncle >= 0 else -1


@compiled
def neighbourhoods(parent: Integers, octant: Integers, children: Integers) -> Integers:
    """Each cell's 27 neighbours, itself among them, with -1 for an empty one."""
    around = np.full((len(parent), 27), -1)
    around[0, 13] = 0
    for cell in range(1, len(parent)):
        for k in range(27):
            links = parent, octant, children, around
            around[cell, k] = _cell_at(links, cell, k // 9 - 1, k // 3 % 3 - 1, k % 3 - 1)
    return around


@compiled
def _pairs(links: Links, offset: tuple[int, ...]) -> tuple[Integers, Integers]:
    sources = np.full(len(links[0]), -1)
    for cell in range(1, len(sources)):
        sources[cell] = _cell_at(links, cell, offset[0], offset[1], offset[2])
    targets = np.flatnonzero(sources >= 0)
    return targets, sources[targets]


# The limit is the whole process's, so two threads would not restore the caller's.
_BLAS_LIMIT = open_in_children(Lock())


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController()


def far_field(
    tree: Octree, around: Integers, mass: Reals, x: Reals, order: int
) -> tuple[Reals, Counter[str]]:
    """The forces on the particles, which come in the tree's order, and the events that it took."""
    operators, events = harmonics.operators(order), Counter[str]()
    height, size = int(tree.level[-1]), (order + 1) ** 2
    leaves = np.flatnonzero(tree.level == height)
    cell, side = np.repeat(leaves, tree.size[leaves]), float(tree.side[-1])
    within = (x - tree.centre[cell]) / side
    families = [
        (octant, np.flatnonzero((tree.level == level) & (tree.octant == octant)))
        for level in range(3, height + 1)
        for octant in range(8)
    ]

    def apply(
        matrix: Complexes, source: Complexes, rows: Integers, into: Complexes, to: Integers
    ) -> None:
        for first in range(0, len(rows), COLUMNS):
            some = slice(first, first + COLUMNS)
            into[to[some]] += source[rows[some]] @ matrix
        events.update(blas=8 * matrix.size * len(rows), gather=sum(matrix.shape) * len(rows))

    multipoles = np.zeros((len(tree.first), size), np.complex128)
    half = np.zeros((len(tree.first), operators.m2l_terms.shape[1]), np.complex128)
    harmonics.p2m(mass, within, cell, order, multipoles)
    # One thread, so that no sum's order can depend on their number.
    with _BLAS_LIMIT, _blas().limit(limits=1, user_api="blas"):
        for octant, cells in reversed(families):
            apply(operators.m2m[octant], multipoles, cells, multipoles, tree.parent[cells])
        np.conjugate(multipoles, out=multipoles)
        # All pairs of cells with one offset, on whatever level, share one product.
        for offset in OFFSETS:
            targets, sources = _pairs((tree.parent, tree.octant, tree.children, around), offset)
            if len(targets):
                apply(operators.m2l(-np.array(offset, float)), multipoles, sources, half, targets)
        del multipoles
        locals_ = operators.whole(half)
        for octant, cells in families:
            apply(operators.l2l[octant], locals_, tree.parent[cells], locals_, cells)
    events.update(expansion=2 * size * len(x), entry=len(OFFSETS) * len(tree.first))
    return harmonics.l2p(within, cell, order, np.ascontiguousarray(locals_), side), events
