"""Block steps for particles that merge, or stop the run, when they touch."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from grape6.compiling.arrays import Integers, Reals
from host.driver import tables
from host.errors import Collision, listed
from host.hermite import collisions, noise, steps
from host.hermite.block_steps import USUAL, Hermite, Start
from host.hermite.steps import ACC, DT, MASS, POT, T
from host.particles.particles import Particles
from host.solving.solver import Arrays, Job, Merger, Observation


class Colliding(Hermite):
    COLUMNS = ("n", "lost_energy")

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        assert job.particles.radius is not None
        self.radius, self.merges = job.particles.radius.copy(), job.on_contact == "merge"
        self.engine.with_nearest = True
        self.contacts = np.zeros((0, 2), np.int64)  # pairs that a stop has left as they are
        self._nearest, self._nearest_r2 = np.zeros(self.n, np.int64), np.zeros(self.n)

    def start(self, how: Start = USUAL) -> None:
        super().start(how)
        self._find_contacts(self.everyone)

    def _note_nearest(self, particles: Integers, answer: tables.Answer) -> None:
        self._nearest[particles], self._nearest_r2[particles] = answer.nearest, answer.nearest_r2

    def _find_contacts(self, active: Integers) -> None:
        stars, radius, engine = self.stars, self.radius, self.engine
        added = self.eps2[active] + (self.eps2.max() if engine.symmetric_softening else 0)
        r2 = self._nearest_r2[active]
        pairs, tested = collisions.touching(stars, radius, active, r2, added, self.t)
        collisions.limit_steps(
            stars, radius, active, self._nearest[active], self._min_step, self.due
        )
        if tested:
            self._charge(tested * collisions.OPERATIONS_PER_DISTANCE)
        if pairs:
            self.contacts = np.array(sorted(set(pairs)))

    def _charge(self, operations: int) -> None:
        share = math.ceil(operations / self.engine.hosts)
        self.engine.run(lambda rank: self.engine.work(rank, share))

    def step(self, until: float = math.inf) -> bool:
        if until > 0:  # so that the first output shows the particles as they were given
            self._settle_contacts()
        if not super().step(until):
            return False
        self._find_contacts(self._unchecked)
        self._settle_contacts()
        return True

    def _settle_contacts(self) -> None:
        if not len(self.contacts):
            return
        groups = collisions.groups_of(self.contacts)
        if not self.merges:
            rows, t = groups[0], self.frame.date(self.t)
            way_on = "to continue, resume with collisions.action: merge"
            raise Collision(f"{listed('particle', rows)} touch at t = {t:.10g}; {way_on}", rows, t)
        self._bring_up(np.concatenate(groups))
        self._merge(groups)
        self.contacts = self.contacts[:0]

    def _bring_up(self, members: Integers) -> None:
        """Those in the middle of a step end it now."""
        behind = np.sort(members[self.stars[members, T] < self.t])
        if len(behind):
            table, lengths = self._predict(behind, self.t), self.stars[behind, DT]
            forces = self._forces(behind, self.t, table)
            allowed = 0.0, self.max_step
            steps.correct(self.stars, behind, self.t, table, forces, self.eta, allowed, self.mass)
            self.stars[behind, DT] = lengths

    def _merge(self, groups: list[list[int]]) -> None:
        stars, kept, survivors = self.stars, np.ones(self.n, np.bool_), []
        x, v, _, _ = noise.motion(stars, self.t)
        state = stars[:, MASS], x, v, np.broadcast_to(self._softenings**2 / 2, self.n)
        for group in groups:
            first, *others = sorted(group, key=lambda row: (-stars[row, MASS], self.ids[row]))
            for other in others:
                before = collisions.energy_of([first, other], *state)
                pull = collisions.pull_of([first, other], *state)
                masses = float(stars[first, MASS]), float(stars[other, MASS])
                apart = math.dist(x[first], x[other]), math.dist(v[first], v[other])
                stars[first] = collisions.merged(stars[first], stars[other])
                stars[other, MASS], kept[other] = 0, False
                x[first], v[first], _, _ = noise.motion(stars[first, None], self.t)[:, 0]
                self.radius[first] = np.cbrt(self.radius[first] ** 3 + self.radius[other] ** 3)
                lost = before - collisions.energy_of([first], *state)
                change = collisions.pull_of([first], *state) - pull
                change[:, group] = 0  # their forces are computed afresh
                collisions.change_pull(stars, self.t, change)
                self._charge(self.n * collisions.OPERATIONS_PER_ONLOOKER)
                ids = int(self.ids[first]), int(self.ids[other])
                self.mergers.append(Merger(self.frame.date(self.t), *ids, *masses, *apart, lost))
            survivors.append(first)
        self._keep_only(kept)
        self._restart(np.sort(np.cumsum(kept)[survivors] - 1))

    def _keep_only(self, kept: NDArray[np.bool_]) -> None:
        self.stars, self.ids, self.radius = self.stars[kept], self.ids[kept], self.radius[kept]
        self.eps2, self.due = self.eps2[kept], self.due[kept]
        if self.own_softening is not None:
            self.own_softening = self.own_softening[kept]
        self.n = len(self.stars)
        self.everyone = self._unchecked = np.arange(self.n)

    def _restart(self, merged: Integers) -> None:
        """The particles behind a lost one move up in the memories, so all are written again."""
        self.load()
        table = self._predict(merged, self.t)
        table[:, tables.I_HINTS : tables.I_HINTS + 3] = 0  # the pull on each other is gone
        self.stars[merged, ACC : POT + 1] = self._forces(merged, self.t, table)
        self.engine.run(lambda rank: self._write(rank, self._own(merged, rank)))

    def _particles(self, stars: Reals, t: float = 0.0) -> Particles:
        return replace(super()._particles(stars, t), radius=self.radius.copy())

    def observe(self, t: float) -> Observation:
        lost = sum((merger.lost_energy for merger in self.mergers), 0.0)
        more = {"n": self.n, "lost_energy": lost}
        return super().observe(t)._replace(more=more)

    def arrays(self) -> Arrays:
        mergers = np.array(self.mergers, np.float64).reshape(-1, len(Merger._fields))
        own: Arrays = {"ids": self.ids, "radius": self.radius, "contacts": self.contacts}
        return super().arrays() | own | {"mergers": mergers}

    def restore(self, arrays: Arrays) -> None:
        if len(arrays["ids"]) < self.n:
            self._keep_only(np.isin(self.ids, arrays["ids"]))
        self.radius, self.contacts = arrays["radius"].copy(), arrays["contacts"]
        self.mergers = [
            Merger(t, int(one), int(other), *rest)
            for t, one, other, *rest in arrays["mergers"].tolist()
        ]
        super().restore(arrays)

    def summary(self, last: Particles) -> dict[str, int]:
        return {"mergers": len(self.mergers)}
