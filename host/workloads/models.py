"""The initial conditions of a gas and of a liquid."""

import math

import numpy as np

from host.particles.particles import Particles


def evrard(n: int) -> Particles:
    """A cold sphere at rest, of unit mass and radius, whose density goes as 1 / r.

    It is a stretched lattice, which starts with less noise than a random draw.
    """
    radius = (3 * n / (4 * math.pi)) ** (1 / 3)
    half = math.ceil(radius) + 1
    # Off its centre, or the particles would share a few radii and keep the lattice's symmetry.
    sites = np.indices([2 * half] * 3).reshape(3, -1).T + np.array([0.23, 0.37, 0.41]) - half
    x = sites[np.argsort((sites**2).sum(axis=1), kind="stable")[:n]] / radius
    x *= np.sqrt(np.sqrt((x**2).sum(axis=1, keepdims=True)))
    x -= x.mean(axis=0)
    return Particles(np.full(n, 1 / n), x, 0 * x, gas={"internal_energy": np.full(n, 0.05)})


def fcc(n: int, side: float, temperature: float, seed: int) -> Particles:
    """A crystal of unit masses that fills a cube, with vacancies unless n is 4 times a cube."""
    random, cells = np.random.default_rng(seed), math.ceil((n / 4) ** (1 / 3) - 1e-9)
    corners = np.indices([cells] * 3).reshape(3, -1).T[:, None]
    sites = (corners + np.array([[1, 1, 1], [1, 3, 3], [3, 1, 3], [3, 3, 1]]) / 4).reshape(-1, 3)
    x = (sites[np.sort(random.permutation(len(sites))[:n])] / cells - 0.5) * side
    v = random.standard_normal((n, 3))
    v -= v.mean(axis=0)
    return Particles(np.ones(n), x, v * math.sqrt(3 * (n - 1) * temperature / ((v**2).sum() or 1)))
