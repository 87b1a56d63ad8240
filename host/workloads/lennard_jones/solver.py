"""Lennard-Jones dynamics in a periodic cube. Lengths are in sigma, and energies in epsilon."""

from typing import Any, ClassVar

import numpy as np

from grape6.compiling.arrays import Integers, Reals
from grape6.compiling.jit import routine
from grape6.compiling.threads import share
from host.errors import Collision, listed
from host.particles.particles import Particles
from host.solving.solver import Arrays, Job, Observation
from host.workloads.cells import Entries, nearest_image
from host.workloads.leapfrog import Leapfrog
from host.workloads.lennard_jones.settings import LennardJonesSettings
from host.workloads.search import search_on

ENERGY, VIRIAL = 3, 4  # the columns after the force
LONGEST_MOVE = 0.5  # in one step. Beyond it a particle can jump into another's core.


@routine
def _forces(
    arguments: tuple[Reals, Integers, Entries, float, float, Reals], part: int, parts: int
) -> float:
    """The potential is shifted to 0 at the cutoff, so that the energy does not jump there."""
    x, starts, index, side, cutoff, out = arguments
    shift = 4 * (cutoff**-12 - cutoff**-6)
    for i in range(len(x) * part // parts, len(x) * (part + 1) // parts):
        fx = fy = fz = energy = virial = 0.0
        for j in index[starts[i] : starts[i + 1]]:
            dx, dy = nearest_image(x[i, 0] - x[j, 0], side), nearest_image(x[i, 1] - x[j, 1], side)
            dz = nearest_image(x[i, 2] - x[j, 2], side)
            r2 = dx * dx + dy * dy + dz * dz
            if r2 < cutoff * cutoff:
                r6 = 1 / (r2 * r2 * r2)
                push = 24 * r6 * (2 * r6 - 1)
                fx, fy, fz = fx + push / r2 * dx, fy + push / r2 * dy, fz + push / r2 * dz
                energy, virial = energy + 4 * r6 * (r6 - 1) - shift, virial + push
        for column, value in enumerate((fx, fy, fz, energy / 2, virial / 2)):
            out[i, column] = value
    return 0.0


def wrapped(x: Reals, side: float) -> Reals:
    inside: Reals = x - side * np.floor(x / side + 0.5)
    return inside


class LennardJones(Leapfrog):
    """Lists reach a skin beyond the cutoff, and serve until a particle has crossed half of it."""

    COLUMNS = ("temperature", "pressure")
    OPERATIONS: ClassVar = {"lennard_jones_pair": 30}

    def __init__(self, job: Job, settings: LennardJonesSettings) -> None:
        super().__init__(job)
        self.settings, self.side = settings, settings.side(self.n)
        self.search = search_on(self.hosts, settings.search, self.side)
        self.state["x"] = wrapped(job.particles.x, self.side)

    def confine(self, state: Arrays, t: float) -> Arrays:
        moves = abs(state["x"] - self.state["x"]).max(axis=1)
        if len(fast := np.flatnonzero(~(moves < LONGEST_MOVE))):
            raise Collision(
                f"{listed('particle', fast)} would move more than {LONGEST_MOVE} sigma in the step "
                f"to t = {t:.10g}; start again with a smaller integrator.dt, or with no particles "
                "that overlap",
                fast,
                t,
            )
        return {"x": wrapped(state["x"], self.side)}

    def check_range(self, state: Arrays, t: float) -> None:
        """The box is the range."""

    def evaluate(self, state: Arrays, t: float) -> Arrays:
        x = state["x"]
        cutoff, skin = self.settings.cutoff, self.settings.skin
        lists = {}
        moved = wrapped(x - state["listed_at"], self.side) if "index" in state else x + np.inf
        if (moved**2).sum(axis=1).max() >= (skin / 2) ** 2:
            radius = np.full(self.n, cutoff + skin)
            self.search.load(x, radius, t)
            starts, index, _ = self.search.find(np.arange(self.n), radius)
            lists = {"listed_at": x, "starts": starts, "index": index}
            self.counts["searches"] += 1
        starts, index = ((state | lists)[name] for name in ("starts", "index"))
        out = np.empty((self.n, 5))
        share(_forces, (x, starts, index, self.side, cutoff, out), self.n, 64)
        if len(bad := np.flatnonzero(~np.isfinite(out).all(axis=1))):
            message = f"{listed('particle', bad)} coincide at t = {t:.10g}; move them apart"
            raise Collision(message, bad, t)
        # A host computes each pair once, for both of its particles.
        self.hosts.charge(candidate=self.n, lennard_jones_pair=len(index) // 2)
        sums = out[:, ENERGY:].sum(axis=0)
        return lists | {"acc": out[:, :3] / self.mass[:, None], "energy_and_virial": sums}

    def observation(self, state: Arrays, t: float) -> Observation:
        particles = Particles(self.mass, state["x"], state["v"], t)
        energy, virial = state["energy_and_virial"].tolist()
        # A drift of the whole box is no heat.
        drift = np.average(state["v"], axis=0, weights=self.mass)
        twice = 2 * Particles(self.mass, state["x"], state["v"] - drift).kinetic_energy
        more = {
            "temperature": twice / (3 * max(self.n - 1, 1)),
            "pressure": (twice + virial) / (3 * self.side**3),
        }
        return Observation(particles, energy, more)

    def summary(self, last: Particles) -> dict[str, Any]:
        return {
            "box": self.side,
            "searches": self.counts["searches"],
            "mean_neighbours": len(self.state["index"]) / self.n,
        } | super().summary(last)


solver_for = LennardJones
