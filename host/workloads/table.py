"""Every workload. Each is a folder with `settings`, `solver` and `panels`."""

from importlib import import_module
from typing import Any

from host.hermite.settings import HermiteSettings
from host.solving.workload import Workload
from host.workloads.ahmad_cohen.settings import AhmadCohenSettings
from host.workloads.fmm.settings import FmmSettings
from host.workloads.lennard_jones.settings import LennardJonesSettings
from host.workloads.sph.settings import SphSettings
from host.workloads.tree.settings import TreeSettings

WORKLOADS: dict[str, type[Workload]] = {
    "hermite": HermiteSettings,  # the first is the default
    "tree": TreeSettings,
    "fmm": FmmSettings,
    "sph": SphSettings,
    "lennard-jones": LennardJonesSettings,
    "ahmad-cohen": AhmadCohenSettings,
}


def module_of(workload: Workload, name: str) -> Any:
    """Its `solver` or its `panels`. They load numba and matplotlib, so they wait until now."""
    return import_module(f"{type(workload).__module__.removesuffix('settings')}{name}")
