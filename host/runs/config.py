"""A run file, checked."""

import os
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from grape6.chip.faults import Faults
from grape6.spec import Strict
from host.errors import InputError
from host.particles.particles import MAX_PARTICLES
from host.particles.scaling import UnitSettings
from host.particles.settings import File, Model
from host.runs.sections import (
    PARTICLE_KEYS,
    WORKLOAD_KEYS,
    check_integrator,
    either,
    integrator_keys,
    read_workload,
)
from host.settings.document import SHORTHANDS, Document
from host.settings.machine import KEYS as MACHINE_KEYS
from host.settings.machine import Fidelity, MachineSettings, read_faults, read_machine
from host.settings.values import checked, section
from host.solving.workload import Workload
from host.workloads.table import WORKLOADS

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
    max_step: float | None = Field(None, ge=1e-70, le=1e70)  # by default 1/16 in the run's units
    dt: float | None = Field(default=None, ge=1e-70, le=1e70)  # the leapfrog's step
    jerk_hint: Literal["last", "force"] = "last"
    energy_error_limit: float | None = Field(default=None, gt=0)


class OutputSettings(Strict):
    interval: float | None = Field(default=None, gt=0)  # by default an eighth of the run
    snapshots: Literal["hdf5", "text", "none"] = "hdf5"
    checkpoint_seconds: float = Field(default=300, ge=0)  # of wall time
    track: Literal["lagrangian-radii", "binary", "orbits"] | None = None


class CollisionSettings(Strict):
    radius: float | None = Field(default=None, ge=0, le=1e50)  # of those that have none
    action: Literal["merge", "stop"] = "merge"


class Choices(Strict):
    version: int = Field(default=1, ge=1, le=1)
    engine: Literal["grape6", "float64", "mixed"] = "grape6"
    fidelity: Fidelity = "transfer"


SECTIONS: dict[str, Iterable[str]] = {
    "workload": WORKLOAD_KEYS,
    "machine": MACHINE_KEYS,
    "particles": PARTICLE_KEYS,
    "integrator": IntegratorSettings.model_fields,
    "output": OutputSettings.model_fields,
    "faults": Faults.model_fields,
    "units": UnitSettings.model_fields,
    "collisions": CollisionSettings.model_fields,
}
# Every key of a run file, with dots.
KEYS = (
    *(f"{name}.{key}" for name, keys in SECTIONS.items() for key in keys),
    *Choices.model_fields,
    *SHORTHANDS,
)


@dataclass(frozen=True)
class Config:
    document: Document
    workload: Workload
    machine: MachineSettings
    particles: File | Model
    integrator: IntegratorSettings
    output: OutputSettings
    faults: Faults | None
    choices: Choices
    units: UnitSettings | None
    collisions: CollisionSettings | None

    @property
    def inputs(self) -> list[Path]:
        """The user's files that this run reads."""
        return [Path(self.document.name), *([self.file] if self.file else [])]

    @property
    def file(self) -> Path | None:
        """Of the particles."""
        if isinstance(self.particles, File):
            return self.document.path(("particles", "file"), self.particles.file)
        return None

    def resolved(self) -> dict[str, Any]:
        """Every setting, defaults included, as a run file that gives the same run."""
        particles, used = self.particles.resolved(), integrator_keys(self.workload)
        touching = self.collisions
        if self.file:
            particles["file"] = str(self.file.resolve())
        return {
            **self.choices.model_dump(),
            "workload": self.workload.model_dump(mode="json", exclude_none=True),
            "particles": particles,
            "integrator": self.integrator.model_dump(include=used, exclude_none=True),
            "output": self.output.model_dump(exclude_none=True),
            **({"faults": self.faults.model_dump(mode="json")} if self.faults else {}),
            **({"units": self.units.model_dump(exclude_none=True)} if self.units else {}),
            **({"collisions": touching.model_dump(exclude_none=True)} if touching else {}),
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
    workload, particles = read_workload(document, top)
    machine = read_machine(document, ("machine",), top.get("machine"), automatic=True)
    how = section(document, ("integrator",), top.get("integrator"), IntegratorSettings.model_fields)
    check_integrator(document, workload, how)
    if how.get("dt") is None:  # as if it were not there
        how.pop("dt", None)
    choices = checked(Choices, document, (), {k: top[k] for k in Choices.model_fields if k in top})
    with document.refusing():
        adapted = workload.machine_for(machine) if choices.engine == "grape6" else machine
    config = Config(
        document,
        workload,
        adapted,
        particles,
        checked(IntegratorSettings, document, ("integrator",), workload.DEFAULTS | how),
        checked(OutputSettings, document, ("output",), top.get("output")),
        read_faults(document, ("faults",), top.get("faults"), machine.spec),
        choices,
        None
        if top.get("units") is None
        else checked(UnitSettings, document, ("units",), top["units"]),
        None
        if top.get("collisions") is None
        else checked(CollisionSettings, document, ("collisions",), top["collisions"]),
    )
    _check_engine(config)
    if top.get("collisions", {}) is None and ("collisions",) not in document.typed:
        raise document.error(("collisions",), "is empty; write {action: merge}, or leave it out")
    if config.collisions and not workload.OWN_SIZES:
        names = either(name for name, kind in WORKLOADS.items() if kind.OWN_SIZES)
        raise document.error(("collisions",), f"are only for the workload {names}")
    if config.output.track and not workload.UNITS:
        raise document.error(("output", "track"), f"has no meaning for {workload.name}")
    if config.units:
        _check_units(config, how.keys())
    return config


def _check_engine(config: Config) -> None:
    engine, error, workload = config.choices.engine, config.document.error, config.workload
    fidelity = config.choices.fidelity
    for_chips = "fidelity" if fidelity != "transfer" else "faults" if config.faults else None
    if engine != "grape6" and (for_chips or workload.needs_machine()):
        keys = (for_chips,) if for_chips else ("workload", str(workload.needs_machine()))
        raise error(keys, f"needs engine: grape6, since {engine} simulates no machine")
    if for_chips and workload.leaves_machine_idle():
        raise error((for_chips,), "has no meaning where the host does all the work")
    if config.faults:
        with config.document.refusing():
            workload.check_faults()
    if fidelity == "rtl" and getattr(workload, "send", None) == "indices":
        message = "the Verilog has no store for indices. Send particles, or use fidelity clock"
        raise error(("workload", "send"), message)
    if fidelity != "transfer":
        from host.engines.opening import check_fidelity

        try:
            check_fidelity(fidelity, config.machine.spec, config.faults)
        except InputError as refusal:
            raise error(("fidelity",), str(refusal)) from None


def _check_units(config: Config, given: Container[str]) -> None:
    error, workload = config.document.error, config.workload
    if not workload.UNITS:
        raise error(("units",), f"have no meaning for {workload.name}, which keeps its own")
    if not config.file:
        raise error(("units",), "are for a particle file; the models are in standard units")
    for key in "softening", "t_end", "dt":
        if key in integrator_keys(workload) and key not in given:
            raise error(("integrator", key), "is needed, since its default is in standard units")
