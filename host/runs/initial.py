"""A run's first particles, from a model or a file, checked against its workload."""

from dataclasses import replace

import numpy as np

from host.errors import InputError, listed
from host.particles import models
from host.particles.particles import Particles
from host.runs.config import Config
from host.workloads.models import evrard, fcc
from host.workloads.settings import LennardJonesSettings, SphSettings
from host.workloads.sph import sod


def initial_particles(config: Config) -> tuple[Particles, list[str]]:
    """With what the user should know of them."""
    own = config.workload
    from_file = config.particles.file is not None
    particles, notes = _from_file(config) if from_file else (_from_model(config), [])
    if isinstance(own, SphSettings | LennardJonesSettings) and not particles.mass.all():
        light = listed("particle", np.flatnonzero(particles.mass == 0))
        raise config.document.error(("particles",), f"{light}: {own.name} needs masses above 0")
    if isinstance(own, SphSettings):
        return _as_gas(config, own, particles), notes + (_unstated(own) if from_file else [])
    if isinstance(own, LennardJonesSettings):
        notes += _check_box(config, own, particles)
    if particles.gas:
        notes.append(f"{config.particles.file}: its gas particles are taken as point masses")
    return replace(particles, gas={}), notes


def _from_file(config: Config) -> tuple[Particles, list[str]]:
    from host.particles.reading import read

    p, key = config.particles, ("particles", "file")
    try:
        reading = read(config.document.path(key, str(p.file)), p.format, p.columns)
    except InputError as refusal:
        raise config.document.error(key, str(refusal)) from None
    if reading.partly_gas and isinstance(config.workload, SphSettings):
        raise config.document.error(
            key, "holds other particles beside its gas; sph takes gas alone"
        )
    return reading.particles, [n for n in reading.notes if not (config.units and "`units`" in n)]


def _from_model(config: Config) -> Particles:
    p, own = config.particles, config.workload
    if isinstance(own, LennardJonesSettings):
        return fcc(p.n, own.side(p.n), p.temperature, p.seed)
    if isinstance(own, SphSettings) and p.model == "sod":
        return _tube(config, own)
    if p.model == "evrard":
        return evrard(p.n)
    masses = p.mass_slope, p.mass_ratio
    if p.model == "disc":
        return models.disc(p.n, p.seed, p.disc_mass, p.width, p.eccentricity, masses)
    shape = models.king_sphere(p.w0) if p.model == "king" else models.SHAPES[p.model]
    return models.cluster(shape, p.n, p.seed, p.virial_ratio, masses)


def _tube(config: Config, own: SphSettings) -> Particles:
    n, error = config.particles.n, config.document.error
    for key in "box", "gravity":
        if getattr(own, key):
            raise error(("workload", key), "has no meaning for the sod model")
    if own.dimensions == 2:
        raise error(("workload", "dimensions"), "must be 1 or 3 for the sod model")
    if own.dimensions == 3 and n % sod.LAYER:
        nearest = max(round(n / sod.LAYER), 1) * sod.LAYER
        message = f"must be a multiple of {sod.LAYER} in three dimensions, such as {nearest}"
        raise error(("particles", "n"), message)
    return sod.tube(n, own.dimensions, own.gamma)


def _as_gas(config: Config, own: SphSettings, particles: Particles) -> Particles:
    error, key = config.document.error, ("workload", "internal_energy")
    if particles.gas and own.internal_energy is not None:
        raise error(key, "has no meaning for particles that bring their own")
    if not particles.gas and own.internal_energy is None:
        raise error(key, "is needed, since these particles have none")
    unused = np.hstack([particles.x[:, own.dimensions :], particles.v[:, own.dimensions :]])
    if len(astray := np.flatnonzero(unused.any(axis=1))):
        message = f"{listed('particle', astray)}: the other axes must have no position and no speed"
        raise error(("workload", "dimensions"), message)
    if not np.ptp(particles.x[:, : own.dimensions], axis=0).all() and len(particles) > 1:
        message = f"is {own.dimensions}, but the particles do not spread along so many axes"
        raise error(("workload", "dimensions"), message)
    # On a wall, a particle would meet its own mirror image.
    outside = (abs(particles.x) >= np.array(own.sides) / 2)[:, : own.dimensions].any(axis=1)
    if own.box and outside.any():
        message = f"{listed('particle', np.flatnonzero(outside))}: on or outside the walls"
        raise error(("workload", "box"), f"{message} of this box about the origin")
    u = np.full(len(particles), own.internal_energy or 0.0)
    return particles if particles.gas else replace(particles, gas={"internal_energy": u})


def _unstated(own: SphSettings) -> list[str]:
    """A snapshot does not hold the settings of the run that wrote it."""
    words = {
        "box": "open space",
        "gravity": "no self-gravity",
        "gamma": f"gamma {own.gamma:.4g}",
        "smoothing": f"smoothing {own.smoothing:g}",
    }
    taken = [text for key, text in words.items() if key not in own.model_fields_set]
    return [f"A particle file brings no settings, so this gas has {', '.join(taken)}."] * bool(
        taken
    )


def _check_box(config: Config, own: LennardJonesSettings, particles: Particles) -> list[str]:
    error = config.document.error
    if config.particles.file is not None and not (own.box or own.density):
        raise error(("workload", "box"), "is needed with a particle file, or workload.density")
    if (side := own.side(len(particles))) < (least := 2 * (own.cutoff + own.skin)):
        raise error(
            ("workload", "box") if own.box else ("particles", "n"),
            f"the box's side is {side:.4g}, and must be at least {least:.4g}, twice the cutoff and "
            "the skin, so that a particle meets one image of each other; use more particles, or a "
            "smaller workload.cutoff",
        )
    if (span := np.ptp(particles.x, axis=0).max()) > side:
        return [f"The particles span {span:.6g}, and are folded into a box of side {side:.6g}."]
    return []
