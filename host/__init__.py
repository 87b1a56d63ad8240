"""Everything that runs on the host computer: the driver, the integrator and the commands."""

from importlib import import_module
from typing import TYPE_CHECKING

from host.errors import (
    Collision,
    EnergyErrorTooLarge,
    HardwareFailure,
    InputError,
    OutOfRange,
    RunStopped,
    StepTooSmall,
)

if TYPE_CHECKING:
    from host.engines.grape6 import Forces, Grape6
    from host.estimating.estimate import estimate
    from host.particles.particles import Particles
    from host.particles.reading import read_particles
    from host.runs.run import run
    from host.runs.simulation import Simulation
    from host.studies.study import Study, study
    from host.sweeps.sweep import sweep

__all__ = [
    "Collision",
    "EnergyErrorTooLarge",
    "Forces",
    "Grape6",
    "HardwareFailure",
    "InputError",
    "OutOfRange",
    "Particles",
    "RunStopped",
    "Simulation",
    "StepTooSmall",
    "Study",
    "estimate",
    "read_particles",
    "run",
    "study",
    "sweep",
]

# These load numba, so they wait until they are used. That keeps `grape6-sim --help` quick.
_MODULES = {
    "Forces": "engines.grape6",
    "Grape6": "engines.grape6",
    "Particles": "particles.particles",
    "read_particles": "particles.reading",
    "run": "runs.run",
    "Simulation": "runs.simulation",
    "estimate": "estimating.estimate",
    "Study": "studies.study",
    "study": "studies.study",
    "sweep": "sweeps.sweep",
}


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if TYPE_CHECKING:  # a type checker that saw `__getattr__` would accept any name
    __version__: str
else:

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("importlib.metadata").version("grape6-sim")
        if name not in _MODULES:
            raise AttributeError(f"module 'host' has no attribute {name!r}")
        return getattr(import_module(f"host.{_MODULES[name]}"), name)
