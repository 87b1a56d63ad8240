"""Seeded initial conditions."""

import math

import numpy as np

from grape6.chip.compiled.layout import Reals
from host.particles.pairs import potential_energy
from host.particles.particles import Particles

# Up to this N a model is scaled by its own energies. Beyond it the sum over pairs takes long, and
# the smooth model's potential energy is right to a fraction of a per cent.
EXACT_SCALING_LIMIT = 65536


def _norms(vectors: Reals) -> Reals:
    norms: Reals = np.sqrt((vectors**2).sum(axis=1, keepdims=True))
    return norms


def _directions(random: np.random.Generator, n: int) -> Reals:
    vectors = random.standard_normal((n, 3))
    return vectors / _norms(vectors)


def _standard(mass: Reals, x: Reals, v: Reals, smooth_potential: float, threads: int) -> Particles:
    """At rest at the origin, in virial equilibrium, with G = M = 1 and E = -1/4."""
    x, v = (a - (mass[:, None] * a).sum(axis=0) for a in (x, v))
    drawn = Particles(mass, x, v)
    if len(mass) == 1:
        return drawn
    exact = len(mass) <= EXACT_SCALING_LIMIT
    potential = potential_energy(drawn, 0, threads) if exact else smooth_potential
    return Particles(mass, x * (potential / -0.5), v * math.sqrt(0.25 / drawn.kinetic_energy))


def plummer(n: int, seed: int, threads: int = 1) -> Particles:
    """Equal masses, with the outermost 0.1% of the mass left out.

    It takes square roots and no other functions, whose last bits differ between computers.
    """
    random = np.random.default_rng(seed)
    # The cube root of a uniform number is distributed as the largest of three.
    root = 0.99966655 * random.random((n, 3)).max(axis=1, keepdims=True)
    radius = root / np.sqrt(1 - root**2)
    x = radius * _directions(random, n)
    # Three coordinates of a direction in 12 dimensions have the density (1 - q^2)^(7/2).
    direction = random.standard_normal((n, 12))
    v = np.sqrt(2 / np.sqrt(1 + radius**2)) * direction[:, :3] / _norms(direction)
    return _standard(np.full(n, 1 / n), x, v, -3 * math.pi / 32 / 0.999**2, threads)
