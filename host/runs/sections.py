"""The sections whose keys depend on a choice. What would be ignored is refused by name."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from host.particles.settings import File, Model
from host.settings.document import Document
from host.settings.values import checked, chosen_name, section, suggestion
from host.solving.workload import Workload
from host.workloads.table import WORKLOADS

_MODELS = {name: model for kind in WORKLOADS.values() for name, model in kind.MODELS.items()}
WORKLOAD_KEYS = {key: None for kind in WORKLOADS.values() for key in kind.model_fields}
PARTICLE_KEYS = [*{k: None for m in _MODELS.values() for k in m.model_fields}, *File.model_fields]


def either(names: Iterable[str]) -> str:
    *most, last = names
    return f"{', '.join(most)} or {last}" if most else last


def _particles(document: Document, value: Any, workload: str) -> File | Model:
    given = section(document, ("particles",), value, PARTICLE_KEYS)
    if isinstance(given.get("file"), os.PathLike):
        given["file"] = os.fspath(given["file"])
    if ("particles", "file") in document.replaced:
        # A file that was put in from outside takes the place of the run file's model.
        kept = [k for k in given if k in File.model_fields or ("particles", k) in document.replaced]
        given = {key: given[key] for key in kept}
    given = {
        k: item for k, item in given.items() if k not in ("file", "format") or item is not None
    }
    kind: type[File | Model] = File
    source, models = "a file", WORKLOADS[workload].MODELS
    if "file" not in given:
        name = chosen_name(document, ("particles", "model"), given, next(iter(models)))
        given["model"] = name
        if name not in models:
            message = f"{name} has no meaning for {workload}; use {either([*models, 'a file'])}"
            if name not in _MODELS:
                message = f"must be {either(map(repr, _MODELS))}, not {name!r:.60}"
            raise document.error(("particles", "model"), message)
        kind, source = models[name], f"the {name} model"
    if extra := sorted(given.keys() - kind.model_fields.keys()):
        raise document.error(("particles", extra[0]), f"{extra[0]} has no meaning for {source}")
    return checked(kind, document, ("particles",), given)


def read_workload(document: Document, top: Mapping[str, Any]) -> tuple[Workload, File | Model]:
    """With its particles, since each has a say in the other's keys."""
    value = (
        {"name": top["workload"]} if isinstance(top.get("workload"), str) else top.get("workload")
    )
    given = section(document, ("workload",), value, WORKLOAD_KEYS)
    word = chosen_name(document, ("workload", "name"), given, next(iter(WORKLOADS)))
    given["name"] = name = word.replace("_", "-")
    if name not in WORKLOADS:
        advice = suggestion(name, WORKLOADS, "workloads")
        raise document.error(("workload",), f"there is no workload {word!r:.60}; {advice}")
    kind, particles = WORKLOADS[name], _particles(document, top.get("particles"), name)
    for key in given:
        if key not in kind.model_fields:
            owners = either(n for n, other in WORKLOADS.items() if key in other.model_fields)
            raise document.error(("workload", key), f"has no meaning for {name}, only for {owners}")
    defaults = kind.defaults_for(getattr(particles, "model", ""), given)
    return checked(kind, document, ("workload",), defaults | given), particles


def integrator_keys(workload: Workload) -> set[str]:
    return {*workload.integrator_keys(), "t_end", "energy_error_limit"}


def check_integrator(document: Document, workload: Workload, given: Mapping[str, Any]) -> None:
    for key, value in given.items():
        if value is not None and key not in (taken := integrator_keys(workload)):
            message = f"has no meaning for {workload.lacking(key)}, which takes"
            raise document.error(("integrator", key), f"{message} {either(sorted(taken))}")
