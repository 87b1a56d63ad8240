"""Where the pipelines' clocks went, in words."""

from collections.abc import Mapping
from typing import Any

from host.output.wording import percent

# The keys of `clock_shares`, in the order in which a chart takes them off the peak.
SHARE_NAMES = {
    "host": "host work",
    "network": "waiting for other hosts",
    "j_writes": "j writes",
    "i_writes": "i writes",
    "readout": "read-out",
    "recovery": "recovery from faults",
    "retries": "repeated passes",
    "fill_and_drain": "filling and draining",
    "memory": "waiting for the memory",
    "empty_slots": "empty slots",
    "padding": "padding",
    "useful": "useful",
}
TRANSFERS = "j_writes", "i_writes", "readout"

_LOSSES = {
    "host": "The pipelines spend {} of their clocks waiting for the host's own work",
    "network": "The pipelines spend {} of their clocks waiting for other hosts",
    "transfers": "The pipelines spend {} of their clocks waiting for transfers with the host",
    "recovery": "Recovering from faults takes {} of the pipelines' clocks",
    "retries": "Repeated passes take {} of the pipelines' clocks",
    "fill_and_drain": "Passes are so short that filling and draining takes {} of the clocks",
    "memory": "The pipelines spend {} of their clocks waiting for their memory",
    "empty_slots": "Passes have too few i-particles, so empty slots take {} of the clocks",
    "padding": "There are too few j-particles for the chips, so padding takes {} of the clocks",
    "dead_chips": "Padding, mostly in place of dead chips, takes {} of the clocks",
}
# Each setting that `limited_by` can name, and what to do with it.
REMEDIES = {
    "faults.dead_chips": "take chips out of",
    "faults.memory_flip_rate": "lower",
    "faults.parity_error_rate": "lower",
    "integrator.t_end": "raise",
    "machine.adder_latency_port_clocks": "lower",
    "machine.bus_mb_per_s": "raise",
    "machine.chips": "lower",
    "machine.dma_start_us": "lower",
    "machine.ethernet_latency_us": "lower",
    "machine.ethernet_mb_per_s": "raise",
    "machine.host_blas_mflops": "raise",
    "machine.host_block_us": "lower",
    "machine.host_mops": "raise",
    "machine.host_step_us": "lower",
    "machine.hosts": "lower",
    "machine.jerk_accumulator_bits": "raise",
    "machine.link_latency_port_clocks": "lower",
    "machine.memory_bytes_per_clock": "raise",
    "machine.neighbour_entries": "raise",
    "machine.pio_mb_per_s": "raise",
    "machine.pipeline_depth_clocks": "lower",
    "machine.pipelines": "lower",
    "machine.port_clock_divider": "lower",
    "machine.vmp": "lower",
    "particles.n": "raise",
}
SMALL_LOSS = 0.05  # below this share, a loss is no bottleneck


def largest_loss(shares: Mapping[str, float]) -> tuple[str, float]:
    """The three kinds of transfer count as one loss, since they have the same remedies."""
    losses = {key: share for key, share in shares.items() if key not in ("useful", *TRANSFERS)}
    losses["transfers"] = sum(shares[key] for key in TRANSFERS)
    return max(losses.items(), key=lambda loss: loss[1])


def bottleneck(summary: Mapping[str, Any]) -> str:
    """One sentence, from a summary or an estimate."""
    (loss, share), setting = largest_loss(summary["clock_shares"]), summary["limited_by"]
    if share < SMALL_LOSS:
        return f"The pipelines are the limit: no loss takes over {percent(share)} of their clocks."
    words = _LOSSES["dead_chips" if setting == "faults.dead_chips" else loss].format(percent(share))
    if setting is None:
        return f"{words}; the setting that causes this is already at its limit."
    return f"{words}; to reduce this, {REMEDIES[setting]} {setting}."
