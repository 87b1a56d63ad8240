"""The initial conditions of a liquid."""

import math
from typing import Any

import numpy as np
from pydantic import Field

from host.particles.particles import Particles
from host.particles.settings import Model


class Fcc(Model):
    """A crystal of unit masses that fills a cube, with vacancies unless n is 4 times a cube."""

    seed: int = Field(default=1, ge=0)
    temperature: float = Field(default=1.44, ge=0, le=1e6)

    def draw(self, workload: Any) -> Particles:
        n, side = self.n, workload.side(self.n)
        temperature = self.temperature
        random, cells = np.random.default_rng(self.seed), math.ceil((n / 4) ** (1 / 3) - 1e-9)
        corners = np.indices([cells] * 3).reshape(3, -1).T[:, None]
        sites = (corners + np.array([[1, 1, 1], [1, 3, 3], [3, 1, 3], [3, 3, 1]]) / 4).reshape(
            -1, 3
        )
        x = (sites[np.sort(random.permutation(len(sites))[:n])] / cells - 0.5) * side
        v = random.standard_normal((n, 3))
        v -= v.mean(axis=0)
        return Particles(
            np.ones(n), x, v * math.sqrt(3 * (n - 1) * temperature / ((v**2).sum() or 1))
        )
