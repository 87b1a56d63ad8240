"""What limits a machine: the shares of its pipelines' clocks, and the setting behind the worst."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from grape6 import counters
from grape6.chip.packets import HEADER_WORDS
from grape6.machine import Machine
from grape6.parts.link import WORD_BYTES
from grape6.spec import PIPELINE_STAGES, TICKS_PER_CLOCK, Spec
from host.output.losses import REMEDIES, SMALL_LOSS, TRANSFERS, largest_loss


class Work(NamedTuple):
    """What the program knows, and the machine's counters do not."""

    blocks: float
    operations: Mapping[str, int] = {}  # that a workload counted, on all hosts
    retries: int = 0
    start_retries: int = 0
    faults: Mapping[str, int] = {}
    n_is_a_setting: bool = True  # not given by a file or a program, or held by full memories


def spent_by(machine: Machine) -> dict[str, float]:
    """Seconds so far. Those of several stretches of a run can be added."""
    clocks = sum(host.chips.repeated_clocks["neighbours"] for host in machine.hosts)
    for_lists = machine.spec.seconds(clocks * TICKS_PER_CLOCK / len(machine.hosts))
    splits = counters.pipeline_split(machine) | counters.transfer_split(machine)
    return splits | {"repeats_for_lists": for_lists}


def limits(spec: Spec, spent: Mapping[str, float], work: Work) -> dict[str, Any]:
    """The keys `clock_shares` and `limited_by` of a summary or an estimate."""
    # An estimate takes differences, which may leave a little less than nothing.
    seconds = {use: max(spent[use], 0.0) for use in counters.CLOCK_USES}
    if not (total := sum(seconds.values())):  # the host has not asked for anything yet
        seconds["host"] = total = 1.0
    shares = {use: part / total for use, part in seconds.items()}
    loss, share = largest_loss(shares)
    causes = _causes(loss, spec, spent, work) if share >= SMALL_LOSS else {}
    # Where the main cause can go no further, a far smaller one is no remedy.
    least = max(causes.values(), default=0) / 4
    remedies = [key for key, blame in causes.items() if blame >= least and _can_move(key, spec)]
    setting = max(remedies, key=causes.__getitem__, default=None)
    return {"clock_shares": shares, "limited_by": setting}


def _can_move(setting: str, spec: Spec) -> bool:
    """Whether the machine allows a value beyond its own, in the direction that helps."""
    section, key = setting.split(".")
    if section != "machine":
        return True
    if key == "pipeline_depth_clocks":
        return spec.pipeline_depth_clocks > PIPELINE_STAGES + spec.vmp - 1
    side = "le" if REMEDIES[setting] == "raise" else "ge"
    bounds = [getattr(rule, side, None) for rule in Spec.model_fields[key].metadata]
    return getattr(spec, key) not in bounds


def _causes(loss: str, spec: Spec, spent: Mapping[str, float], work: Work) -> dict[str, float]:
    """The settings that bear on a loss, each with its part of the blame."""
    if loss == "host":
        return _of_host_work(spec, spent, work)
    if loss == "transfers":
        return _of_transfers(spec, spent)
    if loss == "network" and spec.hosts > 1:
        sending, latency = spent["ethernet_sending"], spent["ethernet_latency"]
        return {
            "machine.ethernet_mb_per_s": sending,
            "machine.ethernet_latency_us": latency,
            "machine.hosts": spent["network"] - sending - latency,  # some have less to do
        }
    if loss == "network":  # a program's machines work side by side, and some have less to do
        return {"machine.chips": 1}
    if loss == "retries":
        each = (spent["retries"] - spent["repeats_for_lists"]) / (work.retries or 1)
        return {
            "machine.jerk_accumulator_bits": each * (work.retries - work.start_retries),
            "machine.neighbour_entries": spent["repeats_for_lists"],
            "integrator.t_end": each * work.start_retries,
        }
    if loss == "recovery":
        return {
            "faults.parity_error_rate": work.faults.get("parity_errors", 0),
            "faults.memory_flip_rate": work.faults.get("detected_flips", 0),
        }
    if loss == "memory":
        return {"machine.memory_bytes_per_clock": 1}
    if loss == "padding":  # a chip that is mapped out holds nothing else
        mapped_out = work.faults.get("chips_mapped_out", 0) / (spec.tree[0] * spec.hosts)
        if mapped_out * (spent["useful"] + spent["padding"]) > spent["padding"] / 2:
            return {"faults.dead_chips": 1}
    if work.n_is_a_setting:  # more particles fill the slots and the chips, and lengthen a pass
        return {"particles.n": 1}
    if loss == "empty_slots":
        return {"machine.pipelines" if spec.pipelines > 1 else "machine.vmp": 1}
    return {"machine.chips" if spec.tree[0] > 1 else "machine.pipeline_depth_clocks": 1}


