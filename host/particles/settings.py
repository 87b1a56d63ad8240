"""The `particles` section of a run file: a model or a file."""

from abc import abstractmethod
from typing import Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from grape6.spec import Conflict, Strict
from host.particles.particles import MAX_PARTICLES, Particles


class Source(Strict):
    model_config = ConfigDict(defer_build=True)  # a run needs only one, and starts sooner

    def resolved(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_none=True)


class File(Source):
    file: str
    format: (
        Literal["table", "counted", "phigrape", "stoa", "nemo", "starlab", "hdf5", "npy"] | None
    ) = None
    columns: tuple[str, ...] = ()


class Model(Source):
    model: str
    n: int = Field(default=1024, ge=1, le=MAX_PARTICLES)

    @abstractmethod
    def draw(self, workload: Any) -> Particles:
        """`workload` is the settings of the workload that lists this model."""


class _Stars(Model):
    seed: int = Field(default=1, ge=0)
    # dN/dm goes as m to the power mass_slope, from the lightest mass to mass_ratio times it.
    mass_slope: float = Field(default=-2.35, ge=-10, le=10)
    mass_ratio: float = Field(default=1, ge=1, le=1e12)

    @model_validator(mode="after")
    def _has_a_range(self) -> Self:
        if "mass_slope" in self.model_fields_set and self.mass_ratio == 1:
            raise Conflict(
                "a mass function also needs mass_ratio, the heaviest mass over the lightest",
                "mass_slope",
            )
        return self

    def resolved(self) -> dict[str, Any]:
        unused = "mass_slope" if self.mass_ratio == 1 else ""
        return {key: value for key, value in super().resolved().items() if key != unused}


class Cluster(_Stars):
    virial_ratio: float = Field(default=0.5, ge=0, lt=1)

    def draw(self, workload: Any) -> Particles:
        from host.particles import models  # which loads numba

        shape = models.king_sphere(self.w0) if isinstance(self, King) else models.SHAPES[self.model]
        masses = self.mass_slope, self.mass_ratio
        return models.cluster(shape, self.n, self.seed, self.virial_ratio, masses)


class King(Cluster):
    w0: float = Field(default=6, ge=0.5, le=16)


class BlackHoles(Cluster):
    """A Plummer model, whose first two particles are black holes."""

    n: int = Field(default=1024, ge=4, le=MAX_PARTICLES)
    hole_mass: float = Field(default=0.05, gt=0, le=1)  # of each, where the stars have 1

    def draw(self, workload: Any) -> Particles:
        from host.particles import models

        masses = self.mass_slope, self.mass_ratio
        stars = models.cluster(
            models.plummer_sphere, self.n - 2, self.seed, self.virial_ratio, masses
        )
        return models.with_black_holes(stars, self.hole_mass)


class Disc(_Stars):
    disc_mass: float = Field(default=1e-5, ge=0, le=1)
    width: float = Field(default=0.2, gt=0, lt=2)
    eccentricity: float = Field(default=0.01, ge=0, le=0.3)

    def draw(self, workload: Any) -> Particles:
        from host.particles.models import disc

        masses = self.mass_slope, self.mass_ratio
        return disc(self.n, self.seed, self.disc_mass, self.width, self.eccentricity, masses)


STELLAR_MODELS: dict[str, type[Model]] = {
    "plummer": Cluster,
    "king": King,
    "uniform": Cluster,
    "disc": Disc,
    "cube": Cluster,
    "cylinder": Cluster,
    "black-holes": BlackHoles,
}
