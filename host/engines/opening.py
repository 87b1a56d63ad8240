"""From checked settings to a machine with its engine."""

from grape6.chip.faults import Faults
from grape6.machine import Fidelity, Machine
from host.engines.hardware import HardwareEngine
from host.engines.schemes import hardware_engine
from host.errors import InputError
from host.settings.machine import MachineSettings


def open_machine(
    settings: MachineSettings, fidelity: Fidelity = "transfer", faults: Faults | None = None
) -> HardwareEngine:
    if fidelity not in ("transfer", "clock"):
        raise InputError(f"fidelity must be 'transfer' or 'clock', not {fidelity!r}")
    if fidelity == "clock" and settings.spec.timing_only:
        raise InputError("this machine is modelled for timing only, so it has no clock fidelity")
    machine = Machine(settings.spec, fidelity, faults)
    return hardware_engine(machine, settings.units)
