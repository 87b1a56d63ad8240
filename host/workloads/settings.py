"""The settings that several workloads share."""

from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from grape6.spec import Conflict
from host.errors import listed
from host.particles.particles import Particles
from host.solving.workload import Workload

Length = Annotated[float, Field(ge=1e-30, le=1e30)]


class ListSettings(Workload):
    """Of gravity from lists of j-particles, which go in parts if need be."""

    send: Literal["particles", "indices"] = "particles"

    DEFAULTS: ClassVar = {"dt": 1 / 64}

    def integrator_keys(self) -> tuple[str, ...]:
        return "softening", "dt"

    def needs_machine(self) -> str | None:
        return "send" if self.send == "indices" else None

    def loads_all_particles(self) -> bool:
        return False

    def check_faults(self) -> None:
        if self.send == "indices":
            raise Conflict("are not modelled for workload.send: indices", "faults")


class SearchSettings(Workload):
    """Of forces between neighbours."""

    search: Literal["machine", "cells"] | None = None  # by default the machine, if there is one

    UNITS = False

    def needs_machine(self) -> str | None:
        return "search" if self.search == "machine" else None

    def leaves_machine_idle(self) -> bool:
        return self.search == "cells"

    def loads_all_particles(self) -> bool:
        return self.search != "cells"

    def check_masses(self, particles: Particles) -> None:
        if not particles.mass.all():
            light = listed("particle", np.flatnonzero(particles.mass == 0))
            raise Conflict(f"{light}: {self.name} needs masses above 0", "particles")
