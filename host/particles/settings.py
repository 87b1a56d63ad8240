"""The `particles` section of a run file: a model or a file."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from grape6.spec import Conflict, Strict
from host.particles.particles import MAX_PARTICLES

_ANY_MODEL = ("model", "n", "seed", "mass_slope", "mass_ratio")
_KEYS = {
    "plummer": (*_ANY_MODEL, "virial_ratio"),
    "uniform": (*_ANY_MODEL, "virial_ratio"),
    "king": (*_ANY_MODEL, "virial_ratio", "w0"),
    "disc": (*_ANY_MODEL, "disc_mass", "width", "eccentricity"),
    "cube": (*_ANY_MODEL, "virial_ratio"),
    "cylinder": (*_ANY_MODEL, "virial_ratio"),
    "sod": ("model", "n"),
    "evrard": ("model", "n"),
    "fcc": ("model", "n", "seed", "temperature"),
    "file": ("file", "format", "columns"),
}
FILE_KEYS = _KEYS["file"]
STELLAR_MODELS = ("plummer", "king", "uniform", "disc", "cube", "cylinder")


class ParticleSettings(Strict):
    model: Literal[
        "plummer", "king", "uniform", "disc", "cube", "cylinder", "sod", "evrard", "fcc"
    ] = "plummer"
    n: int = Field(default=1024, ge=1, le=MAX_PARTICLES)
    seed: int = Field(default=1, ge=0)
    # dN/dm goes as m to the power mass_slope, from the lightest mass to mass_ratio times it.
    mass_slope: float = Field(default=-2.35, ge=-10, le=10)
    mass_ratio: float = Field(default=1, ge=1, le=1e12)
    virial_ratio: float = Field(default=0.5, ge=0, lt=1)
    w0: float = Field(default=6, ge=0.5, le=16)
    disc_mass: float = Field(default=1e-5, ge=0, le=1)
    width: float = Field(default=0.2, gt=0, lt=2)
    eccentricity: float = Field(default=0.01, ge=0, le=0.3)
    temperature: float = Field(default=1.44, ge=0, le=1e6)

    file: str | None = None
    format: Literal["table", "counted", "phigrape", "stoa", "nemo", "starlab", "hdf5"] | None = None
    columns: tuple[str, ...] = ()

    @property
    def _keys(self) -> tuple[str, ...]:
        return _KEYS[self.model if self.file is None else "file"]

    @model_validator(mode="after")
    def _all_apply(self) -> Self:
        source = f"the {self.model} model" if self.file is None else "a file"
        if extra := sorted(self.model_fields_set - set(self._keys)):
            raise Conflict(f"{extra[0]} has no meaning for {source}", *extra)
        if "mass_slope" in self.model_fields_set and self.mass_ratio == 1:
            raise Conflict(
                "a mass function also needs mass_ratio, the heaviest mass over the lightest",
                "mass_slope",
            )
        return self

    def resolved(self) -> dict[str, Any]:
        keys = set(self._keys) - ({"mass_slope"} if self.mass_ratio == 1 else set())
        return self.model_dump(mode="json", include=keys, exclude_none=True)
