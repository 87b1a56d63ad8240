"""Whether two runs are the same one, so that one may go on from the other's checkpoint."""

import hashlib
import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from grape6.presets import resolve
from grape6.spec import Spec
from host import upgrades
from host.errors import InputError
from host.particles.particles import own_lengths
from host.runs.config import KEYS, Config, read_config
from host.runs.setup import Setup
from host.settings.document import Document

# What a resumed run may change. None of it alters the steps that were taken.
FREE = (
    "version",
    "fidelity",
    "collisions.action",
    "integrator.t_end",
    "integrator.energy_error_limit",
    "output.snapshots",
    "output.checkpoint_seconds",
    "machine.preset",
    "machine.xunit",
    "machine.tunit",
    "particles.file",
    "particles.format",
    "particles.columns",
)


def _flat(settings: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _fixed(config: Config) -> dict[str, Any]:
    return {key: value for key, value in _flat(config.resolved()) if key not in FREE}


def describe(setup: Setup) -> dict[str, Any]:
    """What a checkpoint keeps of the settings."""
    config = setup.config
    physics = _fixed(config) | {"output.interval": setup.interval}
    if config.file:
        physics["the particles' SHA-256"] = setup.given.sha256()[:16]
    for name, values in own_lengths(setup.given).items():
        physics[f"the SHA-256 of each {name}"] = hashlib.sha256(values.tobytes()).hexdigest()[:16]
    # A saved configuration spells out the preset's values, and those are no choice of the user's.
    preset, spec = config.machine.preset, config.machine.spec
    stated = [
        k for k, v in resolve(preset, {}) if k in config.machine.changed and v != getattr(spec, k)
    ]
    return {"physics": physics, "preset": preset, "stated": sorted(stated)}


def check_same(stored: Mapping[str, Any], setup: Setup) -> None:
    """Stored settings are read as a run file is, so a key that they leave out has its default."""
    then = stored["physics"]
    now, document = describe(setup)["physics"], Document({})
    free = {key: value for key, value in _flat(setup.config.resolved()) if key in FREE}
    for key, value in (free | then).items():
        if key in KEYS:
            document.put(key, value)
    with suppress(InputError):
        then = _fixed(read_config(document)) | then
    if lines := [
        f"\n  {key}: was {then.get(key, 'not set')}, is now {now.get(key, 'not set')}"
        for key in then | now
        if then.get(key) != now.get(key)
    ]:
        raise InputError(
            f"cannot resume with other settings than the checkpoint's:{''.join(lines)}"
        )


def saved_config(folder: Path) -> Config | None:
    with suppress(InputError):
        return read_config(Document.load(folder / "config.yaml"))
    return None


def on_former_machine(
    config: Config, stored: Mapping[str, Any], say: Callable[[str], None]
) -> Config:
    """If only the preset's own values differ, it was corrected, and the run keeps the old ones."""
    machine, values = config.machine, config.machine.spec.model_dump()
    then = {key: stored["physics"].get(f"machine.{key}", value) for key, value in values.items()}
    kept = {key: value for key, value in then.items() if value != values[key]}
    by_the_user = kept.keys() & {*machine.changed, *stored["stated"]}
    if not kept or by_the_user or stored["preset"] != machine.preset:
        return config
    changes = ", ".join(f"{key}: {value} (now {values[key]})" for key, value in kept.items())
    say(f"The run continues with the machine that it began on, which has {changes}.")
    return replace(config, machine=machine._replace(spec=Spec(**then)))


def _summarises_work(summary: Path) -> bool:
    """A run that is stopped between its first output and its first checkpoint has a summary too."""
    try:
        figures = json.loads(summary.read_text())
        return "stopped" not in figures or figures["block_steps"] != 0
    except (OSError, ValueError, LookupError, TypeError):
        return summary.exists()


def barely_started(folder: Path, config: Config) -> bool:
    """Whether the folder holds this same run, broken off before its first checkpoint."""
    later = _summarises_work(folder / "summary.json") or sorted(folder.glob("snapshots/*"))[1:]
    if later or not (earlier := saved_config(folder)):
        return False
    # Nothing of it is kept, so it does not matter if its preset has been corrected since.
    corrected = upgrades.corrected_keys(config.machine.preset) - config.machine.changed
    ignored = dict.fromkeys(["output.interval", *(f"machine.{key}" for key in corrected)])
    return _fixed(earlier) | ignored == _fixed(config) | ignored
