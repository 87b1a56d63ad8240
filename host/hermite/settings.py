"""The main job has no keys of its own."""

from host.solving.workload import Workload


class HermiteSettings(Workload):
    STEP_KEY = "integrator.eta"
    MANY_HOSTS = ON_DASK = OWN_SIZES = True

    def integrator_keys(self) -> tuple[str, ...]:
        return "softening", "eta", "max_step", "jerk_hint"
