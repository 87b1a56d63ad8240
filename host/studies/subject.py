"""The particles and the integrator that a study is made on."""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from host.engines.engine import Engine
from host.engines.software import SoftwareEngine
from host.hermite.block_steps import Hermite
from host.hermite.settings import HermiteSettings
from host.hermite.solver import solver_for
from host.particles.particles import Particles
from host.solving.solver import Frame, Job

HEAVY = 0.01  # a body with this share of all mass, such as a sun, is in every sample


class Subject(NamedTuple):
    """In the run's own units, as the machine sees them."""

    particles: Particles
    softening: float = 1 / 64
    eta: float = 0.02
    span: float = 1.0
    max_step: float = 1 / 16
    jerk_hint: Literal["last", "force"] = "last"
    on_contact: Literal["merge", "stop"] | None = None
    frame: Frame = Frame()

    def solver(self, engine: Engine) -> Hermite:
        how = self.softening, self.max_step, self.eta, self.jerk_hint
        job = Job(engine, self.particles, *how, on_contact=self.on_contact)
        solver = solver_for(job, HermiteSettings(name="hermite"))
        solver.frame = self.frame
        return solver

    def software(self, name: Literal["float64", "mixed"] = "float64") -> SoftwareEngine:
        """An engine that follows the particles' own softenings, if they have any."""
        return SoftwareEngine(name, self.particles.softening is not None)

    def turned(self, seed: int) -> "Subject":
        """The same orbits about other axes, and so with other roundings. Seed 1 turns nothing."""
        if seed == 1:
            return self
        axes, _ = np.linalg.qr(np.random.default_rng(seed).normal(size=(3, 3)))
        particles = self.particles
        return self._replace(
            particles=replace(particles, x=particles.x @ axes, v=particles.v @ axes)
        )

    def shuffled(self) -> "Subject":
        """So that the first few stand for all, whatever the order in the user's file."""
        order = np.random.default_rng(1).permutation(len(self.particles))
        return self._replace(particles=self.particles.select(order))

    def thinned(self, count: int) -> "Subject":
        """The heavy bodies, and a random choice of the others that carries all their mass."""
        mass = self.particles.mass
        if len(mass) <= count:
            return self
        heavy = mass > max(HEAVY, 2 / count) * mass.sum()
        light = np.flatnonzero(~heavy)
        chosen = np.random.default_rng(1).choice(light, count - heavy.sum(), replace=False)
        gain = mass[light].sum() / (mass[chosen].sum() or 1)
        weighted = replace(self.particles, mass=np.where(heavy, mass, gain * mass))
        kept = np.sort(np.concatenate([np.flatnonzero(heavy), chosen]))
        return self._replace(particles=weighted.select(kept))
