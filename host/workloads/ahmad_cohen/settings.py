"""The keys of the Ahmad-Cohen scheme."""

from pydantic import Field

from host.hermite.settings import HermiteSettings


class AhmadCohenSettings(HermiteSettings):
    neighbours: int = Field(default=32, ge=1, le=4096)
    regular_eta: float | None = Field(default=None, gt=0, le=1)  # by default the integrator's eta

    DETAILS = "regular steps {regular_steps:,}, mean list {mean_neighbours:.0f}"
    MANY_HOSTS = ON_DASK = OWN_SIZES = False
