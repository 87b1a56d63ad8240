"""Smoothed particle hydrodynamics of an ideal gas, with neighbours and gravity from the machine."""

from typing import Any, ClassVar

import numpy as np

from grape6.compiling.arrays import Reals
from host.errors import OutOfRange, StepTooSmall, listed
from host.particles.particles import Particles
from host.solving.solver import Arrays, Job, Observation
from host.workloads import octree
from host.workloads.feed import hints_from
from host.workloads.gravity import as_state, direct
from host.workloads.leapfrog import Leapfrog
from host.workloads.search import Pull, search_on
from host.workloads.sph import smoothing, sod, walls
from host.workloads.sph.settings import SphSettings
from host.workloads.sph.smoothing import DENSITY, OMEGA, H, Lists

# A search reaches this far beyond the kernel, which may grow; and a repeated one so much farther.
MARGIN = 1.1
WIDENING = 1.5
SEARCHES = 80


class Sph(Leapfrog):
    COLUMNS = ("thermal",)
    RATES: ClassVar = {"v": "acc", "u": "heating"}
    # A density pair counts in each round of the search for a smoothing length.
    OPERATIONS: ClassVar = {"density_pair": 20, "gradient_pair": 50, "gas_pair": 110}

    def __init__(self, job: Job, settings: SphSettings) -> None:
        super().__init__(job)
        particles = job.particles
        self.settings = settings
        self.box = np.array(settings.sides)
        self.search = search_on(self.hosts, settings.search)
        self.state |= {
            "u": particles.gas["internal_energy"],
            "h": settings.smoothing * octree.spacing(particles.x, settings.dimensions) / 2,
            "gravity": np.zeros((self.n, 3)),
            "pot": np.zeros(self.n),
        }

    @property
    def next_time(self) -> float:
        return self.t + float(self.state["dt"])

    def confine(self, state: Arrays, t: float) -> Arrays:
        x, turn = walls.bounced(state["x"], self.box)
        return {"x": x, "v": state["v"] * turn, "acc": state["acc"] * turn}

    def evaluate(self, state: Arrays, t: float) -> Arrays:
        how = self.settings
        x, u = state["x"], np.maximum(state["u"], 0)
        hints = hints_from(state["gravity"], state["pot"])
        gas, lists, forces = self._neighbours(x, state["h"], hints, t)
        constants = how.gamma, how.alpha, how.beta, how.viscosity
        acc, heating, signal, pairs = smoothing.rates(
            self.mass, x, state["v"], u, gas, lists, how.dimensions, constants
        )
        tested = int((lists[0][1] - lists[0][0]).sum()) - pairs
        self.hosts.charge(
            candidate=tested, gas_pair=pairs, gradient_pair=pairs if how.viscosity else 0
        )
        new = {"h": gas[:, H].copy(), "density": gas[:, DENSITY].copy(), "pairs": np.array(pairs)}
        if how.gravity:
            if forces is None:
                forces = direct(self.hosts, self.mass, x, self.softening, t, hints)
            new["gravity"], new["pot"] = as_state(forces).values()
            acc += new["gravity"]
        return new | {"acc": acc, "heating": heating, "dt": self._next_step(gas, acc, signal, t)}

    def _neighbours(
        self, x: Reals, h: Reals, hints: Reals, t: float
    ) -> tuple[Reals, Lists, Reals | None]:
        """Search until every kernel lies within its list."""
        how, forces = self.settings, None
        pending = octree.along_curve(x)[0]  # which keeps what a loop reads in the cache
        # A kernel wider than the box would need images of images.
        widest = self.box[self.box > 0].min(initial=np.inf)
        radius, reach = np.minimum(2 * MARGIN * h, widest), 0.0
        gas, spans = np.zeros((self.n, smoothing.COLUMNS)), np.zeros((2, self.n), np.int64)
        gas[:, H] = h
        entries = np.zeros(0, np.int32)
        for _ in range(SEARCHES):
            if radius.max() > reach:
                reach = radius.max() if self.box.any() else np.inf
                places, codes = walls.with_images(x, self.box, reach)
                mass = np.pad(self.mass, (0, len(places) - self.n))  # images do not attract
                pull = Pull(mass, self.softening, hints) if how.gravity else None
                self.search.load(places, radius, t, pull)
            found = self.search.find(pending, radius[pending])
            if forces is None and found.forces is not None:
                forces = found.forces[np.argsort(pending)]
            spans[:, pending] = len(entries) + np.array([found.starts[:-1], found.starts[1:]])
            entries = np.append(entries, codes[found.others])
            lists = spans, entries, self.box
            pending, terms = smoothing.densities(
                self.mass, x, pending, radius, lists, how.dimensions, how.smoothing, gas
            )
            self.hosts.charge(candidate=len(found.others), density_pair=terms)
            self.counts["searches"] += 1
            if not len(pending):
                return self._resolved(gas, t), lists, forces
            if radius[pending].max() == widest:
                break
            radius[pending] = np.minimum(WIDENING * radius[pending], widest)
        raise OutOfRange(
            f"the kernel of {listed('particle', pending)} finds too little mass around it at "
            f"t = {t:.10g}; use more particles, of similar masses, or a smaller workload.smoothing",
            pending,
            t,
        )

    def _resolved(self, gas: Reals, t: float) -> Reals:
        if len(piled := np.flatnonzero(~(gas[:, OMEGA] > 0))):
            raise StepTooSmall(
                f"{listed('particle', piled)} are piled up at t = {t:.10g}, so that their density "
                "is infinite; move them apart",
                piled,
                t,
            )
        return gas

    def _next_step(self, gas: Reals, acc: Reals, signal: Reals, t: float) -> Reals:
        """The Courant condition, and the times to fall or to diffuse across a kernel."""
        how, h = self.settings, gas[:, H]
        length = np.minimum(h, self.softening) if how.gravity and self.softening else h
        rate = np.maximum(signal / h, np.sqrt(np.sqrt((acc**2).sum(axis=1)) / length))
        rate = np.maximum(rate, 2 * how.viscosity / (gas[:, DENSITY] * h**2))
        if not rate.max() * self.t < 2.0**36 * how.courant:
            worst = int(rate.argmax())
            raise StepTooSmall(
                f"particle {worst} needs a step of {how.courant / rate[worst]:.3g} at "
                f"t = {t:.10g}, so the run would never end; start again with "
                + ("a larger integrator.softening, or " if how.gravity else "")
                + "a smaller workload.courant",
                [worst],
                t,
            )
        return np.array(min(how.courant / rate.max(), self.dt) if rate.any() else self.dt)

    def observation(self, state: Arrays, t: float) -> Observation:
        gas = {
            "internal_energy": np.maximum(state["u"], 0),
            "density": state["density"],
            "smoothing_length": state["h"],
        }
        thermal, potential = (float((self.mass * state[name]).sum()) for name in ("u", "pot"))
        particles = Particles(self.mass, state["x"], state["v"], t, gas)
        return Observation(particles, potential / 2, {"thermal": thermal})

    def summary(self, last: Particles) -> dict[str, Any]:
        return {
            "searches": self.counts["searches"],
            "mean_neighbours": int(self.state["pairs"]) / self.n,
        } | super().summary(last)


class ShockTube(Sph):
    def summary(self, last: Particles) -> dict[str, Any]:
        gamma = self.settings.gamma
        known = sod.holds_at(last.t, gamma)
        error = {"density_error": sod.density_error(last, gamma)} if known else {}
        return error | super().summary(last)


def solver_for(job: Job, settings: SphSettings) -> Sph:
    if job.model != "sod":
        return Sph(job, settings)
    box = sod.box(len(job.particles), settings.dimensions)
    return ShockTube(job, settings.model_copy(update={"box": box}))
