"""Settings that differ from a run's in one respect."""

import re

from host.errors import InputError
from host.runs.config import Config, read_config
from host.settings.document import Document, split
from host.settings.values import number
from host.studies.measuring import widths_for

# A comma parts two settings only before `key=`, so that a value may be a list.
_BETWEEN_SETTINGS = re.compile(r",\s*(?=[\w.]+\s*=)")


def _for_software(config: Config) -> Document:
    """Without the keys that only a machine can follow."""
    document = config.document.without("faults", "fidelity")
    while key := read_config(document).workload.needs_machine():
        document = document.without(f"workload.{key}")
    return document


def on_float64(config: Config) -> Config:
    document = _for_software(config)
    document.put("engine", "float64")
    return read_config(document)


def step_name(config: Config) -> str:
    return split(config.workload.STEP_KEY)[-1]


def with_quarter_step(config: Config) -> Config:
    section, key = split(config.workload.STEP_KEY)
    document = config.document.copy()
    document.put(config.workload.STEP_KEY, config.resolved()[section][key] / 4)
    return read_config(document)


def against(config: Config, text: str) -> tuple[str, Config]:
    """The label and the settings of the variant that one `--against` asks for."""
    assignments = _BETWEEN_SETTINGS.split(text)
    parted = (assignment.partition("=") for assignment in assignments)
    values = {split(key): value.strip() for key, _, value in parted}
    leaves_machine = values.get(("engine",), "grape6") != "grape6"
    document = _for_software(config) if leaves_machine else config.document.copy()
    label = text
    if jerk_bits := _jerk_that_fits(config, values):
        document.put("machine.jerk_bits", jerk_bits)
        label = f"{text} (with jerk_bits={jerk_bits})"
    document.assign(assignments, "--against")
    try:
        return label, read_config(document)
    except InputError as refusal:
        if str(refusal).startswith("--against"):
            raise
        raise InputError(f"--against {text}: {refusal}") from None


def _jerk_that_fits(config: Config, values: dict[tuple[str, ...], str]) -> int | None:
    """The jerk cannot be wider than the force, so it follows a narrow force as in the studies."""
    force_bits = number(values.get(("machine", "force_bits"), ""))
    if not isinstance(force_bits, int) or ("machine", "jerk_bits") in values:
        return None
    if force_bits >= config.machine.spec.jerk_bits:
        return None
    return max(widths_for(force_bits)["jerk_bits"], 4)  # so that an error blames the force
