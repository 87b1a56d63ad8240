"""Sod's shock tube: its particles, its exact solution, and the error of a run."""

import math
from typing import NamedTuple

import numpy as np

from grape6.compiling.arrays import Reals
from host.particles.particles import Particles

# The tube runs from -1/2 to 1/2. Left of 0 density and pressure are 1; right of it they are these.
DENSITY, PRESSURE = 1 / 8, 1 / 10
ACROSS = 8  # particles across the dense half of a tube in three dimensions
LAYER = 2 * ACROSS**2 + ACROSS**2 // 4  # the particles of such a tube are a multiple of this


def box(n: int, dimensions: int) -> tuple[float, ...]:
    return (1.0,) if dimensions == 1 else (1.0, *[ACROSS * LAYER / (4 * n)] * 2)


def tube(n: int, dimensions: int, gamma: float) -> Particles:
    """Particles of equal mass, at rest."""
    total = (1 + DENSITY) / 2 * math.prod(box(n, dimensions))
    if dimensions == 1:
        beyond = (np.arange(n) + 0.5) * total / n - 0.5
        x = np.outer(np.where(beyond < 0, beyond, beyond / DENSITY), [1, 0, 0])
    else:
        step, halves = LAYER / (4 * n), []
        for coarse, start in (1, -0.5), (2, 0):
            sites = np.indices((2 * n // LAYER // coarse, *[ACROSS // coarse] * 2)).reshape(3, -1).T
            halves.append((sites + 0.5) * step * coarse + [start, *[-ACROSS * step / 2] * 2])
        x = np.vstack(halves)
    u = np.where(x[:, 0] < 0, 1, PRESSURE / DENSITY) / (gamma - 1)
    return Particles(np.full(n, total / n), x, 0 * x, gas={"internal_energy": u})


class Flow(NamedTuple):
    density: Reals
    velocity: Reals
    pressure: Reals


def _middle(gamma: float) -> tuple[float, float, float]:
    """The pressure and the velocity between the rarefaction and the shock, and the shock's
    speed.
    """
    low, high = PRESSURE, 1.0
    for _ in range(60):
        p = (low + high) / 2
        flux = math.sqrt(DENSITY * ((gamma + 1) * p + (gamma - 1) * PRESSURE) / 2)
        expanded = 2 * math.sqrt(gamma) / (gamma - 1) * (1 - p ** ((gamma - 1) / (2 * gamma)))
        low, high = (p, high) if (p - PRESSURE) / flux < expanded else (low, p)
    return p, expanded, flux / DENSITY


def holds_at(t: float, gamma: float) -> bool:
    """The exact solution ends when the first wave meets a wall."""
    return 0 < t * max(_middle(gamma)[2], math.sqrt(gamma)) < 0.5


def exact(x: Reals, t: float, gamma: float) -> Flow:
    p, speed, shock = _middle(gamma)
    sound = math.sqrt(gamma)
    ray = x / t
    velocity = np.clip(2 / (gamma + 1) * (sound + ray), 0, speed)
    expanded = (1 - (gamma - 1) / 2 * velocity / sound) ** (2 / (gamma - 1))
    regions = [ray < speed, ray < shock]
    return Flow(
        np.select(regions, [expanded, DENSITY * shock / (shock - speed)], DENSITY),
        np.where(ray < shock, velocity, 0),
        np.select(regions, [expanded**gamma, p], PRESSURE),
    )


def density_error(particles: Particles, gamma: float) -> float:
    """The L1 error: a mean over the tube's volume."""
    density = particles.gas["density"]
    errors = abs(density - exact(particles.x[:, 0], particles.t, gamma).density)
    return float(np.average(errors, weights=1 / density))