def _of_host_work(spec: Spec, spent: Mapping[str, float], work: Work) -> dict[str, float]:
    in_blas = work.operations.get("blas", 0) / spec.hosts
    in_loops = sum(work.operations.values()) / spec.hosts - in_blas
    known = {
        "machine.host_block_us": work.blocks * spec.host_block_us / 1e6,
        "machine.host_mops": in_loops / spec.host_mops / 1e6,
        "machine.host_blas_mflops": in_blas / spec.host_blas_mflops / 1e6,
    }
    return {"machine.host_step_us": spent["host"] - sum(known.values())} | known


def _of_transfers(spec: Spec, spent: Mapping[str, float]) -> dict[str, float]:
    """The seconds that each setting would save if it were twice as good."""
    writer = "pio_mb_per_s" if spec.writes == "pio" else "bus_mb_per_s"
    port = spec.port_clock_divider / spec.chip_clock_mhz / 1e6  # these three are for a word
    read = WORD_BYTES / spec.bus_mb_per_s / 1e6
    write = WORD_BYTES / spec.pio_mb_per_s / 1e6 if spec.writes == "pio" else read
    words_read = spent["bus_reading"] / read
    words_written = spent["ports"] / port - words_read
    # A j-particle is longer on the bus than on a port, and the surplus tells how many there were.
    j_words = spec.formats.j_words + HEADER_WORDS
    padding = max(math.ceil(spec.j_padded_bytes / WORD_BYTES) - j_words, 0)
    j_particles = (spent["bus_writing"] / write - words_written) / padding if padding else 0
    # Beside the starts of j writes, there is one for each read-out, and one for its i-particles.
    by_dma = spec.writes == "dma"
    j_starts = j_particles / spec.j_burst * spec.dma_start_us / 1e6 * by_dma
    read_starts = max(spent["bus_starting"] - j_starts, 0) / (1 + by_dma)

    def seconds(halved: str = "") -> float:
        """Words stream through the bus and the ports together, so only the slower counts."""
        times = ("bus_mb_per_s", read), (writer, write), ("port_clock_divider", port)
        reading, writing, passing, starting = (
            time / 2 if key == halved else time for key, time in (*times, ("dma_start_us", 1))
        )
        j_on_bus = j_particles * (j_words + padding) * writing + j_starts * starting
        return (
            max(j_on_bus, j_particles * j_words * passing)
            + (words_written - j_particles * j_words) * max(writing, passing)
            + read_starts * starting * by_dma
            + max(words_read * reading + read_starts * starting, words_read * passing)
        )

    levers = "bus_mb_per_s", writer, "port_clock_divider", "dma_start_us"
    saved = {f"machine.{key}": seconds() - seconds(key) for key in levers}
    delays = sum(spent[key] for key in TRANSFERS) - seconds()
    slow_adders = spec.adder_latency_port_clocks > 2 * spec.link_latency_port_clocks
    latency = f"machine.{'adder' if slow_adders else 'link'}_latency_port_clocks"
    return saved | {latency: delays / 2}
