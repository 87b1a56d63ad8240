"""Block steps on any engine. Each host of the engine steps the particles that it owns."""

from __future__ import annotations  # or each block would evaluate those of its program

import math
from dataclasses import dataclass

import numpy as np

from grape6.compiling.arrays import Integers, Reals
from grape6.parts.part import Process
from host.driver import tables
from host.driver.failures import failure
from host.errors import RunStopped
from host.hermite import binaries, limits, noise, steps
from host.hermite.binaries import BinaryWatch
from host.hermite.steps import ACC, DT, JERK, MASS, POT, T, V, X
from host.particles.pairs import pairs, potential_energy
from host.particles.particles import Particles
from host.settings.units import position_limit
from host.solving.solver import Arrays, Job, Observation, Solver


@dataclass(frozen=True)
class Start:
    """How the first forces and steps are found."""

    hints: tuple[float, float, float] = (0, 0, 0)
    rounds: int = 1  # each takes the results of the one before as its hints
    # Keep the first step near the time of the closest encounter. The usual |a| / |j| alone fails
    # in a cold start, where j is 0, and at a point of balance, where a is.
    by_encounters: bool = True


USUAL = Start()


class Hermite(Solver):
    def __init__(self, job: Job) -> None:
        super().__init__(job)
        particles, max_step = job.particles, job.step
        self.max_step, self.eta, self.jerk_hint = max_step, job.eta, job.jerk_hint
        self.own_softening = particles.softening
        # With softenings of their own, a pair's square is the mean of the two.
        own = self.own_softening
        self.eps2 = (
            np.full(self.n, job.engine.eps2_for(job.softening)) if own is None else own**2 / 2
        )
        self.stars = np.zeros((self.n, steps.COLUMNS))
        self.stars[:, MASS], self.stars[:, DT] = particles.mass, max_step / 64
        self.stars[:, X : X + 3], self.stars[:, V : V + 3] = particles.x, particles.v
        self.mass = float(particles.mass.sum())
        self.due = np.zeros(self.n)
        self.everyone = self._unchecked = np.arange(self.n)
        self._noisy_looks, self._binaries = 0, BinaryWatch()

    @property
    def next_time(self) -> float:
        return float(self.due.min())

    @property
    def accelerations(self) -> Reals:
        return self.stars[:, ACC : ACC + 3]

    @property
    def _softenings(self) -> float | Reals:
        return self.softening if self.own_softening is None else self.own_softening

    def load(self) -> None:
        """Write every particle to the engine."""
        self.engine.use(self.n)
        self.engine.run(lambda rank: self._write(rank, self._own(self.everyone, rank)))

    def start(self, how: Start = USUAL) -> None:
        self.load()
        table = self._predict(self.everyone, 0.0)
        table[:, tables.I_HINTS : tables.I_HINTS + 3] = how.hints
        for _ in range(how.rounds):
            forces = self._forces(self.everyone, 0.0, table)
            largest = abs(forces[:, : tables.POT]).reshape(-1, 2, 3).max(axis=2)
            table[:, tables.I_HINTS : tables.I_HINTS + 3] = np.column_stack(
                [largest, forces[:, tables.POT]]
            )
        self.stars[:, ACC : POT + 1] = forces
        self.stars[:, DT] = self._first_steps(how)
        self.load()

    def _first_steps(self, how: Start) -> Reals:
        acc, jerk = (np.sqrt((self.stars[:, k : k + 3] ** 2).sum(axis=1)) for k in (ACC, JERK))
        with np.errstate(divide="ignore", invalid="ignore"):
            time = acc / jerk
        if how.by_encounters:
            encounter = pairs(self._particles(self.stars), self._softenings).encounter_time
            # Where the forces cancel, |a| / |j| says nothing. From a step that short the particle
            # would not recover, since rounding noise then passes for the higher derivatives.
            balanced = time < encounter / 8
            time = np.where(balanced, encounter, np.fmin(time, 16 * encounter))
        step = np.clip(0.125 * self.eta * time, self._min_step / 2, self.max_step / 8)
        powers: Reals = np.ldexp(0.5, np.frexp(step)[1])
        return powers

    def step(self, until: float = math.inf) -> bool:
        t, active = steps.next_block(self.due)
        if t > until:
            return False
        self._check(t)
        engine, stars = self.engine, self.stars
        errors: list[RunStopped] = []
        allowed = self._min_step / 2, self.max_step

        def program(rank: int) -> Process[None]:
            own = self._own(active, rank)
            table = self._predict(own, t)
            answer = yield from engine.forces(rank, t, own, table, steps=True)
            if answer.failed:  # the host goes on, since the others wait for it
                errors.append(failure(answer, own, table, self.frame.date(t), engine.units))
            else:
                steps.correct(stars, own, t, table, answer.forces, self.eta, allowed, self.mass)
                self._note_nearest(own, answer)
            yield from self._write(rank, own)
            yield from engine.end_block(rank)

        engine.run(program)
        self._unchecked = active
        if errors:
            raise errors[0]
        self.t = t
        self.count_blocks(len(active))
        self.counts["interactions"] += len(active) * self.n
        self._look_around(active, self.eta)
        return True

    def _note_nearest(self, particles: Integers, answer: tables.Answer) -> None:
        """Only particles that can collide need it."""

    def _look_around(self, active: Integers, eta: float) -> None:
        """Now and then, for what makes a run slow."""
        blocks = self.block_steps
        if blocks % noise.EVERY == 0 and self._noisy_looks < noise.IN_A_ROW:
            self._look_for_noise(active, eta)
        if blocks % binaries.EVERY == 0:
            self._look_for_binary(active)

    def _look_for_binary(self, active: Integers) -> None:
        self._binaries.sample(self.ids[active])
        found = self._binaries.warning(self.stars, self.ids, self.t, self.engine, self.frame)
        self.warnings += [found] if found else []

    def _look_for_noise(self, active: Integers, eta: float) -> None:
        stars = self.stars
        particle = int(active[stars[active, DT].argmin()])
        own = self.own_softening
        softening = float(self.softening if own is None else own[particle])
        wanted = min(noise.wanted_step(stars, particle, softening, eta), self.max_step)
        noisy = wanted > noise.TOO_SHORT * stars[particle, DT]
        self._noisy_looks = self._noisy_looks + 1 if noisy else 0
        if self._noisy_looks == noise.IN_A_ROW:
            self.warnings += [
                noise.warning(stars, self.ids, particle, wanted, softening, self.engine, self.frame)
            ]

    def snapshot(self, t: float) -> Particles:
        stars, behind = self.stars.copy(), np.flatnonzero(self.stars[:, T] < t)
        if len(behind):
            self._check(t)
            table = self._predict(behind, t)
            forces = self._forces(behind, t, table)
            steps.correct(
                stars, behind, t, table, forces, self.eta, (0.0, self.max_step), self.mass
            )
        return self._particles(stars, t)

    def observe(self, t: float) -> Observation:
        """The energy is summed in double precision, so that it judges the machine."""
        particles = self.snapshot(t)
        return Observation(particles, potential_energy(particles, self._softenings))

    def arrays(self) -> Arrays:
        return {"stars": self.stars}

    def restore(self, arrays: Arrays) -> None:
        self.stars[:] = arrays["stars"]
        self.load()

    def _particles(self, stars: Reals, t: float = 0.0) -> Particles:
        x, v = stars[:, X : X + 3].copy(), stars[:, V : V + 3].copy()
        return Particles(stars[:, MASS].copy(), x, v, t, ids=self.ids, softening=self.own_softening)

    @property
    def _min_step(self) -> float:
        units = self.engine.units
        if units:
            return units.time_resolution
        return math.ldexp(1, math.frexp(max(self.t, self.max_step))[1] - 48)

    def _check(self, t: float) -> None:
        units = self.engine.units
        limit = position_limit(units)
        unfit = steps.first_unfit(self.stars, self._unchecked, self._min_step, limit)
        if unfit >= 0 and self.stars[unfit, DT] < self._min_step:
            raise limits.step_too_small(self.stars, unfit, self.frame, self._min_step, units)
        if unfit >= 0:
            raise limits.out_of_range(self.stars, unfit, self.frame, units)
        if units and t >= units.time_range:
            raise limits.too_late(self.frame, self.t, units)

    def _predict(self, particles: Integers, t: float) -> Reals:
        return steps.predict(self.stars, particles, t, self.eps2, self.jerk_hint == "force")

    def _own(self, particles: Integers, rank: int) -> Integers:
        hosts = self.engine.hosts
        return particles if hosts == 1 else particles[particles % hosts == rank]

    def _write(self, rank: int, own: Integers) -> Process[None]:
        return self.engine.write(
            rank, own, own, steps.schedule(self.stars, own, self.eps2, self.due)
        )

    def _forces(self, particles: Integers, t: float, table: Reals) -> Reals:
        ranks = particles % self.engine.hosts
        answer = self.engine.forces_on(t, particles, table, ranks, self.frame.date(t))
        self.counts["interactions"] += len(particles) * self.n
        self._note_nearest(particles, answer)
        return answer.forces
