"""The radii and softenings that particles have of their own, and whether a softening suits them."""

from dataclasses import replace

import numpy as np

from grape6.spec import Conflict
from host.errors import listed
from host.particles.particles import Particles, Reading, own_lengths
from host.runs.config import Config


def completed(config: Config, reading: Reading) -> Reading:
    """The particles with just the sizes that this run uses."""
    particles, touching = reading.particles, config.collisions
    radius, softening = particles.radius if touching else None, particles.softening
    if touching and radius is None:
        if touching.radius is None:
            raise Conflict("is needed, since the particles have no radius", "collisions.radius")
        radius = np.full(len(particles), touching.radius)
    if softening is not None and "softening" not in config.workload.integrator_keys():
        softening = None
    elif softening is not None and not (
        config.workload.OWN_SIZES and config.machine.spec.symmetric_softening
    ):
        softening, why = None, "needs machine.symmetric_softening: true"
        if not config.workload.OWN_SIZES:
            why = f"has no meaning for {config.workload.name}"
        reading = reading.noting(
            f"The particles' own softening is not used, since it {why}. "
            f"All have integrator.softening, {config.integrator.softening:g}."
        )
    particles = replace(particles, radius=radius, softening=softening)
    for name, values in own_lengths(particles).items():
        if len(bad := np.flatnonzero(~((values >= 0) & (values <= 1e50)))):
            problem = f"the {name} must be a number from 0 to 1e50"
            raise Conflict(f"{listed('particle', bad)}: {problem}", "particles")
    return reading._replace(particles=particles)


def doubts(config: Config, given: Particles) -> list[str]:
    """Bodies that orbit a star scatter each other within their Hill radii, unless softened."""
    if not config.workload.UNITS:
        return []
    star = int(given.mass.argmax())
    bodies = (given.mass > 0) & (np.arange(len(given)) != star)
    if bodies.sum() < 2 or given.mass[bodies].sum() > 0.1 * given.mass[star]:
        return []
    distances = np.linalg.norm(given.x[bodies] - given.x[star], axis=1)
    hill = float(np.median(distances * np.cbrt(given.mass[bodies] / (3 * given.mass[star]))))
    softening, key = config.integrator.softening, "integrator.softening"
    if given.softening is not None:
        softening, key = float(np.median(given.softening[bodies])), "their own softening"
    if not softening > hill > 0:
        return []
    return [
        f"The softening, {softening:.3g}, is {softening / hill:.2g} times the typical Hill radius "
        f"of the bodies that orbit particle {star}, so they scatter each other too weakly. "
        f"Lower {key} to {hill / 10:.1g} or less."
    ]
