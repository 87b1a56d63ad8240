"""A short run that is watched for its energy."""

import math
from typing import NamedTuple

import numpy as np

from grape6.compiling.arrays import Reals
from host.engines.engine import Engine
from host.errors import RunStopped
from host.studies.subject import Subject

OUTPUTS = 8
# Noise can shorten the steps of a few particles without end, and each block takes the simulator
# time. So a user's run is also given up at so many times the blocks that it should take.
BLOCK_LIMIT = 5


class Energies(NamedTuple):
    """At the start and at each output."""

    kinetic: Reals  # with what mergers have taken
    potential: Reals
    steps: int
    blocks: int
    given_up: bool

    def error(self, gravity: float = 1.0) -> float:
        """The rms relative error, of the energy that this constant of gravity would conserve."""
        first, *later = self.kinetic + (gravity * self.potential)
        size = abs(first) or abs(self.potential[0]) or 1.0
        return float(np.sqrt(np.mean(np.square(np.subtract(later or first, first)))) / size)


def energies(
    engine: Engine, subject: Subject, most_steps: float = math.inf, most_blocks: float = math.inf
) -> Energies:
    """A run with `most_steps` is given up past either limit, or where it has to stop."""
    solver = subject.solver(engine)

    def is_too_long() -> bool:
        return solver.particle_steps > most_steps or solver.block_steps > most_blocks

    def look(t: float) -> tuple[float, float]:
        particles, potential, more = solver.observe(t)
        return particles.kinetic_energy + more.get("lost_energy", 0), potential

    solver.start()
    seen, given_up = [look(0)], False
    for t in np.linspace(0, subject.span, OUTPUTS + 1)[1:].tolist():
        try:
            while not is_too_long() and solver.step(t):
                pass
            given_up = is_too_long()
            seen.append(look(solver.t if given_up else t))
        except RunStopped:
            if most_steps == math.inf:
                raise
            given_up = True
        if given_up:
            break
    kinetic, potential = np.array(seen).T
    return Energies(kinetic, potential, solver.particle_steps, solver.block_steps, given_up)
