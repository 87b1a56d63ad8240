"""The keys of Lennard-Jones dynamics, and what they ask of the particles."""

from typing import ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from grape6.spec import Conflict
from host.particles.particles import Reading
from host.particles.settings import File, Model
from host.workloads.lennard_jones.models import Fcc
from host.workloads.settings import Length, SearchSettings


class LennardJonesSettings(SearchSettings):
    cutoff: float = Field(default=3.2, ge=1, le=100)
    skin: float = Field(default=0.3, ge=0, le=100)
    density: float | None = Field(default=None, ge=1e-12, le=10)
    box: Length | None = None

    MODELS: ClassVar = {"fcc": Fcc}
    DEFAULTS: ClassVar = {"dt": 0.005}
    DETAILS = "box {box:.6g}, searches {searches:,}, mean list {mean_neighbours:.0f}"
    PERIODIC = True

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        if self.density and self.box:
            raise Conflict("give the density or the box, not both", "box", "density")
        return self

    def side(self, n: int) -> float:
        """By default, at the density of the liquid near its triple point."""
        return self.box or float((n / (self.density or 0.8442)) ** (1 / 3))

    def period(self, n: int) -> float:
        return self.side(n)

    def prepare(self, reading: Reading, source: File | Model) -> Reading:
        particles = reading.particles
        self.check_masses(particles)
        if isinstance(source, File) and not (self.box or self.density):
            raise Conflict("is needed with a particle file, or workload.density", "workload.box")
        side = self.side(len(particles))
        least = 2 * (self.cutoff + self.skin)
        if side < least:
            raise Conflict(
                f"the box's side is {side:.4g}, and must be at least {least:.4g}, twice the cutoff "
                "and the skin, so that a particle meets one image of each other; use more "
                "particles, or a smaller workload.cutoff",
                "workload.box" if self.box else "particles.n",
            )
        if (span := np.ptp(particles.x, axis=0).max()) > side:
            reading = reading.noting(
                f"The particles span {span:.6g}, and are folded into a box of side {side:.6g}."
            )
        return super().prepare(reading, source)
