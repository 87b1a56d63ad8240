"""The fast multipole method: the near field on the machine, and the far field on the host."""

from collections import Counter
from typing import Any

import numpy as np

from grape6.compiling.arrays import Integers, Reals
from grape6.compiling.jit import compiled
from grape6.parts.part import Process
from host.driver.tables import FORCE_COLUMNS
from host.engines.software import SoftwareEngine
from host.particles.particles import Particles
from host.solving.solver import Arrays, Job
from host.workloads import octree
from host.workloads.costs import Hosts
from host.workloads.feed import Feed, hints_from
from host.workloads.fmm.far_field import far_field, neighbourhoods
from host.workloads.fmm.settings import MAX_HEIGHT, FmmSettings
from host.workloads.gravity import Gravity, as_state
from host.workloads.octree import Octree

LEAF_PARTICLES = 128  # at most, around the average particle, where no height is set


def fitting_height(x: Reals) -> int:
    keys = np.sort(octree.morton_keys(x, *octree.cube_around(x)))
    for height in range(MAX_HEIGHT):
        counts = np.unique(keys >> (3 * (octree.DEPTH - height)), return_counts=True)[1]
        if (counts**2).sum() <= LEAF_PARTICLES * len(x):
            return height
    return MAX_HEIGHT


class Fmm(Gravity):
    def __init__(self, job: Job, settings: FmmSettings) -> None:
        super().__init__(job)
        self.settings = settings

    def octree(self, x: Reals) -> Octree:
        height = self.settings.height
        return octree.build(x, 0, fitting_height(x) if height is None else height)

    def evaluate(self, state: Arrays, t: float) -> Arrays:
        tree = self.octree(state["x"])
        around = neighbourhoods(tree.parent, tree.octant, tree.children)
        self.hosts.charge(entry=around.size, **tree.events)
        mass, x = self.mass[tree.order], state["x"][tree.order]
        hints = hints_from(state["acc"], state["pot"])[tree.order]
        ordered = self._near_field(tree, around, mass, x, hints, t)
        if tree.level[-1] > 1:  # above that, all cells are neighbours
            far, events = far_field(tree, around, mass, x, self.settings.order)
            ordered += far
            self.hosts.charge(**events)
        forces = np.empty_like(ordered)
        forces[tree.order] = ordered
        return as_state(forces)

    def _near_field(
        self, tree: Octree, around: Integers, mass: Reals, x: Reals, hints: Reals, t: float
    ) -> Reals:
        on_host = self.settings.near_field == "host"
        hosts = Hosts(SoftwareEngine("float64"), Counter()) if on_host else self.hosts
        feed = Feed(hosts, 0, self.softening, t, self.settings.send == "indices")
        forces = np.empty((self.n, FORCE_COLUMNS))

        def program() -> Process[None]:
            yield from feed.offer(tree.order, mass, x)
            for leaf in np.flatnonzero(tree.is_leaf).tolist():
                own, rows = tree.members(leaf), _members(around[leaf], tree.first, tree.size)
                yield from hosts.spend(0, entry=len(rows))
                forces[own] = yield from feed.forces(rows, tree.order[own], x[own], hints[own])

        hosts.do(program())
        if on_host:
            # A host computes each pair once, for both of its particles.
            self.hosts.charge(gravity_pair=(hosts.counts["interactions"] - self.n) // 2)
        return forces

    def notes(self) -> list[str]:
        tree = self.octree(self.state["x"])
        share = self.softening / tree.side[-1]
        if tree.level[-1] < 2 or share < 0.01:
            return []
        return [
            f"The softening is {share:.0%} of a leaf's side, and the far field has none. So a "
            "higher order may gain nothing, unless the softening or the height is lower."
        ]

    def summary(self, last: Particles) -> dict[str, Any]:
        tree = self.octree(self.state["x"])
        shape = {"height": int(tree.level[-1]), "leaves": int(tree.is_leaf.sum())}
        return shape | super().summary(last)


@compiled
def _members(cells: Integers, first: Integers, count: Integers) -> Integers:
    rows, used = np.empty(count[cells[cells >= 0]].sum(), np.int64), 0
    for cell in cells[cells >= 0]:
        for k in range(count[cell]):
            rows[used + k] = first[cell] + k
        used += count[cell]
    return rows


solver_for = Fmm
