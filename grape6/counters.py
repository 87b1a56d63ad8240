"""What a machine has done so far, gathered from its parts."""

from typing import Any

from grape6.chip.faults import Injector
from grape6.machine import Machine
from grape6.network.interface import ACTIVITIES


def chip_clocks(machine: Machine) -> int:
    """The clocks of passes, under the host that had the most."""
    return max(node.pass_clocks for node in machine.nodes)


def vmp_occupancy(machine: Machine) -> float:
    """The share of the virtual pipelines that held an i-particle while passes ran."""
    clocks = sum(node.pass_clocks for node in machine.nodes) * machine.spec.virtual_pipelines
    return sum(node.filled_clocks for node in machine.nodes) / (clocks or 1)


def time_split(machine: Machine) -> dict[str, float]:
    """Seconds in each activity, as the mean over the hosts."""
    ticks = {a: sum(host.time_split[a] for host in machine.hosts) for a in ACTIVITIES}
    return {a: machine.spec.seconds(t / len(machine.hosts)) for a, t in ticks.items()}


def fault_counts(machine: Machine) -> dict[str, int]:
    injectors = [node.injector for node in machine.nodes if node.injector]
    return {name: sum(getattr(i, name) for i in injectors) for name in Injector.COUNTERS}


def part_counters(machine: Machine) -> dict[str, dict[str, Any]]:
    """For each part: ticks that add up to the machine's time, and the bytes that it moved."""
    counters: dict[str, dict[str, Any]] = {p.name: p.counters(machine.now) for p in machine.parts()}
    for node in machine.nodes:
        lanes = node.pass_clocks * machine.spec.virtual_pipelines
        counters[node.pipelines.name]["vmp_occupancy"] = node.filled_clocks / (lanes or 1)
    return counters
