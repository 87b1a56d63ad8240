"""The keys of the fast multipole method."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from grape6.spec import Conflict
from host.workloads.settings import ListSettings

MAX_HEIGHT, MAX_ORDER = 10, 23

Order = Annotated[int, Field(ge=1, le=MAX_ORDER)]
Height = Annotated[int, Field(ge=0, le=MAX_HEIGHT)]


class FmmSettings(ListSettings):
    order: Order = 7
    height: Height | None = None
    near_field: Literal["machine", "host"] = "machine"

    DETAILS = "height {height}, leaves {leaves:,}"

    @model_validator(mode="after")
    def _something_is_sent(self) -> Self:
        if self.near_field == "host" and self.send == "indices":
            raise Conflict("nothing is sent with near_field: host", "send")
        return self

    def needs_machine(self) -> str | None:
        return "near_field" if self.near_field == "host" else super().needs_machine()

    def leaves_machine_idle(self) -> bool:
        return self.near_field == "host"
