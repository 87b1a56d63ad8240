"""What programs can rely on, as one fact to a line."""

import dataclasses
import inspect
import re
from typing import Literal, get_args, get_origin

import typer.main
from pydantic.fields import FieldInfo

import host
from grape6.chip.faults import Faults
from grape6.presets import PRESETS
from grape6.spec import Spec
from host.cli.app import app
from host.cli.init import EXAMPLES
from host.libg6.build import SOURCES
from host.particles.scaling import UnitSettings
from host.particles.settings import File
from host.runs import config
from host.settings.units import Units
from host.studies.table import TOPICS
from host.sweeps.points import Command
from host.workloads.table import WORKLOADS


def _signature(name, function):
    parameters = inspect.signature(function).parameters.values()
    needed = [p.name for p in parameters if p.default is p.empty and "VAR" not in p.kind.name]
    yield f"{name} needs {', '.join(needed) or 'nothing'}"
    for place, p in enumerate(parameters):
        how = f"in place {place}" if p.kind is p.POSITIONAL_OR_KEYWORD else p.kind.description
        default = "" if p.default is p.empty or callable(p.default) else f" = {p.default!r}"
        yield f"{name} takes {p.name}{default}, {how}"


def python():
    for name in host.__all__:
        public = getattr(host, name)
        if not inspect.isclass(public):
            yield from _signature(name, public)
            continue
        yield from (f"{name} is a {base.__name__}" for base in public.__mro__[1:])
        for member, value in inspect.getmembers(public):
            if member.startswith("_") and member not in ("__init__", "__len__"):
                continue
            if inspect.isfunction(value):
                yield from _signature(f"{name}.{member}", value)
            elif isinstance(value, property):
                yield f"{name} has {member}"
    for record in host.Forces, host.Particles, host.Study:
        yield from (f"{record.__name__} has {field.name}" for field in dataclasses.fields(record))
    yield from (f"RunStopped has {name}" for name in vars(host.RunStopped("")))


def commands():
    top = typer.main.get_command(app)
    for name, command in {"grape6-sim": top, **top.commands}.items():
        yield f"{name} needs {sum(p.required for p in command.params)} arguments"
        for place, p in enumerate(command.params):
            if p.param_type_name == "argument":
                yield f"{name} takes an argument in place {place}, by default {p.default}"
                continue
            kind = "alone" if p.is_flag else "repeated" if p.multiple else "with a value"
            yield from (f"{name} takes {flag} {kind}, by default {p.default}" for flag in p.opts)


def _allowed(annotation):
    if get_origin(annotation) is Literal:
        yield from (f"may be {word}" for word in get_args(annotation))
    elif isinstance(annotation, FieldInfo):
        for part in annotation.annotation, *annotation.metadata:
            yield from _allowed(part)
    for inner in get_args(annotation):
        yield from _allowed(inner)
    for limit, words in {"ge": "from", "gt": "above", "le": "up to", "lt": "below"}.items():
        if hasattr(annotation, limit):
            yield f"goes {words} {float(getattr(annotation, limit))!r}"


def _keys(section, fields, defaults=True):
    for key, field in fields.items():
        default = None if field.is_required() else field.default
        yield f"{section}{key} is a key" + f", by default {default!r}" * defaults
        yield from (f"{section}{key} {fact}" for fact in _allowed(field))


def settings():
    """A machine's values are left out, since a later release may correct them."""
    yield from (f"machine.preset may be {name}" for name in PRESETS)
    yield from _keys("machine.", Spec.model_fields, defaults=False)
    yield from (f"init --example may be {name}" for name in EXAMPLES)
    yield from (f"a sweep varies {key}" for key in config.KEYS)
    sections = {
        "": config.Choices,
        "machine.": Units,
        "integrator.": config.IntegratorSettings,
        "output.": config.OutputSettings,
        "faults.": Faults,
        "units.": UnitSettings,
        "sweep: ": Command,
    } | {f"study {name}: ": topic.load().settings for name, topic in TOPICS.items()}
    for section, model in sections.items():
        yield from _keys(section, model.model_fields)
    for name, kind in WORKLOADS.items():
        fields = {key: field for key, field in kind.model_fields.items() if key != "name"}
        yield from _keys(f"{name}: workload.", fields)
        yield from (f"{name}: particles.model may be {model}" for model in kind.MODELS)
    sources = {name: model for kind in WORKLOADS.values() for name, model in kind.MODELS.items()}
    for name, source in (sources | {"file": File}).items():
        fields = {key: field for key, field in source.model_fields.items() if key != "model"}
        yield from _keys(f"{name}: particles.", fields)


def libg6():
    header = re.sub(r"/\*.*?\*/", "", (SOURCES / "g6.h").read_text(), flags=re.DOTALL)
    yield from (" ".join(call.split()) for call in re.findall(r"^int g6[^;]*", header, re.M))
    server = (SOURCES.parent / "server.py").read_text()
    yield from (f"reads {name}" for name in sorted(set(re.findall(r'"(GRAPE6_\w+)"', server))))


PARTS = {part.__name__: part for part in (python, commands, settings, libg6)}
