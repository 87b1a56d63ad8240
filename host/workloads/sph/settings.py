"""The keys of SPH, and what they ask of the particles."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from grape6.spec import Conflict
from host.errors import listed
from host.particles.particles import Particles, Reading
from host.particles.settings import STELLAR_MODELS, File, Model
from host.settings.values import number
from host.workloads.settings import Length, SearchSettings
from host.workloads.sph.models import Evrard, Sod


class SphSettings(SearchSettings):
    gamma: float = Field(default=5 / 3, ge=1.001, le=10)
    smoothing: float = Field(default=1.2, ge=1, le=4)
    alpha: float = Field(default=1, ge=0, le=100)
    beta: float = Field(default=2, ge=0, le=100)
    viscosity: float = Field(default=0, ge=0, le=1e30)
    courant: float = Field(default=0.3, gt=0, le=1)
    gravity: bool = False
    dimensions: int = Field(default=3, ge=1, le=3)
    box: tuple[Length, ...] = ()
    internal_energy: float | None = Field(default=None, ge=0, le=1e30)

    MODELS: ClassVar = {"sod": Sod, "evrard": Evrard, **STELLAR_MODELS}
    WALLED_MODELS = ("sod",)
    STEP_KEY = "workload.courant"
    DETAILS = "mean neighbours {mean_neighbours:.1f}"

    @classmethod
    def defaults_for(cls, model: str, given: Mapping[str, Any]) -> dict[str, Any]:
        if model != "sod":
            return {"gravity": True} if model == "evrard" else {}
        # On a line, a smoothing of 1 sums the density without bias. In space, the rarefaction
        # pulls the lattice into sheets, which only a wide kernel bridges.
        on_line = number(str(given.get("dimensions", 1))) == 1
        return {"dimensions": 1, "gamma": 1.4, "smoothing": 1 if on_line else 1.5}

    @model_validator(mode="after")
    def _in_its_dimensions(self) -> Self:
        if self.gravity and self.dimensions < 3:
            raise Conflict("the machine's gravity needs dimensions: 3", "gravity", "dimensions")
        if len(self.box) not in (0, 1, self.dimensions):
            raise Conflict(f"give one side, or one for each of {self.dimensions} axes", "box")
        return self

    @property
    def sides(self) -> tuple[float, ...]:
        """Of the box, for three axes, with 0 where there are no walls."""
        given = self.box * self.dimensions if len(self.box) == 1 else self.box
        return (*given, 0.0, 0.0, 0.0)[:3]

    def integrator_keys(self) -> tuple[str, ...]:
        return ("max_step", "softening") if self.gravity else ("max_step",)

    def leaves_machine_idle(self) -> bool:
        return self.search == "cells" and not self.gravity

    def lacking(self, key: str) -> str:
        return f"{self.name} without workload.gravity" if key == "softening" else self.name

    def prepare(self, reading: Reading, source: File | Model) -> Reading:
        if reading.partly_gas:
            why = "holds other particles beside its gas; sph takes gas alone"
            raise Conflict(why, "particles.file")
        if reading.entropies and self.internal_energy is None:
            why = "is needed, since the file has entropies in its place (Flag_Entropy_ICs)"
            raise Conflict(why, "workload.internal_energy")
        self.check_masses(reading.particles)
        reading = reading._replace(particles=self._as_gas(reading.particles))
        words = {
            "box": "open space",
            "gravity": "no self-gravity",
            "gamma": f"gamma {self.gamma:.4g}",
            "smoothing": f"smoothing {self.smoothing:g}",
        }
        taken = ", ".join(text for key, text in words.items() if key not in self.model_fields_set)
        if taken and isinstance(source, File):
            return reading.noting(f"A particle file brings no settings, so this gas has {taken}.")
        return reading

    def _as_gas(self, particles: Particles) -> Particles:
        key = "workload.internal_energy"
        if particles.gas and self.internal_energy is not None:
            raise Conflict("has no meaning for particles that bring their own", key)
        if not particles.gas and self.internal_energy is None:
            raise Conflict("is needed, since these particles have none", key)
        unused = np.hstack([particles.x[:, self.dimensions :], particles.v[:, self.dimensions :]])
        if len(astray := np.flatnonzero(unused.any(axis=1))):
            message = (
                f"{listed('particle', astray)}: the other axes must have no position and no speed"
            )
            raise Conflict(message, "workload.dimensions")
        if not np.ptp(particles.x[:, : self.dimensions], axis=0).all() and len(particles) > 1:
            message = f"is {self.dimensions}, but the particles do not spread along so many axes"
            raise Conflict(message, "workload.dimensions")
        # On a wall, a particle would meet its own mirror image.
        outside = (abs(particles.x) >= np.array(self.sides) / 2)[:, : self.dimensions].any(axis=1)
        if self.box and outside.any():
            message = f"{listed('particle', np.flatnonzero(outside))}: on or outside the walls"
            raise Conflict(f"{message} of this box about the origin", "workload.box")
        u = np.full(len(particles), self.internal_energy or 0.0)
        return particles if particles.gas else replace(particles, gas={"internal_energy": u})
