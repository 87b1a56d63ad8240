"""From checked settings to a machine with its engine."""

import numba

from grape6.board.node import Fidelity
from grape6.chip.faults import Faults
from grape6.machine import Machine
from host.engines.hardware import HardwareEngine
from host.engines.schemes import hardware_engine
from host.errors import InputError
from host.settings.machine import MachineSettings

MOST_THREADS = 1024


def thread_count(threads: int | None) -> int:
    """By default, one for each processor that this process may use."""
    if threads is None:
        return int(numba.config.NUMBA_NUM_THREADS)
    if not isinstance(threads, int) or not 1 <= threads <= MOST_THREADS:
        raise InputError(
            f"threads must be a whole number from 1 to {MOST_THREADS}, not {threads!r}"
        )
    return threads


def open_machine(
    settings: MachineSettings, fidelity: Fidelity, threads: int | None, faults: Faults | None
) -> HardwareEngine:
    if fidelity not in ("transfer", "clock"):
        raise InputError(f"fidelity must be 'transfer' or 'clock', not {fidelity!r}")
    if fidelity == "clock" and settings.spec.timing_only:
        raise InputError("this machine is modelled for timing only, so it has no clock fidelity")
    machine = Machine(settings.spec, fidelity, thread_count(threads), faults)
    return hardware_engine(machine, settings.units)
