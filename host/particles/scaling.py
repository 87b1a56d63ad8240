"""From the user's units to the run's own, in which G is 1 and lengths and times are near 1."""

import math
from typing import Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from grape6.spec import Conflict, Strict
from host.errors import InputError
from host.particles.pairs import potential_energy
from host.particles.particles import Particles, ids_of, own_lengths

# In SI. The constants are CODATA's of 2018 and the IAU's of 2012 and 2015.
G_SI = 6.6743e-11
_AU = 149597870700.0
_YEAR = 31557600.0
_PARSEC = _AU * 648000 / math.pi
LENGTHS = {"cm": 0.01, "m": 1, "km": 1e3, "au": _AU, "pc": _PARSEC, "kpc": 1e3 * _PARSEC}
MASSES = {"g": 1e-3, "kg": 1, "mearth": 3.986004e14 / G_SI, "msun": 1.3271244e20 / G_SI}
TIMES = {"s": 1, "day": 86400, "yr": _YEAR, "myr": 1e6 * _YEAR, "gyr": 1e9 * _YEAR}
SPEEDS = {"cm/s": 0.01, "m/s": 1, "km/s": 1e3}


class UnitSettings(Strict):
    g: float | None = Field(default=None, ge=1e-100, le=1e100)
    length: Literal["cm", "m", "km", "au", "pc", "kpc"] | None = None
    mass: Literal["g", "kg", "mearth", "msun"] | None = None
    time: Literal["s", "day", "yr", "myr", "gyr"] | None = None
    velocity: Literal["cm/s", "m/s", "km/s"] | None = None  # by default length / time
    scale: Literal["auto", "standard"] = "auto"

    @model_validator(mode="after")
    def _complete(self) -> Self:
        named = [key for key in ("length", "mass", "time", "velocity") if getattr(self, key)]
        if named and self.g is not None:
            raise Conflict("give G or the names of the units, not both", "g")
        if named and not (self.length and self.mass and self.time):
            raise Conflict("length, mass and time must all be named", *named)
        return self

    @property
    def constant(self) -> float:
        """G in the user's units."""
        if self.length and self.mass and self.time:
            return G_SI * MASSES[self.mass] * TIMES[self.time] ** 2 / LENGTHS[self.length] ** 3
        return self.g or 1.0

    @property
    def speed(self) -> float:
        """The unit of the file's velocities, in the user's length over time."""
        if self.velocity and self.length and self.time:
            return SPEEDS[self.velocity] * TIMES[self.time] / LENGTHS[self.length]
        return 1.0


class Scale(NamedTuple):
    """The run's units, each in the user's."""

    length: float = 1.0
    time: float = 1.0
    mass: float = 1.0
    speed: float = 1.0  # in the unit of the user's velocities

    def inward(self, given: Particles) -> Particles:
        mass, x, v = given.mass / self.mass, given.x / self.length, given.v / self.speed
        own = {name: values / self.length for name, values in own_lengths(given).items()}
        return Particles(mass, x, v, given.t / self.time, given.gas, given.ids, **own)

    def outward(self, own: Particles, given: Particles, t: float) -> Particles:
        """While no particles have merged, the masses are `given`'s, with no rounding."""
        mass = given.mass if len(own) == len(given) else own.mass * self.mass
        x, v = own.x * self.length, own.v * self.speed
        lengths = {name: values * self.length for name, values in own_lengths(own).items()}
        ids = ids_of(given if own.ids is None else own)
        return Particles(mass, x, v, t, own.gas, ids, **lengths)


def size_of(particles: Particles) -> float:
    """A typical distance from the middle, or 0 if all particles are at one place."""
    distances = abs(particles.x - np.median(particles.x, axis=0)).max(axis=1)
    return float(np.median(distances[distances > 0])) if distances.any() else 0.0


def scale_for(particles: Particles, units: UnitSettings) -> Scale:
    g, total = units.constant, float(particles.mass.sum())
    if units.scale == "standard":
        energy = particles.kinetic_energy * units.speed**2 + g * potential_energy(particles, 0)
        if not -math.inf < energy < 0:
            raise InputError(
                f"standard units need a bound system, and its energy is {energy:.3g}; "
                f"use scale: auto"
            )
        length = g * total**2 / (-4 * energy)
        time = math.sqrt(length**3 / (g * total))
    else:
        # Powers of two, so that positions and times come back with no rounding.
        extent = float(abs(particles.x).max())
        size = size_of(particles) or extent or 1
        length = _power_of_two(max(size, extent / 256))
        motion = float(np.median(abs(particles.v - np.median(particles.v, axis=0)).max(axis=1)))
        time = _power_of_two(
            size / (max(math.sqrt(g * total / size), motion * units.speed) or size)
        )
    scale = Scale(length, time, length / g * (length / time) ** 2, length / time / units.speed)
    if not all(1e-150 < value < 1e150 for value in scale):
        raise InputError("these particles and this G are too far from 1 to be scaled")
    return scale


def _power_of_two(value: float) -> float:
    return math.ldexp(1, math.frexp(value)[1])
