"""What a machine has done so far, gathered from its parts."""

from grape6.chip.faults import Injector
from grape6.machine import Machine
from grape6.network.cpu import ACTIVITIES


def passes(machine: Machine) -> int:
    return sum(host.chips.passes for host in machine.hosts)


def chip_clocks(machine: Machine) -> int:
    """The clocks of passes, under the host that had the most."""
    return max(host.chips.pass_clocks for host in machine.hosts)


def vmp_occupancy(machine: Machine) -> float:
    """The share of the virtual pipelines that held an i-particle while passes ran."""
    clocks = sum(host.chips.pass_clocks for host in machine.hosts)
    filled = sum(host.chips.filled_clocks for host in machine.hosts)
    return filled / (clocks * machine.spec.virtual_pipelines or 1)


def time_split(machine: Machine) -> dict[str, float]:
    """Seconds in each activity, as the mean over the hosts."""
    ticks = {a: sum(host.cpu.time_split[a] for host in machine.hosts) for a in ACTIVITIES}
    return {a: machine.spec.seconds(t / len(machine.hosts)) for a, t in ticks.items()}


def fault_counts(machine: Machine) -> dict[str, int]:
    injectors = [host.chips.injector for host in machine.hosts if host.chips.injector]
    return {name: sum(getattr(i, name) for i in injectors) for name in Injector.COUNTERS}


def part_counters(machine: Machine) -> dict[str, dict[str, float]]:
    """For each resource: ticks that add up to the machine's time, and the bytes that it moved."""
    return {part.name: part.counters(machine.now) for part in machine.all_resources}
