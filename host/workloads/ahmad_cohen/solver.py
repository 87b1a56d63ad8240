"""The Ahmad-Cohen neighbour scheme on the Hermite integrator.

The host sums the irregular force, that of a particle's neighbours, at every step. The rest is the
regular force. It changes slowly, so it is extrapolated, and renewed on longer steps as the whole
force from the machine less the irregular one.
"""

import math
from typing import Any

import numpy as np

from grape6.compiling.arrays import Integers, Reals
from grape6.parts.part import Process
from host.driver.tables import I_H2, I_X, POT
from host.errors import Collision, listed
from host.hermite import steps
from host.hermite.block_steps import USUAL, Hermite, Start
from host.particles.particles import Particles
from host.solving.solver import Arrays, Job
from host.workloads import octree
from host.workloads.ahmad_cohen import irregular
from host.workloads.ahmad_cohen.irregular import ACC, DT, RADIUS, T
from host.workloads.ahmad_cohen.settings import AhmadCohenSettings
from host.workloads.costs import Hosts

# A regular step spans at most so many irregular ones. Its correction shifts the particle, and in a
# close encounter the shift of a long step would change the pair's energy.
RATIO = 16


class AhmadCohen(Hermite):
    def __init__(self, job: Job, settings: AhmadCohenSettings) -> None:
        super().__init__(job)
        self.hosts = Hosts(job.engine, self.counts)
        self.regular_eta = settings.regular_eta or job.eta
        massive = job.particles.mass > 0
        self.wanted = min(settings.neighbours, max(int(massive.sum()) // 2, 1))
        self.regular = np.zeros((self.n, irregular.COLUMNS))
        self.lists = np.full((self.n, 2 * self.wanted), -1)
        # The machine hears of a step only when it next has a force to compute.
        self.unsent = np.zeros(self.n, np.bool_)

    def start(self, how: Start = USUAL) -> None:
        super().start(how)
        x, table = self.stars[:, steps.X : steps.X + 3], self._predict(self.everyone, 0.0)
        self.regular[:, RADIUS] = octree.spacing(x) * (self.wanted / 8) ** (1 / 3)
        # As cautious as the first irregular step, for a force that changes far more slowly.
        self.regular[:, DT] = 8 * self.stars[:, steps.DT]
        _, self.lists = self._ask(self.regular, self.everyone, table, 0.0)
        near = self._irregular(self.everyone, table, self.lists, 0.0)
        self.regular[:, ACC : ACC + 6] = self.stars[:, steps.ACC : steps.POT] - near[:, :POT]

    def step(self, until: float = math.inf) -> bool:
        t, active = steps.next_block(self.due)
        if t > until:
            return False
        self._check(t)
        longest = np.minimum(self.regular[active, DT], RATIO * self.stars[active, steps.DT])
        chosen = active[t % longest == 0]
        self.lists[chosen] = self._bring(self.stars, self.regular, active, chosen, t)
        self.due[active] = t + self.stars[active, steps.DT]
        self.unsent[active] = True
        self._unchecked = active
        self.t = t
        self.hosts.do(self._end_block(len(active)))
        self.count_blocks(len(active))
        self.counts["regular_steps"] += len(chosen)
        self._look_around(active, min(self.eta, self.regular_eta))
        return True

    def _end_block(self, size: int) -> Process[None]:
        yield from self.engine.step_work(0, size)
        yield from self.engine.end_block(0)

    def snapshot(self, t: float) -> Particles:
        stars, regular = self.stars.copy(), self.regular.copy()
        if len(chosen := np.flatnonzero(regular[:, T] < t)):
            self._check(t)
            self._bring(stars, regular, chosen, chosen, t)
        return self._particles(stars, t)

    def _bring(
        self, stars: Reals, regular: Reals, active: Integers, chosen: Integers, t: float
    ) -> Integers:
        """Step the active particles. The chosen ones end a regular step, and get new lists."""
        table, lists = self._predict(active, t), self.lists[:0]
        near = self._irregular(active, table, self.lists[active], t)
        if len(chosen):
            rows = np.searchsorted(active, chosen)
            whole, lists = self._ask(regular, chosen, table[rows], t)
            forces = whole, near[rows], self._irregular(chosen, table[rows], lists, t)
        behind = stars[active, steps.T] < t
        active, table = active[behind], table[behind]
        guess = irregular.with_regular(near[behind], regular, stars, active, t)
        allowed = self._min_step / 2, self.max_step
        steps.correct(stars, active, t, table, guess, self.eta, allowed, self.mass)
        if len(chosen):
            irregular.correct(stars, regular, chosen, t, forces, self.regular_eta, allowed)
        stars[active, steps.DT] = np.minimum(stars[active, steps.DT], regular[active, DT])
        return lists

    def _irregular(self, index: Integers, table: Reals, lists: Integers, t: float) -> Reals:
        forces = irregular.forces(self.stars, table, lists, t, self.softening**2)
        if not np.isfinite(forces.sum()):
            met, date = index[~np.isfinite(forces).all(axis=1)], self.frame.date(t)
            message = f"{listed('particle', met)} met another at t = {date:.10g}"
            raise Collision(f"{message}; use a softening above 0", met, date)
        pairs = int(np.count_nonzero(lists >= 0))
        self.counts["host_interactions"] += pairs
        self.hosts.charge(jerk_pair=pairs)
        return forces

    def _ask(
        self, regular: Reals, chosen: Integers, table: Reals, t: float
    ) -> tuple[Reals, Integers]:
        """Whole forces and new lists. Each sphere then moves toward the size that is wanted."""
        order, events = octree.along_curve(table[:, I_X : I_X + 3])
        chosen, table = chosen[order], table[order]
        back = np.argsort(order)
        engine, radius = self.engine, regular[chosen, RADIUS]
        largest = engine.units.largest_square if engine.units else np.inf
        table[:, I_H2] = np.minimum(radius**2 + self.softening**2, largest)
        self.hosts.do(self._write(0, np.flatnonzero(self.unsent)))
        self.unsent[:] = False
        engine.with_neighbours = True
        answer = engine.forces_on(t, chosen, table, 0 * chosen, self.frame.date(t))
        self.counts["interactions"] += len(chosen) * self.n
        found = answer.neighbours or []
        starts, room = np.cumsum([0, *map(len, found)]), self.lists.shape[1]
        lists = irregular.choose(self.stars, table, starts, np.concatenate(found), t, room)
        self.hosts.charge(candidate=starts[-1], neighbour=starts[-1], **events)
        # Square roots alone, whose bits are the same on every computer.
        growth = np.sqrt(np.sqrt(self.wanted / np.maximum((lists >= 0).sum(axis=1), 1)))
        regular[chosen, RADIUS] = np.minimum(radius * np.minimum(growth, 1.5), 1e60)
        return answer.forces[back], lists[back]

    def arrays(self) -> Arrays:
        own: Arrays = {"regular": self.regular, "lists": self.lists, "unsent": self.unsent}
        return super().arrays() | own

    def restore(self, arrays: Arrays) -> None:
        super().restore(arrays)
        self.regular, self.lists, self.unsent = arrays["regular"], arrays["lists"], arrays["unsent"]

    def summary(self, last: Particles) -> dict[str, Any]:
        return {
            "regular_steps": self.counts["regular_steps"],
            "host_interactions": self.counts["host_interactions"],
            "mean_neighbours": int(np.count_nonzero(self.lists >= 0)) / self.n,
            "host_operations": self.hosts.operations(),
        }


solver_for = AhmadCohen
