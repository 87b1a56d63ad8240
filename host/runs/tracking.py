"""What `output.track` measures at each output, beside the energy. G is 1."""

import math
from typing import Literal

import numpy as np

from grape6.compiling.arrays import Reals
from host.particles.particles import Particles

Track = Literal["lagrangian-radii", "binary", "orbits"]
MASS_SHARES = 5, 10, 25, 50, 75, 90
COLUMNS: dict[Track, tuple[str, ...]] = {
    "lagrangian-radii": tuple(f"radius_{share}" for share in MASS_SHARES),
    "binary": ("separation", "inverse_semi_major_axis", "eccentricity"),
    "orbits": ("rms_eccentricity",),
}


def elements(mass: Reals, x: Reals, v: Reals, eps2: float = 0.0) -> tuple[Reals, Reals]:
    """1 / a and e of relative orbits, each about its total `mass`. 1 / a is below 0 if unbound."""
    with np.errstate(all="ignore"):
        inverse_axis = 2 / np.sqrt((x**2).sum(axis=1) + eps2) - (v**2).sum(axis=1) / mass
        squared = 1 - (np.cross(x, v) ** 2).sum(axis=1) * inverse_axis / mass
    return inverse_axis, np.sqrt(np.maximum(squared, 0))


def orbits(particles: Particles) -> tuple[Reals, Reals, Reals]:
    """The semi-major axis, eccentricity and mass of each that is bound to the heaviest."""
    star = int(particles.mass.argmax())
    others = np.arange(len(particles)) != star
    x, v = ((both - both[star])[others] for both in (particles.x, particles.v))
    inverse_axis, e = elements(particles.mass[star] + particles.mass[others], x, v)
    bound = (inverse_axis > 0) & np.isfinite(e)
    return 1 / inverse_axis[bound], e[bound], particles.mass[others][bound]


def lagrangian_radii(particles: Particles) -> Reals:
    """About a centre that escapers do not move: that of mass, of ever fewer of the nearest."""
    x, mass = particles.x, particles.mass if particles.mass.any() else np.ones(len(particles))
    inner = np.flatnonzero(mass)
    for _ in range(4):
        distances = np.linalg.norm(x - np.average(x[inner], axis=0, weights=mass[inner]), axis=1)
        inner = inner[np.argsort(distances[inner])[: math.ceil(0.6 * len(inner))]]
    order = np.argsort(distances)
    enclosed = np.cumsum(mass[order]) / mass.sum()
    return np.asarray(np.interp(np.divide(MASS_SHARES, 100), enclosed, distances[order]))


def tracked(track: Track, particles: Particles, softening: float, length: float) -> list[float]:
    """`length` is the run's unit of length, in the user's."""
    if track == "lagrangian-radii":
        return list(map(float, length * lagrangian_radii(particles)))
    if track == "orbits":
        _, e, _ = orbits(particles)
        return [math.sqrt(np.mean(e**2)) if len(e) else math.nan]
    pair = np.argsort(-particles.mass, kind="stable")[:2]
    if len(pair) < 2:
        return [math.nan] * 3
    x, v = (np.diff(both[pair], axis=0) for both in (particles.x, particles.v))
    # Without the softening, the pair's energy would seem to jump at each close passage.
    eps2 = softening**2 if particles.softening is None else np.mean(particles.softening[pair] ** 2)
    inverse_axis, e = elements(particles.mass[pair].sum(keepdims=True), x, v, float(eps2))
    return [length * float(np.linalg.norm(x)), inverse_axis.item() / length, e.item()]
