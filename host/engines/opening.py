"""From checked settings to a machine with its engine."""

from typing import cast, get_args

from grape6.chip.faults import Faults
from grape6.chip.neighbours import memories_for
from grape6.machine import Machine
from grape6.spec import Conflict, Spec
from host.engines.hardware import HardwareEngine
from host.engines.schemes import hardware_engine
from host.errors import InputError
from host.settings.machine import Fidelity, MachineSettings

# Verilator's memories are whole from the start, where the model's grow as they are filled.
MOST_RTL_MEMORY_BYTES = 2 * 10**9
_NEIGHBOUR_ENTRY_BYTES = 8


def checked_fidelity(name: str) -> Fidelity:
    for fidelity in get_args(Fidelity):
        if name == fidelity:
            return cast(Fidelity, fidelity)
    raise InputError(f"fidelity must be 'transfer', 'clock' or 'rtl', not {name!r}")


def check_fidelity(fidelity: Fidelity, spec: Spec, faults: Faults | None) -> None:
    """Whether this machine can run at that fidelity, on this computer."""
    if fidelity != "transfer" and spec.timing_only:
        raise InputError(
            f"this machine is modelled for timing only, so it has no {fidelity} fidelity"
        )
    if fidelity == "rtl":
        _check_rtl(spec, faults)


def _check_rtl(spec: Spec, faults: Faults | None) -> None:
    from grape6.system.building import what_is_missing

    other_way = "use fidelity clock, which gives the same bits"
    if spec.hosts > 1:
        raise InputError(
            f"fidelity rtl runs one host, and this machine has {spec.hosts}. "
            f"Take a preset up to node, or {other_way}"
        )
    if faults:
        raise InputError(f"fidelity rtl injects no faults. Remove them, or {other_way}")
    lists = memories_for(spec.virtual_pipelines) * spec.neighbour_entries * _NEIGHBOUR_ENTRY_BYTES
    size = spec.chips * (spec.memory_particles * spec.particle_bytes + lists)
    if size > MOST_RTL_MEMORY_BYTES:
        raise InputError(
            f"fidelity rtl would need {size / 1e9:.2f} GB for the chips' memories, and its limit "
            f"is {MOST_RTL_MEMORY_BYTES / 1e9:g} GB. Lower chips, memory_particles or "
            f"neighbour_entries, or {other_way}"
        )
    if missing := what_is_missing():
        raise InputError(f"fidelity rtl needs {missing}. Or {other_way}")

    from grape6.system.system import check_buildable

    try:
        check_buildable(spec)
    except Conflict as conflict:
        raise InputError(f"{conflict.keys[0]} {conflict}. Raise it, or {other_way}") from None


def open_machine(
    settings: MachineSettings, fidelity: Fidelity = "transfer", faults: Faults | None = None
) -> HardwareEngine:
    spec = settings.spec
    check_fidelity(checked_fidelity(fidelity), spec, faults)
    machine = Machine(spec, "clock" if fidelity == "clock" else "transfer", faults)
    if fidelity == "rtl":
        from grape6.system.calculator import RtlCalculator

        chips = machine.hosts[0].chips
        chips.calculator = RtlCalculator(spec, chips.memory)
    return hardware_engine(machine, settings.units)
