"""A set of particles at one time."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from grape6.compiling.arrays import Reals
from host.errors import InputError, listed

MAX_PARTICLES = 2**24
LARGEST = 1e70  # so that no energy overflows a double


@dataclass(frozen=True)
class Particles:
    """Particles are known by their place in these arrays, counted from 0."""

    mass: Reals
    x: Reals
    v: Reals
    t: float = 0.0
    # Of a gas: internal_energy, and from a run also density and smoothing_length.
    gas: Mapping[str, Reals] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.mass)

    @property
    def kinetic_energy(self) -> float:
        return float(0.5 * (self.mass * (self.v**2).sum(axis=1)).sum())

    def sha256(self) -> str:
        """Of the time, masses, positions, velocities and any internal energies, as doubles."""
        digest = hashlib.sha256()
        for values in (self.t, self.mass, self.x, self.v, self.gas.get("internal_energy", ())):
            digest.update(np.ascontiguousarray(values, "<f8").tobytes())
        return digest.hexdigest()

    def check(self, source: str, line_of: Callable[[int], int] | None = None) -> None:
        if not len(self):
            raise InputError(f"{source} holds no particles")
        if not abs(self.t) < LARGEST:
            raise InputError(f"{source}: the time is {self.t}")
        u = self.gas.get("internal_energy", np.zeros(0))
        unusable = f"is not finite, or is beyond {LARGEST:g}"
        negative = "the mass is negative" + (
            "; if the columns are in another order, name them with `columns`" if line_of else ""
        )
        for bad, what in (
            (~(abs(self.mass) < LARGEST), f"the mass {unusable}"),
            (self.mass < 0, negative),
            (~(abs(self.x) < LARGEST).all(axis=1), f"the position {unusable}"),
            (~(abs(self.v) < LARGEST).all(axis=1), f"the velocity {unusable}"),
            (~((u >= 0) & (u < LARGEST)), f"the internal energy is negative, or {unusable}"),
        ):
            if len(found := np.flatnonzero(bad)):
                place = f"{source}:{line_of(int(found[0]))}" if line_of else source
                raise InputError(f"{place}: {listed('particle', found)}: {what}")


class Reading(NamedTuple):
    """What a file held. `notes` are what the user should know of how it was read."""

    particles: Particles
    format: str
    notes: tuple[str, ...] = ()
    partly_gas: bool = False

    def noting(self, note: str) -> "Reading":
        return self._replace(notes=(*self.notes, note))


def check_count(source: str, count: float) -> None:
    if count > MAX_PARTICLES:
        raise InputError(f"{source}: more than the limit of {MAX_PARTICLES:,} particles")


def spatial(vectors: Reals) -> Reals:
    """Two-dimensional data lies in the plane z = 0."""
    return np.pad(vectors.astype(np.float64), ((0, 0), (0, 3 - vectors.shape[1])))


def units_note(source: object) -> str:
    return f"{source}: the units in the header are not read; G is 1 unless `units` says otherwise"
