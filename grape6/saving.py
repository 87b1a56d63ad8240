"""A machine's state between calculations, as plain data. A SimPy environment cannot be stored."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from grape6.compiling.arrays import Integers
from grape6.machine import Machine


def _counters(holder: Any) -> dict[str, int]:
    return {name: int(getattr(holder, name)) for name in holder.COUNTERS}


def state_of(machine: Machine) -> tuple[dict[str, Any], dict[str, Integers]]:
    """The memories come too only if faults may have damaged them.

    Else the host can write them again.
    """
    assert not machine.running
    hosts = [
        {
            "time_split": host.time_split,
            "node": _counters(host.node) | {"error": bool(host.node.error)},
            "chip_time": host.node.chips.time,
            "injector": injector and _counters(injector),
            "random": injector and injector.random.bit_generator.state,
        }
        for host in machine.hosts
        for injector in [host.node.injector]
    ]
    state = {
        "now": machine.now,
        "parts": {part.name: _counters(part) for part in machine.parts()},
        "ledger": [machine.ledger.issued, machine.ledger.retired],
        "hosts": hosts,
    }
    chips = {f"memory{node.number}": node.chips for node in machine.nodes if node.injector}
    return state, {name: c.memory.words[:, : c.memory.slots * c.count] for name, c in chips.items()}


@contextmanager
def undisturbed(machine: Machine) -> Iterator[None]:
    """No fault is injected meanwhile."""
    injectors = [node.injector for node in machine.nodes]
    for node in machine.nodes:
        node.injector = None
    yield
    for node, injector in zip(machine.nodes, injectors, strict=True):
        node.injector = injector


def restore(machine: Machine, state: Mapping[str, Any], memories: Mapping[str, Integers]) -> None:
    """On a new machine of the same spec, to which the same j-particles have been written."""
    machine.env.run(machine.env.timeout(state["now"] - machine.now))
    for part in machine.parts():
        vars(part).update(state["parts"].get(part.name, {}))  # a later release may add parts
    machine.ledger.issued, machine.ledger.retired = state["ledger"]
    for host, stored in zip(machine.hosts, state["hosts"], strict=True):
        node, host.time_split = host.node, stored["time_split"]
        vars(node).update(stored["node"])
        node.chips.time = stored["chip_time"]
        if node.injector:
            vars(node.injector).update(stored["injector"])
            node.injector.random.bit_generator.state = stored["random"]
        if (words := memories.get(f"memory{node.number}")) is not None:
            node.chips.memory.reach(words.shape[1] // node.chips.count)
            node.chips.memory.words[:, : words.shape[1]] = words
