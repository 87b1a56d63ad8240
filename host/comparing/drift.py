"""How far the particles of two runs are apart."""

from typing import NamedTuple

import numpy as np

from grape6.compiling.arrays import Reals
from host.comparing.entries import Outcome
from host.errors import InputError
from host.particles.particles import Particles, ids_of
from host.particles.scaling import size_of
from host.runs.config import Config


class Drift(NamedTuple):
    """Over the particles, at each time."""

    median: list[float]
    largest: list[float]


def period_of(config: Config, first: Particles) -> float | None:
    return config.workload.period(len(first))


def distances(ours: Particles, theirs: Particles, period: float | None) -> Reals:
    """Of the particles that both have, since mergers remove some."""
    _, here, there = np.intersect1d(ids_of(ours), ids_of(theirs), return_indices=True)
    apart = ours.x[here] - theirs.x[there]
    if period:
        apart -= period * np.round(apart / period)
    return np.asarray(np.linalg.norm(apart, axis=1))


def drift_between(one: Outcome, other: Outcome) -> Drift:
    period = period_of(one.config, one.particles[0])
    each = [distances(a, b, period) for a, b in zip(one.particles, other.particles, strict=True)]
    if not all(map(len, each)):
        raise InputError(
            f"cannot compare {one.label} with {other.label}: mergers leave no particle in both"
        )
    return Drift([float(np.median(d)) for d in each], [float(d.max()) for d in each])


def sizes_of(run: Outcome) -> list[float]:
    """The system's size at each time. A lone particle has none, and takes the size before."""
    sizes = [size_of(run.particles[0]) or 1.0]
    for particles in run.particles[1:]:
        sizes.append(size_of(particles) or sizes[-1])
    return sizes
