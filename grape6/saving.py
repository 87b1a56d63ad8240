"""A machine's state between calculations, as plain data. A SimPy environment cannot be stored."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from grape6.compiling.arrays import Integers
from grape6.machine import Machine


def state_of(machine: Machine) -> tuple[dict[str, Any], dict[str, Integers]]:
    """What JSON can hold, and the arrays, each under its part's name and its own."""
    assert not machine.running
    parts: dict[str, dict[str, Any]] = {part.name: {} for part in machine.all_resources}
    arrays = {}
    for part in machine.all_resources:
        for key, value in part.state().items():
            if isinstance(value, np.ndarray):
                arrays[f"{part.name}.{key}"] = value
            else:
                parts[part.name][key] = value
    ledger = [machine.ledger.issued, machine.ledger.retired]
    return {"now": machine.now, "parts": parts, "ledger": ledger}, arrays


@contextmanager
def undisturbed(machine: Machine) -> Iterator[None]:
    """No fault is injected meanwhile."""
    injectors = [host.chips.injector for host in machine.hosts if host.chips.injector]
    for injector in injectors:
        injector.paused = True
    yield
    for injector in injectors:
        injector.paused = False


def restore(machine: Machine, state: Mapping[str, Any], arrays: Mapping[str, Integers]) -> None:
    """On a new machine of the same spec, to which the same j-particles have been written.

    A part that the state does not name starts to count now.
    """
    machine.env.run(machine.env.timeout(state["now"] - machine.now))
    machine.ledger.issued, machine.ledger.retired = state["ledger"]
    stored = {name: dict(values) for name, values in state["parts"].items()}
    for name, array in arrays.items():
        owner, _, key = name.rpartition(".")
        if owner in stored:
            stored[owner][key] = array
    for part in machine.all_resources:
        part.restore(stored.get(part.name, {}))
