"""The Barnes-Hut tree, in which a group of particles shares one interaction list.

On several hosts, each owns the particles of a box. It sends every other host its essential tree:
the list that serves that host's whole box.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from grape6.compiling.arrays import Integers, Reals
from grape6.parts.part import Process
from host.driver.tables import FORCE_COLUMNS
from host.particles.particles import Particles
from host.solving.solver import Arrays, Job
from host.workloads.costs import sorting
from host.workloads.feed import Feed, hints_from
from host.workloads.gravity import Gravity, as_state
from host.workloads.octree import Cube, Octree, cube_around
from host.workloads.tree import domains
from host.workloads.tree.settings import TreeSettings
from host.workloads.tree.walk import Points, Walker, box_around

SAMPLES_PER_HOST = 512  # they decide the boxes, which then differ by some 5% in their particles
# Between hosts: a position; a point mass; a whole particle, with its index and hints.
POSITION_BYTES, POINT_BYTES, PARTICLE_BYTES = 24, 32, 80


def groups(tree: Octree, wanted: NDArray[np.bool_], size: int) -> list[Integers]:
    """The wanted particles, by their places in the tree, in the largest cells of at most `size`."""
    before = np.append(0, np.cumsum(wanted))
    starts, ends = before[tree.first], before[tree.first + tree.size]
    small = (ends - starts <= size) | tree.is_leaf
    largest = small & (~small[tree.parent] | (tree.level == 0)) & (ends > starts)
    places = np.flatnonzero(wanted)
    return [places[start:end] for start, end in zip(starts[largest], ends[largest], strict=True)]


class Tree(Gravity):
    def __init__(self, job: Job, settings: TreeSettings) -> None:
        super().__init__(job)
        self.settings = settings
        self.state["owner"] = np.arange(self.n) % job.engine.hosts

    def shares(self, state: Arrays) -> Integers:
        return np.bincount(state["owner"], minlength=self.engine.hosts)

    def evaluate(self, state: Arrays, t: float) -> Arrays:
        everyone = Points(np.arange(self.n), self.mass, state["x"])
        hints, owner = hints_from(state["acc"], state["pot"]), state["owner"].copy()
        forces = np.empty((self.n, FORCE_COLUMNS))

        def program(rank: int) -> Process[None]:
            own = np.flatnonzero(state["owner"] == rank)
            if self.engine.hosts == 1:
                known, cube = everyone, cube_around(everyone.x)
            else:
                own = yield from self._migrate(rank, own, everyone.x)
                known, cube = yield from self._essentials(rank, everyone.rows(own))
            owner[own] = rank
            if len(own):
                feed = Feed(self.hosts, rank, self.softening, t, self.settings.send == "indices")
                forces[own] = yield from self._forces(feed, self.walker(known, cube), hints[own])

        self.hosts.run(program)
        return as_state(forces) | {"owner": owner}

    def walker(self, points: Points, cube: Cube) -> Walker:
        return Walker(points, cube, self.settings.opening_angle, self.n)

    def _migrate(self, rank: int, own: Integers, x: Reals) -> Process[Integers]:
        """Cut space anew, and return the particles that this host then owns."""
        engine, count = self.engine, self.engine.hosts
        # The same particles every time, so that the boxes move only as the particles do.
        mine = x[own[own % max(self.n // (SAMPLES_PER_HOST * count), 1) == 0]]
        sample = np.vstack((yield from engine.gather(rank, mine, POSITION_BYTES * len(mine))))
        target = domains.owners(x[own], sample, domains.sections(count))
        yield from self.hosts.spend(
            rank,
            sort=3 * sorting(len(sample)) + len(own) * count.bit_length(),
            export=int((target != rank).sum()),
        )
        leaving = [own[target == host] for host in range(count)]
        sizes = [PARTICLE_BYTES * len(some) for some in leaving]
        return np.sort(np.concatenate((yield from engine.deal(rank, leaving, sizes))))

    def _essentials(self, rank: int, own: Points) -> Process[tuple[Points, Cube]]:
        """This host's particles, followed by all that it needs to know of the others'."""
        engine, box = self.engine, box_around(own.x) if len(own.x) else None
        boxes = yield from engine.gather(rank, box, 2 * POSITION_BYTES)
        cube = cube_around(np.vstack([box for box in boxes if box is not None]))
        sent = [own.rows(own.ids[:0])] * engine.hosts
        if len(own.x):
            walker = self.walker(own, cube)
            yield from self.hosts.spend(rank, **walker.tree.events)
            for host, box in enumerate(boxes):
                if box is not None and host != rank:
                    rows, events = walker.list_for(box)
                    sent[host] = walker.points.rows(rows)
                    yield from self.hosts.spend(rank, export=len(rows), **events)
        received = yield from engine.deal(rank, sent, [POINT_BYTES * len(p.x) for p in sent])
        return Points(*map(np.concatenate, zip(own, *received, strict=True))), cube

    def _forces(self, feed: Feed, walker: Walker, hints: Reals) -> Process[Reals]:
        """On the particles that have hints, which were given to the walker first."""
        tree, points = walker.tree, walker.points
        forces = np.empty((len(hints), FORCE_COLUMNS))
        yield from self.hosts.spend(feed.rank, **tree.events)
        yield from feed.offer(*points)
        for group in groups(tree, tree.order < len(hints), self.settings.group_size):
            x, given = points.x[group], tree.order[group]
            rows, events = walker.list_for(box_around(x))
            yield from self.hosts.spend(feed.rank, **events)
            forces[given] = yield from feed.forces(rows, points.ids[group], x, hints[given])
            self.counts.update(groups=1, grouped=len(group))
        return forces

    @property
    def mean_group_size(self) -> float:
        return self.counts["grouped"] / self.counts["groups"]

    def summary(self, last: Particles) -> dict[str, Any]:
        return {
            "mean_group_size": self.mean_group_size,
            "mean_list_length": self.interactions / self.counts["grouped"],
        } | super().summary(last)


solver_for = Tree
