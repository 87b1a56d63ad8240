"""The initial conditions of a gas."""

import math
from typing import Any

import numpy as np

from grape6.spec import Conflict
from host.particles.particles import Particles
from host.particles.settings import Model
from host.workloads.sph import sod


class Sod(Model):
    def draw(self, workload: Any) -> Particles:
        for key in "box", "gravity":
            if getattr(workload, key):
                raise Conflict("has no meaning for the sod model", f"workload.{key}")
        if workload.dimensions == 2:
            raise Conflict("must be 1 or 3 for the sod model", "workload.dimensions")
        if workload.dimensions == 3 and self.n % sod.LAYER:
            nearest = max(round(self.n / sod.LAYER), 1) * sod.LAYER
            message = f"must be a multiple of {sod.LAYER} in three dimensions, such as {nearest}"
            raise Conflict(message, "particles.n")
        return sod.tube(self.n, workload.dimensions, workload.gamma)


class Evrard(Model):
    """A cold sphere at rest, of unit mass and radius, whose density goes as 1 / r.

    It is a stretched lattice, which starts with less noise than a random draw.
    """

    def draw(self, workload: Any) -> Particles:
        n = self.n
        radius = (3 * n / (4 * math.pi)) ** (1 / 3)
        half = math.ceil(radius) + 1
        # Off its centre, or the particles would share a few radii and keep the lattice's symmetry.
        sites = np.indices([2 * half] * 3).reshape(3, -1).T + np.array([0.23, 0.37, 0.41]) - half
        x = sites[np.argsort((sites**2).sum(axis=1), kind="stable")[:n]] / radius
        x *= np.sqrt(np.sqrt((x**2).sum(axis=1, keepdims=True)))
        x -= x.mean(axis=0)
        return Particles(np.full(n, 1 / n), x, 0 * x, gas={"internal_energy": np.full(n, 0.05)})
