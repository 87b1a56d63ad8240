"""A run file, checked."""

import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from grape6.faults import Faults
from grape6.spec import Conflict, Strict
from host.errors import InputError
from host.settings.document import Document
from host.settings.machine import KEYS as MACHINE_KEYS
from host.settings.machine import MachineSettings, read_faults, read_machine
from host.settings.values import checked, section

MAX_PARTICLES = 2**24
MAX_OUTPUTS = 100_000

# Where settings come from: a YAML file, or a mapping with the same keys.
Source = str | os.PathLike[str] | Mapping[str, Any] | Document
Count = Annotated[int, Field(ge=2, le=MAX_PARTICLES)]
Eta = Annotated[float, Field(gt=0, le=1)]
Softening = Annotated[float, Field(ge=0, le=1e50)]

MODEL_KEYS = ("model", "n", "seed")


class ParticleSettings(Strict):
    model: Literal["plummer"] | None = None
    n: int = Field(1024, ge=1, le=MAX_PARTICLES)
    seed: int = Field(1, ge=0)
    file: str | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.file is not None and (extra := sorted(self.model_fields_set - {"file"})):
            raise Conflict(f"{extra[0]} is for a model, and has no meaning beside a file", *extra)
        return self


class IntegratorSettings(Strict):
    softening: Softening = 1 / 64
    eta: Eta = 0.02
    t_end: float = 1.0
    max_step: float = Field(1 / 16, ge=2**-60, le=2**60)
    jerk_hint: Literal["last", "force"] = "last"

    @field_validator("max_step")
    @classmethod
    def _power_of_two(cls, step: float) -> float:
        if math.frexp(step)[0] != 0.5:
            raise ValueError(f"a power of two, such as 2^{round(math.log2(step))}")
        return step


class OutputSettings(Strict):
    interval: float | None = Field(None, gt=0)  # by default an eighth of the run
    snapshots: Literal["hdf5", "none"] = "hdf5"


class Choices(Strict):
    version: int = Field(1, ge=1, le=1)
    engine: Literal["grape6", "float64", "mixed"] = "grape6"
    fidelity: Literal["transfer", "clock"] = "transfer"


SECTIONS: dict[str, Iterable[str]] = {
    "machine": MACHINE_KEYS,
    "particles": ParticleSettings.model_fields,
    "integrator": IntegratorSettings.model_fields,
    "output": OutputSettings.model_fields,
    "faults": Faults.model_fields,
}
# Every key of a run file, with dots.
KEYS = (
    *(f"{name}.{key}" for name, keys in SECTIONS.items() for key in keys),
    *Choices.model_fields,
    "machine",
)


@dataclass(frozen=True)
class Config:
    document: Document
    machine: MachineSettings
    particles: ParticleSettings
    integrator: IntegratorSettings
    output: OutputSettings
    faults: Faults | None
    choices: Choices

    @property
    def inputs(self) -> list[Path]:
        """The user's files that this run reads."""
        file = self.particles.file
        named = [] if file is None else [self.document.path(("particles", "file"), file)]
        return [Path(self.document.name), *named]

    def resolved(self) -> dict[str, Any]:
        """Every setting, defaults included, as a run file that gives the same run."""
        particles = self.particles.model_dump(exclude={"file"}) | {"model": "plummer"}
        if self.particles.file is not None:
            file = self.document.path(("particles", "file"), self.particles.file)
            particles = {"file": str(file.resolve())}
        return {
            **self.choices.model_dump(),
            "particles": particles,
            "integrator": self.integrator.model_dump(exclude_none=True),
            "output": self.output.model_dump(exclude_none=True),
            **({"faults": self.faults.model_dump(mode="json")} if self.faults else {}),
            "machine": self.machine.resolved(),
        }


def as_document(source: Source) -> Document:
    if isinstance(source, Document):
        return source
    if isinstance(source, Mapping):
        return Document(source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a run file or a mapping of settings, not {source!r:.60}")
    return Document.load(source)


def read_config(document: Document) -> Config:
    top = section(document, (), document.data, [*SECTIONS, *Choices.model_fields])
    machine = read_machine(document, ("machine",), top.get("machine"))
    particles = top.get("particles")
    if isinstance(particles, Mapping) and isinstance(particles.get("file"), os.PathLike):
        particles = {**particles, "file": os.fspath(particles["file"])}
    if isinstance(particles, Mapping) and ("particles", "file") in document.replaced:
        # A file that was put in from outside takes the place of the run file's model.
        stale = {key for key in MODEL_KEYS if ("particles", key) not in document.replaced}
        particles = {key: value for key, value in particles.items() if key not in stale}
    config = Config(
        document,
        machine,
        checked(ParticleSettings, document, ("particles",), particles),
        checked(IntegratorSettings, document, ("integrator",), top.get("integrator")),
        checked(OutputSettings, document, ("output",), top.get("output")),
        read_faults(document, ("faults",), top.get("faults"), machine.spec),
        checked(Choices, document, (), {k: top[k] for k in Choices.model_fields if k in top}),
    )
    engine, clocked = config.choices.engine, config.choices.fidelity == "clock"
    if engine != "grape6" and (clocked or config.faults):
        key = "fidelity" if clocked else "faults"
        raise document.error((key,), f"needs engine: grape6, since {engine} simulates no machine")
    if clocked and machine.spec.timing_only:
        raise document.error(("fidelity",), "this machine is modelled for timing only")
    return config
