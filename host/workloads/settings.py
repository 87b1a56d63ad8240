"""The `workload` section of a run file."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from grape6.spec import Conflict, Strict
from host.particles.particles import MAX_PARTICLES
from host.particles.settings import STELLAR_MODELS
from host.settings.values import number

MAX_HEIGHT, MAX_ORDER = 10, 23

GroupSize = Annotated[int, Field(ge=1, le=MAX_PARTICLES)]
OpeningAngle = Annotated[float, Field(ge=0, le=1)]
Order = Annotated[int, Field(ge=1, le=MAX_ORDER)]
Height = Annotated[int, Field(ge=0, le=MAX_HEIGHT)]
Length = Annotated[float, Field(ge=1e-30, le=1e30)]
Send = Literal["particles", "indices"]
Searcher = Literal["machine", "cells"]


class Workload(Strict):
    """As it stands, the Hermite integrator's: the others add their keys, and change its rules."""

    model_config = ConfigDict(defer_build=True)  # a run needs only one, and starts sooner

    name: str = "hermite"

    MODELS: ClassVar[tuple[str, ...]] = STELLAR_MODELS  # the first is the default
    MANY_HOSTS: ClassVar[bool] = True
    UNITS: ClassVar[bool] = True
    DEFAULTS: ClassVar[dict[str, float]] = {}  # in the section `integrator`

    @classmethod
    def defaults_for(cls, model: str, given: Mapping[str, Any]) -> dict[str, Any]:
        """The defaults of this section that go with a model of particles."""
        return {}

    @property
    def integrator_keys(self) -> tuple[str, ...]:
        """Beside the end and the limit on the energy error."""
        return "softening", "eta", "max_step", "jerk_hint"

    @property
    def needs_machine(self) -> str | None:
        """The key whose value means nothing to an engine with no machine."""
        return None

    @property
    def leaves_machine_idle(self) -> bool:
        return False


class AhmadCohenSettings(Workload):
    neighbours: int = Field(default=32, ge=1, le=4096)
    regular_eta: float | None = Field(default=None, gt=0, le=1)  # by default the integrator's eta

    MANY_HOSTS = False


class _ListSettings(Workload):
    send: Send = "particles"

    DEFAULTS: ClassVar = {"dt": 1 / 64}

    @property
    def integrator_keys(self) -> tuple[str, ...]:
        return "softening", "dt"

    @property
    def needs_machine(self) -> str | None:
        return "send" if self.send == "indices" else None


class TreeSettings(_ListSettings):
    opening_angle: OpeningAngle = 0.75
    group_size: GroupSize = 1024


class FmmSettings(_ListSettings):
    order: Order = 7
    height: Height | None = None
    near_field: Literal["machine", "host"] = "machine"

    MANY_HOSTS = False

    @model_validator(mode="after")
    def _something_is_sent(self) -> Self:
        if self.near_field == "host" and self.send == "indices":
            raise Conflict("nothing is sent with near_field: host", "send")
        return self

    @property
    def needs_machine(self) -> str | None:
        return "near_field" if self.near_field == "host" else super().needs_machine

    @property
    def leaves_machine_idle(self) -> bool:
        return self.near_field == "host"


class _SearchSettings(Workload):
    search: Searcher | None = None  # by default the machine, if the engine has one

    MANY_HOSTS = UNITS = False

    @property
    def needs_machine(self) -> str | None:
        return "search" if self.search == "machine" else None

    @property
    def leaves_machine_idle(self) -> bool:
        return self.search == "cells"


class SphSettings(_SearchSettings):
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

    MODELS = ("sod", "evrard", *STELLAR_MODELS)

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

    @property
    def integrator_keys(self) -> tuple[str, ...]:
        return ("max_step", "softening") if self.gravity else ("max_step",)

    @property
    def leaves_machine_idle(self) -> bool:
        return self.search == "cells" and not self.gravity


class LennardJonesSettings(_SearchSettings):
    cutoff: float = Field(default=3.2, ge=1, le=100)
    skin: float = Field(default=0.3, ge=0, le=100)
    density: float | None = Field(default=None, ge=1e-12, le=10)
    box: Length | None = None

    MODELS = ("fcc",)
    DEFAULTS: ClassVar = {"dt": 0.005}

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        if self.density and self.box:
            raise Conflict("give the density or the box, not both", "box", "density")
        return self

    def side(self, n: int) -> float:
        """By default, at the density of the liquid near its triple point."""
        return self.box or float((n / (self.density or 0.8442)) ** (1 / 3))

    @property
    def integrator_keys(self) -> tuple[str, ...]:
        return ("dt",)


WORKLOADS: dict[str, type[Workload]] = {
    "hermite": Workload,
    "tree": TreeSettings,
    "fmm": FmmSettings,
    "sph": SphSettings,
    "lennard-jones": LennardJonesSettings,
    "ahmad-cohen": AhmadCohenSettings,
}
KEYS = tuple(dict.fromkeys(key for kind in WORKLOADS.values() for key in kind.model_fields))
