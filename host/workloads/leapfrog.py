"""The leapfrog in its kick-drift-kick form, which is also velocity Verlet, with a shared step."""

import math
from abc import abstractmethod
from typing import Any, ClassVar

import numpy as np

from grape6.compiling.arrays import Integers, Reals
from grape6.parts.part import Process
from host.errors import OutOfRange, listed
from host.particles.particles import Particles
from host.settings.units import position_limit
from host.solving.solver import SAME_TIME, Arrays, Job, Observation, Solver
from host.workloads.costs import Hosts


class Leapfrog(Solver):
    """`state` holds arrays, which are replaced and never changed. So a step can be thrown away."""

    RATES: ClassVar = {"v": "acc"}  # what is kicked, and by what
    OPERATIONS: ClassVar[dict[str, int]] = {}  # the costs of the events that are its own

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self.hosts = Hosts(job.engine, self.counts, self.OPERATIONS)
        particles = job.particles
        self.mass = job.particles.mass
        self.dt = job.step
        self._steps_before = 0
        self.state: Arrays = {"x": particles.x, "v": particles.v, "acc": np.zeros((self.n, 3))}

    @abstractmethod
    def evaluate(self, state: Arrays, t: float) -> Arrays:
        """New rates, and what else has changed. `t` is for messages, in the user's time."""

    @abstractmethod
    def observation(self, state: Arrays, t: float) -> Observation: ...

    def confine(self, state: Arrays, t: float) -> Arrays:
        """What a boundary changes, after a drift."""
        return {}

    def shares(self, state: Arrays) -> Integers:
        """How many particles each host moves."""
        return np.array([self.n])

    @property
    def next_time(self) -> float:
        return (self.block_steps - self._steps_before + 1) * self.dt

    @property
    def accelerations(self) -> Reals:
        return self.state["acc"]

    def take_over(self, earlier: Solver) -> None:
        super().take_over(earlier)
        self._steps_before = earlier.block_steps

    def start(self) -> None:
        self.state |= self.evaluate(self.state, self.frame.date(0))

    def step(self, until: float = math.inf) -> bool:
        if (t := self.next_time) > until * (1 + SAME_TIME):
            return False
        self.state, self.t = self._stepped(t), t
        self.count_blocks(self.n)
        return True

    def observe(self, t: float) -> Observation:
        if t - self.t <= SAME_TIME * t:
            return self.observation(self.state, t)
        self.counts["side_steps"] += 1
        return self.observation(self._stepped(t), t)

    def _stepped(self, t: float) -> Arrays:
        half = (t - self.t) / 2
        date = self.frame.date(t)
        shares = self.shares(self.state)

        def program(rank: int) -> Process[None]:
            yield from self.hosts.spend(rank, leapfrog=shares[rank])
            yield from self.engine.end_block(rank)

        def kicked(state: Arrays) -> Arrays:
            return state | {name: state[name] + half * state[by] for name, by in self.RATES.items()}

        with np.errstate(all="ignore"):  # what is not finite is refused below
            state = kicked(self.state)
            state["x"] = state["x"] + 2 * half * state["v"]
            state |= self.confine(state, date)
        self.check_range(state, date)
        self.hosts.run(program)
        # Forces that depend on velocities need them at the end of the step, so those are predicted.
        return kicked(state | self.evaluate(kicked(state), date))

    def check_range(self, state: Arrays, t: float) -> None:
        units = self.engine.units
        limit = position_limit(units)
        if len(lost := np.flatnonzero(~(abs(state["x"]) < limit).all(axis=1))):
            advice = f"resume with a machine.xunit below {units.xunit}, or " if units else ""
            raise OutOfRange(
                f"{listed('particle', lost)} would leave the position range of "
                f"±{limit * self.frame.length:g} at t = {t:.10g}; {advice}start again with "
                "shorter steps",
                lost,
                t,
            )

    def arrays(self) -> Arrays:
        return {f"state_{name}": values for name, values in self.state.items()}

    def restore(self, arrays: Arrays) -> None:
        own = (name for name in arrays if name.startswith("state_"))
        self.state = {name.removeprefix("state_"): arrays[name] for name in own}

    def summary(self, last: Particles) -> dict[str, Any]:
        return {"side_steps": self.counts["side_steps"], "host_operations": self.hosts.operations()}
