"""The keys of the tree code."""

from typing import Annotated

from pydantic import Field

from grape6.spec import Conflict, Spec
from host.particles.particles import MAX_PARTICLES
from host.settings.machine import MachineSettings
from host.workloads.settings import ListSettings

GroupSize = Annotated[int, Field(ge=1, le=MAX_PARTICLES)]
OpeningAngle = Annotated[float, Field(ge=0, le=1)]
_SEPARATE_HOSTS = {"network_mode": "broadcast", "scheme": "copy", "grid_rows": 1}


class TreeSettings(ListSettings):
    opening_angle: OpeningAngle = 0.75
    group_size: GroupSize = 1024

    DETAILS = "mean group {mean_group_size:,.0f}, mean list {mean_list_length:,.0f}"
    MANY_HOSTS = True

    def machine_for(self, machine: MachineSettings) -> MachineSettings:
        values = machine.spec.model_dump()
        for key, value in _SEPARATE_HOSTS.items():
            if key in machine.changed and values[key] != value:
                why = "has no meaning for tree, whose hosts each use their own boards"
                raise Conflict(why, f"machine.{key}")
        return machine._replace(spec=Spec.model_validate(values | _SEPARATE_HOSTS))
