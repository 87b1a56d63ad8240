"""What the approximate methods of gravity share: a leapfrog, and the direct sum as their judge."""

from collections import Counter
from typing import Any

import numpy as np

from grape6.compiling.arrays import Integers, Reals
from host.driver.tables import ACC, JERK, POT
from host.engines.software import SoftwareEngine
from host.particles.particles import Particles
from host.solving.solver import Arrays, Job, Observation
from host.workloads.costs import Hosts
from host.workloads.feed import Feed, hints_from
from host.workloads.leapfrog import Leapfrog

SAMPLE = 2048  # particles whose forces are checked


class Gravity(Leapfrog):
    """On its own it sums over all pairs."""

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._judged: tuple[Reals, tuple[Reals, Reals]] | None = None
        self.state["pot"] = np.zeros(self.n)

    def evaluate(self, state: Arrays, t: float) -> Arrays:
        hints = hints_from(state["acc"], state["pot"])
        return as_state(direct(self.hosts, self.mass, state["x"], self.softening, t, hints))

    def observation(self, state: Arrays, t: float) -> Observation:
        potential = 0.5 * float((self.mass * state["pot"]).sum())
        return Observation(Particles(self.mass, state["x"], state["v"], t), potential)

    def force_errors(self) -> tuple[Reals, Reals]:
        """The sizes of the errors and of the true forces, for a sample, after the last step."""
        if self._judged is None or self._judged[0] is not self.state["acc"]:
            self._judged = self.state["acc"], self._against_direct_sum()
        return self._judged[1]

    def _against_direct_sum(self) -> tuple[Reals, Reals]:
        x, judge = self.state["x"], Hosts(SoftwareEngine("float64"), Counter())
        sample = np.sort(np.random.default_rng(0).permutation(self.n)[:SAMPLE])
        t, hints = self.frame.date(self.t), np.zeros((len(sample), 2))
        exact = direct(judge, self.mass, x, self.softening, t, hints, sample)[:, :JERK]
        errors: Reals = np.linalg.norm(self.state["acc"][sample] - exact, axis=1)
        return errors, np.linalg.norm(exact, axis=1)

    def summary(self, last: Particles) -> dict[str, Any]:
        errors, sizes = self.force_errors()
        return {
            "force_error": float(np.sqrt(np.mean(relative(errors, sizes) ** 2))),
            "force_error_l2": float(np.sqrt((errors**2).sum() / ((sizes**2).sum() or 1))),
        } | super().summary(last)


def relative(errors: Reals, sizes: Reals) -> Reals:
    """A force that cancels to nothing has no relative error, so it is set against the typical."""
    typical = sizes.mean() or 1
    return errors / np.where(sizes > 1e-9 * typical, sizes, typical)


def as_state(forces: Reals) -> Arrays:
    return {"acc": forces[:, ACC : ACC + 3].copy(), "pot": forces[:, POT].copy()}


def direct(
    hosts: Hosts,
    mass: Reals,
    x: Reals,
    softening: float,
    t: float,
    hints: Reals,
    chosen: Integers | None = None,
) -> Reals:
    """The forces of all particles on the chosen ones, by default all."""
    feed, everyone = Feed(hosts, 0, softening, t), np.arange(len(mass))
    chosen = everyone if chosen is None else chosen
    hosts.do(feed.offer(everyone, mass, x))
    return hosts.do(feed.forces(everyone, chosen, x[chosen], hints))
