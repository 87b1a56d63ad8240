"""Which settings go with which workload. What would be ignored is refused by name."""

from collections.abc import Iterable, Mapping
from typing import Any

from grape6.spec import Spec
from host.particles.settings import ParticleSettings
from host.settings.document import Document
from host.settings.machine import MachineSettings
from host.settings.values import checked, section, suggestion
from host.workloads.settings import KEYS, WORKLOADS, Workload

# A host of the tree code has its own boards to itself.
_SEPARATE_HOSTS = {"network_mode": "broadcast", "scheme": "copy", "grid_rows": 1}


def _section(document: Document, value: Any) -> dict[str, Any]:
    if isinstance(value, str):
        return {"name": value}
    return section(document, ("workload",), value, KEYS)


def workload_kind(document: Document, value: Any) -> tuple[str, type[Workload]]:
    word = _section(document, value).get("name", "hermite")
    name = str(word).strip().lower().replace("_", "-")
    if name not in WORKLOADS:
        advice = suggestion(name, WORKLOADS, "workloads")
        raise document.error(("workload",), f"there is no workload {word!r:.60}; {advice}")
    return name, WORKLOADS[name]


def _either(names: Iterable[str]) -> str:
    *most, last = names
    return f"{', '.join(most)} or {last}" if most else last


def read_workload(
    document: Document, name: str, value: Any, particles: ParticleSettings
) -> Workload:
    kind, given = WORKLOADS[name], _section(document, value) | {"name": name}
    for key in given:
        if key not in kind.model_fields:
            owners = _either(n for n, other in WORKLOADS.items() if key in other.model_fields)
            raise document.error(("workload", key), f"has no meaning for {name}, only for {owners}")
    model = particles.model if particles.file is None else ""
    if model and model not in kind.MODELS:
        message = f"{model} has no meaning for {name}; use {_either([*kind.MODELS, 'a file'])}"
        raise document.error(("particles", "model"), message)
    return checked(kind, document, ("workload",), kind.defaults_for(model, given) | given)


def integrator_keys(workload: Workload) -> set[str]:
    return {*workload.integrator_keys, "t_end", "energy_error_limit"}


def check_integrator(document: Document, workload: Workload, given: Mapping[str, Any]) -> None:
    for key, value in given.items():
        if value is not None and key not in integrator_keys(workload):
            gravity = " without workload.gravity" * (workload.name == "sph" and key == "softening")
            raise document.error(
                ("integrator", key),
                f"has no meaning for {workload.name}{gravity}, which takes "
                f"{_either(sorted(integrator_keys(workload)))}",
            )


def machine_for(
    document: Document, workload: Workload, machine: MachineSettings
) -> MachineSettings:
    spec = machine.spec
    if spec.hosts > 1 and not workload.MANY_HOSTS:
        raise document.error(
            ("machine", "hosts" if "hosts" in machine.changed else "preset"),
            f"{workload.name} runs on one host, and this machine has {spec.hosts}; the largest "
            "preset with one is node",
        )
    if workload.name != "tree":
        return machine
    for key, value in _SEPARATE_HOSTS.items():
        if key in machine.changed and getattr(spec, key) != value:
            raise document.error(
                ("machine", key), "has no meaning for tree, whose hosts each use their own boards"
            )
    return machine._replace(spec=Spec.model_validate(spec.model_dump() | _SEPARATE_HOSTS))
