"""The `workload` section of a run file, and the rules that a workload sets for the others."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

from pydantic import ConfigDict

from grape6.spec import Conflict, Strict
from host.particles.particles import Reading
from host.particles.settings import STELLAR_MODELS, File, Model
from host.settings.machine import MachineSettings


class Workload(Strict):
    """A method refuses a setting with a `Conflict` that names its dotted key."""

    model_config = ConfigDict(defer_build=True)  # a run needs only one, and starts sooner

    name: str

    MODELS: ClassVar[dict[str, type[Model]]] = STELLAR_MODELS  # the first is the default
    WALLED_MODELS: ClassVar[tuple[str, ...]] = ()  # whose walls follow from their N
    DEFAULTS: ClassVar[dict[str, float]] = {}  # in the section `integrator`
    STEP_KEY: ClassVar[str] = "integrator.dt"  # a smaller value of this setting is more accurate
    DETAILS: ClassVar[str] = ""  # a line for people, filled in from the summary
    MANY_HOSTS: ClassVar[bool] = False
    OWN_SIZES: ClassVar[bool] = False  # whether particles may collide, or differ in softening
    ON_DASK: ClassVar[bool] = False
    UNITS: ClassVar[bool] = True  # whether physical units mean anything
    PERIODIC: ClassVar[bool] = False  # its box is then stretched over any range of positions

    @classmethod
    def defaults_for(cls, model: str, given: Mapping[str, Any]) -> dict[str, Any]:
        """The defaults of this section that go with a model of particles."""
        return {}

    def integrator_keys(self) -> tuple[str, ...]:
        """Those that it takes, beside the end and the limit on the energy error."""
        return ("dt",)

    def lacking(self, key: str) -> str:
        """What it is that keeps this key of the integrator from having a meaning."""
        return self.name

    def needs_machine(self) -> str | None:
        """The key whose value means nothing to an engine with no machine."""
        return None

    def leaves_machine_idle(self) -> bool:
        return False

    def loads_all_particles(self) -> bool:
        """Whether they must fit the machine's memories together."""
        return True

    def period(self, n: int) -> float | None:
        """The side of its periodic box, for so many particles."""
        return None

    def check_faults(self) -> None:
        """Refuse injected faults, if they would not be modelled."""

    def machine_for(self, machine: MachineSettings) -> MachineSettings:
        if (hosts := machine.spec.hosts) > 1 and not self.MANY_HOSTS:
            raise Conflict(
                f"{self.name} runs on one host, and this machine has {hosts}; the largest "
                "preset with one is node",
                "machine.hosts" if "hosts" in machine.changed else "machine.preset",
            )
        return machine

    def prepare(self, reading: Reading, source: File | Model) -> Reading:
        """The first particles, checked and completed."""
        if not (isinstance(source, File) and reading.particles.gas):
            return reading
        reading = reading._replace(particles=replace(reading.particles, gas={}))
        return reading.noting(f"{source.file}: its gas particles are taken as point masses")
