"""What a machine has done so far, gathered from its parts."""

from collections.abc import Mapping, Sequence

from grape6.chip.faults import Injector
from grape6.machine import Machine
from grape6.network.cpu import ACTIVITIES
from grape6.network.interface import HostInterface
from grape6.parts.link import WORD_BYTES
from grape6.spec import TICKS_PER_CLOCK

# What a pipeline does with a clock: within a pass, and then while its host does something else.
IN_PASSES = "useful", "memory", "empty_slots", "padding", "fill_and_drain", "retries"
CLOCK_USES = *IN_PASSES, *(activity for activity in ACTIVITIES if activity != "passes")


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
    return _mean_seconds(machine, [host.cpu.time_split for host in machine.hosts])


def pipeline_split(machine: Machine) -> dict[str, float]:
    """The seconds that a pipeline spent in each of `CLOCK_USES`. They add up to the time."""
    return _mean_seconds(machine, [_pipeline_ticks(host, machine.now) for host in machine.hosts])


def _pipeline_ticks(host: HostInterface, now: int) -> dict[str, float]:
    chips, spec, repeated = host.chips, host.spec, host.chips.repeated_clocks
    pair_clocks = spec.clocks_per_interaction / (spec.pipelines * chips.copies)
    computing = chips.pass_clocks - sum(repeated.values()) - chips.fill_clocks - chips.memory_clocks
    clocks = {
        "useful": chips.real_pairs * pair_clocks,
        "memory": chips.memory_clocks,
        "empty_slots": max(computing - chips.pairs * pair_clocks, 0),  # rounding may go below
        "padding": (chips.pairs - chips.real_pairs) * pair_clocks,
        "fill_and_drain": chips.fill_clocks,
        "retries": repeated["retry"] + repeated["neighbours"],
    }
    waiting = dict(host.cpu.time_split)
    waiting["network"] += now - sum(waiting.values())  # a host that had no part in a program
    # The passes of a recovery are within the host's time for it. Any other that the host did not
    # wait for ran beside its own work.
    in_passes = (chips.pass_clocks - repeated["recovery"]) * TICKS_PER_CLOCK
    waiting["host"] -= in_passes - waiting.pop("passes")
    return {use: count * TICKS_PER_CLOCK for use, count in clocks.items()} | waiting


def transfer_split(machine: Machine) -> dict[str, float]:
    """The seconds that each step of the transfers would take alone. They overlap."""
    messages = machine.ledger.issued["messages"] / len(machine.hosts)
    ticks = []
    for host in machine.hosts:
        bus, ends = host.bus, host.ethernet.ends_of(host.number)
        writing = (bus.tally.bytes // WORD_BYTES - bus.words_read) * bus.write_word_ticks
        reading = bus.words_read * bus.word_ticks
        ticks.append(
            {
                "bus_writing": writing,
                "bus_reading": reading,
                "bus_starting": bus.tally.busy - writing - reading,
                "ports": host.link.tally.busy + bus.words_read * host.link.period,
                "ethernet_sending": max((end.tally.busy for end in ends), default=0),
                "ethernet_latency": messages * host.ethernet.latency,
            }
        )
    return _mean_seconds(machine, ticks)


def _mean_seconds(machine: Machine, ticks: Sequence[Mapping[str, float]]) -> dict[str, float]:
    """From the ticks of each host."""
    means = {key: sum(own[key] for own in ticks) / len(ticks) for key in ticks[0]}
    return {key: machine.spec.seconds(mean) for key, mean in means.items()}


def fault_counts(machine: Machine) -> dict[str, int]:
    injectors = [host.chips.injector for host in machine.hosts if host.chips.injector]
    return {name: sum(getattr(i, name) for i in injectors) for name in Injector.COUNTERS}


def part_counters(machine: Machine) -> dict[str, dict[str, float]]:
    """For each resource: ticks that add up to the machine's time, and the bytes that it moved."""
    return {part.name: part.counters(machine.now) for part in machine.all_resources}
