"""The keys of the throughput study."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from grape6.netlist.area import HOST_WATTS
from grape6.spec import Strict
from host.runs.config import Count, Eta, Softening


class Settings(Strict):
    n: tuple[Count, ...] = Field(tuple(2**k for k in range(8, 24)), min_length=1)
    # Presets or machine files, from the smallest to the largest.
    machines: tuple[str, ...] = Field(
        ("chip", "grape6a", "board", "node", "cluster", "full"), min_length=1
    )
    ring: bool = True  # also a cluster in the ring scheme
    what_if_n: tuple[Count, ...] = (2**14, 2**18)
    softening: Softening = 1 / 64
    eta: Eta = 0.02
    pays_at: Annotated[float, Field(ge=1)] = 1.2
    chips: tuple[Annotated[int, Field(ge=1, le=65536)], ...] = tuple(2**k for k in range(12))
    hosts: tuple[Annotated[int, Field(ge=1, le=1024)], ...] = (1, 2, 4, 8, 16)
    fixed_hosts: int = Field(default=1, ge=1, le=1024)  # while the chips vary
    fixed_chips: int = Field(default=512, ge=1, le=65536)  # while the hosts vary
    chips_n: tuple[Count, ...] = ()  # for those; by default up to four of `n`
    host_watts: float = Field(default=HOST_WATTS, ge=0, le=1e6)

    @model_validator(mode="after")
    def _some_sizes(self) -> Self:
        nearest = {min(self.n, key=lambda n: abs(math.log2(n) - k)) for k in (10, 14, 17, 20)}
        vars(self)["chips_n"] = self.chips_n or tuple(sorted(nearest))
        return self
