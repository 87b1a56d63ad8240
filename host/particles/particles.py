"""A set of particles at one time."""

import hashlib
from dataclasses import dataclass

import numpy as np

from grape6.chip.compiled.layout import Reals
from host.errors import InputError, listed


@dataclass(frozen=True)
class Particles:
    """Particles are known by their place in these arrays, counted from 0."""

    mass: Reals
    x: Reals
    v: Reals
    t: float = 0.0

    def __len__(self) -> int:
        return len(self.mass)

    @property
    def kinetic_energy(self) -> float:
        return float(0.5 * (self.mass * (self.v**2).sum(axis=1)).sum())

    def sha256(self) -> str:
        """Of the time, masses, positions and velocities, as little-endian doubles."""
        digest = hashlib.sha256()
        for values in (self.t, self.mass, self.x, self.v):
            digest.update(np.ascontiguousarray(values, "<f8").tobytes())
        return digest.hexdigest()

    def check(self, source: str) -> None:
        if not len(self):
            raise InputError(f"{source} holds no particles")
        if not np.isfinite(self.t):
            raise InputError(f"{source}: the time is {self.t}")
        for bad, what in (
            (~np.isfinite(self.mass), "the mass is not finite"),
            (self.mass < 0, "the mass is negative"),
            (~np.isfinite(self.x).all(axis=1), "the position is not finite"),
            (~np.isfinite(self.v).all(axis=1), "the velocity is not finite"),
        ):
            if bad.any():
                raise InputError(f"{source}: {listed('particle', np.flatnonzero(bad))}: {what}")
