"""A machine as users describe it: a preset or a file, and any parameters that they change."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, NamedTuple

from grape6.chip.faults import Faults
from grape6.presets import DEFAULT_PRESET, PRESETS, resolve
from grape6.spec import Spec
from host import upgrades
from host.errors import InputError
from host.settings.document import Document, Keys
from host.settings.units import Units
from host.settings.values import checked, chosen_name, section, suggestion

Fidelity = Literal["transfer", "clock", "rtl"]
KEYS = ("preset", "file", *Spec.model_fields, *Units.model_fields)
_LATENCIES = [f"{kind}_latency_clocks" for kind in ("add", "multiply", "table", "shift")]


class MachineSettings(NamedTuple):
    preset: str
    spec: Spec
    units: Units
    changed: frozenset[str]  # the keys that the user gave
    automatic: frozenset[str]  # xunit and tunit, if the particles are to decide them

    def resolved(self) -> dict[str, Any]:
        return {
            "preset": self.preset,
            **self.spec.model_dump(),
            **self.units.model_dump(),
        } | dict.fromkeys(sorted(self.automatic), "auto")


def narrowed(spec: Spec) -> list[str]:
    """The keys of the arithmetic that are coarser than GRAPE-6's."""
    widths = (key for key in Spec.model_fields if key.endswith(("_bits", "_segments")))
    return [f"machine.{k}" for k in widths if getattr(spec, k) < Spec.model_fields[k].default]


def is_file_name(name: str | os.PathLike[str]) -> bool:
    return not isinstance(name, str) or Path(name).suffix != "" or os.sep in name


def _with_file(document: Document, keys: Keys, given: dict[str, Any]) -> dict[str, Any]:
    """The machine file's keys, under those given beside it. Errors in them point to that file."""
    if (name := given.pop("file")) is None:
        raise document.error((*keys, "file"), "has no value")
    if not isinstance(name, str | os.PathLike):
        raise document.error((*keys, "file"), f"expected a file name, not {name!r:.60}")
    if "preset" in given:
        raise document.error((*keys, "file"), "give a preset or a file, not both")
    try:
        other = Document.load(document.path((*keys, "file"), name))
    except InputError as error:
        raise document.error((*keys, "file") if keys else (), str(error)) from None
    inherited = section(other, (), other.data, [key for key in KEYS if key != "file"])
    for key in inherited.keys() - given.keys():
        document.places[*keys, key] = other.places[key,]
        document.inherited[*keys, key] = inherited[key]
    return inherited | given


def _as_saved(document: Document, keys: Keys, given: dict[str, Any]) -> dict[str, Any]:
    """A saved configuration spells out its preset's values. They go when the preset is changed."""
    saved = upgrades.saved_machine(given, set_since={key[-1] for key in document.replaced})
    if saved is None:
        return given
    former = str(document.replaced.get((*keys, "preset"))).lower()
    if former not in PRESETS:
        return saved.values
    of_preset = {key: str(value).lower() for key, value in saved.preset(former)}
    return {
        key: value
        for key, value in saved.values.items()
        if (*keys, key) in document.replaced or str(value).lower() != of_preset.get(key)
    }


def _deep_enough(document: Document, keys: Keys, spec: Spec, stated: bool) -> Spec:
    """A depth that was left alone grows to hold the operators' latencies."""
    from grape6.netlist.schedule import least_depth

    if stated and (least := least_depth(spec, 0)) > spec.pipeline_depth_clocks:
        message = f"must be at least {least} for the operators' latencies that are set"
        raise document.error((*keys, "pipeline_depth_clocks"), message)
    depth = max(spec.pipeline_depth_clocks, 0 if stated else least_depth(spec, 1))
    return Spec.model_validate(spec.model_dump() | {"pipeline_depth_clocks": depth})


def read_machine(
    document: Document, keys: Keys, value: Any, automatic: bool = False
) -> MachineSettings:
    if isinstance(value, str | os.PathLike):
        value = {"preset": value}
    given = _as_saved(document, keys, section(document, keys, value, KEYS))
    if isinstance(given.get("preset"), str | os.PathLike) and is_file_name(given["preset"]):
        given["file"] = given.pop("preset")
    if "file" in given:
        given = _with_file(document, keys, given)
    name = chosen_name(document, (*keys, "preset"), given, DEFAULT_PRESET)
    given.pop("preset", None)
    if name not in PRESETS:
        advice = suggestion(name, PRESETS, "presets")
        raise document.error((*keys, "preset"), f"there is no preset {name!r:.60}; {advice}")
    changed = frozenset(given)
    own = {key: given.pop(key) for key in Units.model_fields if key in given}
    chosen = frozenset(key for key in own if automatic and str(own[key]).lower() == "auto")
    units = checked(Units, document, keys, {key: own[key] for key in own if key not in chosen})
    spec = checked(Spec, document, keys, given, lambda values: resolve(name, values))
    if any(getattr(spec, key) is not None for key in _LATENCIES):
        spec = _deep_enough(document, keys, spec, "pipeline_depth_clocks" in given)
    return MachineSettings(name, spec, units, changed, chosen)


def read_faults(document: Document, keys: Keys, value: Any, spec: Spec) -> Faults | None:
    if value is None:
        return None
    faults = checked(Faults, document, keys, value)
    if max(faults.dead_chips, default=0) >= spec.chips:
        raise document.error(
            (*keys, "dead_chips"),
            f"this machine's chips are numbered 0 to {spec.chips - 1}, not "
            f"{max(faults.dead_chips)}",
        )
    return faults


def checked_machine(
    preset: str | os.PathLike[str] | None, parameters: Mapping[str, Any]
) -> MachineSettings:
    """From the arguments of a Python call."""
    given = {**parameters, **({} if preset is None else {"preset": preset})}
    return read_machine(Document({}), (), given)


def checked_faults(faults: Mapping[str, Any] | None, spec: Spec) -> Faults | None:
    return read_faults(Document({}), ("faults",), faults, spec)
