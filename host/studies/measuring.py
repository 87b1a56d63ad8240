"""Forces on an engine, and their errors, as several studies measure them."""

from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from grape6.compiling.arrays import Reals
from host.driver.tables import (
    FORCE_COLUMNS,
    I_COLUMNS,
    I_EPS2,
    I_V,
    I_X,
    J_ABY2,
    J_COLUMNS,
    J_DT,
    J_EPS2,
    J_MASS,
    J_V,
    J_X,
)
from host.engines.engine import Engine
from host.engines.opening import open_machine
from host.particles.particles import Particles
from host.settings.machine import MachineSettings
from host.studies.subject import Subject

E = TypeVar("E", bound=Engine)
Statistics: TypeAlias = dict[str, Any]
_STATISTICS = "median", "p99", "max", "bias"


def statistics(ours: Reals, exact: Reals, size: Reals | None = None) -> Statistics:
    """Of the relative errors. A value of 0, as the jerk of particles at rest, has none."""
    ours, exact = ours.reshape(len(ours), -1), exact.reshape(len(exact), -1)
    length = np.linalg.norm(exact, axis=1)
    size = length if size is None else size
    if not (kept := (length > 0) & (size > 0)).any():
        return dict.fromkeys(_STATISTICS)
    difference, scale = (ours - exact)[kept], size[kept]
    error = np.linalg.norm(difference, axis=1) / scale
    bias = (difference * exact[kept]).sum(axis=1) / length[kept] / scale
    values = *np.quantile(error, [0.5, 0.99, 1]), bias.mean()
    return dict(zip(_STATISTICS, map(float, values), strict=True))


def j_table(particles: Particles) -> Reals:
    table = np.zeros((len(particles), J_COLUMNS))
    table[:, J_DT:J_ABY2] = np.column_stack(
        [np.full(len(table), 1 / 16), particles.mass, particles.x, particles.v]
    )
    return table


def i_table(particles: Particles, count: int, eps2: float | Reals) -> Reals:
    table = np.zeros((len(particles), I_COLUMNS))
    table[:, I_X:I_EPS2], table[:, I_EPS2] = np.hstack([particles.x, particles.v]), eps2
    return table[:count]


def load(engine: E, j: Reals) -> E:
    everyone = np.arange(len(j))
    engine.use(len(j))
    shares = [everyone[k :: engine.hosts].copy() for k in range(engine.hosts)]
    engine.run(lambda k: engine.write(k, shares[k], shares[k], j[shares[k]]))
    return engine


def forces(engine: Engine, i: Reals) -> Reals:
    index = np.arange(len(i))
    return engine.forces_on(0, index, i, index % engine.hosts).forces


def reference(j: Reals, i: Reals) -> Reals:
    """Plain double precision, with the j-particles' own softening if they have any."""
    out = np.empty((len(i), FORCE_COLUMNS))
    for p, row in enumerate(i):
        dx, dv = (j[:, a : a + 3] - row[b : b + 3] for a, b in ((J_X, I_X), (J_V, I_V)))
        r2 = np.einsum("ij,ij->i", dx, dx) + row[I_EPS2] + j[:, J_EPS2]
        r2[p] = np.inf
        mr1 = j[:, J_MASS] / np.sqrt(r2)
        radial = 3 * np.einsum("ij,ij->i", dx, dv) / r2
        out[p] = *(mr1 / r2) @ dx, *((mr1 / r2) @ dv - (mr1 / r2 * radial) @ dx), -mr1.sum()
    return out


class Probe(NamedTuple):
    """Particles whose first few have their forces known in double precision."""

    j: Reals
    i: Reals
    exact: Reals

    @staticmethod
    def of(subject: Subject, count: int, shares: Reals | None = None) -> "Probe":
        """With `shares`, each particle has that share of the softening's square as its own."""
        particles, eps2 = subject.particles, subject.softening**2
        own = None if shares is None else eps2 * shares
        if particles.softening is not None:  # a pair's square is the mean of the two
            own = particles.softening**2 / 2
        j, i = j_table(particles), i_table(particles, count, eps2 if own is None else own)
        j[:, J_DT], j[:, J_EPS2] = subject.max_step, 0 if own is None else own
        return Probe(j, i, reference(j, i))

    def forces_on(self, machine: MachineSettings) -> Reals:
        return forces(load(open_machine(machine), self.j), self.i)


def widths_for(force_bits: int) -> dict[str, int]:
    """The jerk is 4 bits narrower, and the predictor follows as far as it can."""
    predictor = min(max(force_bits, 16), 24)
    return {"force_bits": force_bits, "jerk_bits": force_bits - 4, "predictor_bits": predictor}
