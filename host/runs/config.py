"""A run file, checked."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from grape6.faults import Faults
from grape6.spec import Strict
from host.errors import InputError
from host.particles.particles import MAX_PARTICLES
from host.particles.settings import FILE_KEYS, ParticleSettings
from host.runs.scaling import UnitSettings
from host.settings.document import Document
from host.settings.machine import KEYS as MACHINE_KEYS
from host.settings.machine import MachineSettings, read_faults, read_machine
from host.settings.values import checked, section

MAX_OUTPUTS = 10_000

# Where settings come from: a YAML file, or a mapping with the same keys.
Source = str | os.PathLike[str] | Mapping[str, Any] | Document
Count = Annotated[int, Field(ge=2, le=MAX_PARTICLES)]
Eta = Annotated[float, Field(gt=0, le=1)]
Softening = Annotated[float, Field(ge=0, le=1e50)]


class IntegratorSettings(Strict):
    softening: Softening = 1 / 64
    eta: Eta = 0.02
    t_end: float = Field(default=1.0, ge=-1e70, le=1e70)
    max_step: float | None = Field(
        None, ge=1e-70, le=1e70
    )  # by default 1/16 in the run's own units
    jerk_hint: Literal["last", "force"] = "last"
    energy_error_limit: float | None = Field(default=None, gt=0)


class OutputSettings(Strict):
    interval: float | None = Field(default=None, gt=0)  # by default an eighth of the run
    snapshots: Literal["hdf5", "text", "none"] = "hdf5"
    checkpoint_seconds: float = Field(default=300, ge=0)  # of wall time


class Choices(Strict):
    version: int = Field(default=1, ge=1, le=1)
    engine: Literal["grape6", "float64", "mixed"] = "grape6"
    fidelity: Literal["transfer", "clock"] = "transfer"


SECTIONS: dict[str, Iterable[str]] = {
    "machine": MACHINE_KEYS,
    "particles": ParticleSettings.model_fields,
    "integrator": IntegratorSettings.model_fields,
    "output": OutputSettings.model_fields,
    "faults": Faults.model_fields,
    "units": UnitSettings.model_fields,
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
    units: UnitSettings | None

    @property
    def inputs(self) -> list[Path]:
        """The user's files that this run reads."""
        file = self.particles.file
        named = [] if file is None else [self.document.path(("particles", "file"), file)]
        return [Path(self.document.name), *named]

    def resolved(self) -> dict[str, Any]:
        """Every setting, defaults included, as a run file that gives the same run."""
        particles = self.particles.resolved()
        if self.particles.file is not None:
            particles["file"] = str(self.inputs[1].resolve())
        return {
            **self.choices.model_dump(),
            "particles": particles,
            "integrator": self.integrator.model_dump(exclude_none=True),
            "output": self.output.model_dump(exclude_none=True),
            **({"faults": self.faults.model_dump(mode="json")} if self.faults else {}),
            **({"units": self.units.model_dump(exclude_none=True)} if self.units else {}),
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
    machine = read_machine(document, ("machine",), top.get("machine"), automatic=True)
    particles = top.get("particles")
    if isinstance(particles, Mapping) and isinstance(particles.get("file"), os.PathLike):
        particles = {**particles, "file": os.fspath(particles["file"])}
    if isinstance(particles, Mapping) and ("particles", "file") in document.replaced:
        # A file that was put in from outside takes the place of the run file's model.
        stale = {
            key
            for key in particles
            if key not in FILE_KEYS and ("particles", key) not in document.replaced
        }
        particles = {key: value for key, value in particles.items() if key not in stale}
    config = Config(
        document,
        machine,
        checked(ParticleSettings, document, ("particles",), particles),
        checked(IntegratorSettings, document, ("integrator",), top.get("integrator")),
        checked(OutputSettings, document, ("output",), top.get("output")),
        read_faults(document, ("faults",), top.get("faults"), machine.spec),
        checked(Choices, document, (), {k: top[k] for k in Choices.model_fields if k in top}),
        None
        if top.get("units") is None
        else checked(UnitSettings, document, ("units",), top["units"]),
    )
    engine, clocked = config.choices.engine, config.choices.fidelity == "clock"
    if engine != "grape6" and (clocked or config.faults):
        key = "fidelity" if clocked else "faults"
        raise document.error((key,), f"needs engine: grape6, since {engine} simulates no machine")
    if clocked and machine.spec.timing_only:
        raise document.error(("fidelity",), "this machine is modelled for timing only")
    if config.units and config.particles.file is None:
        raise document.error(
            ("units",), "are for a particle file; the models are in standard units"
        )
    for key in ("softening", "t_end") if config.units else ():
        if key not in config.integrator.model_fields_set:
            raise document.error(
                ("integrator", key), "is needed, since its default is in standard units"
            )
    return config
