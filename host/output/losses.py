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
    "host": "The pipelines wait for the host's own work in {} of their clocks",
    "network": "The pipelines wait for other hosts in {} of their clocks",
    "transfers": "The pipelines wait for transfers on the host's bus in {} of their clocks",
    "recovery": "Recovering from faults takes {} of the pipelines' clocks",
    "retries": "Repeated passes take {} of the pipelines' clocks",
    "fill_and_drain": "Passes are so short that filling and draining takes {} of the clocks",
    "memory": "The pipelines wait for their memory in {} of their clocks",
    "empty_slots": "Too few i-particles in a pass leave {} of the clocks to empty slots",
    "padding": "Too few j-particles for the chips leave {} of the clocks to padding",
}
# Every other setting is a cost or a delay, and is to be lowered.
_TO_RAISE = ("_per_s", "_per_clock", "_mops", "_mflops", "_bits", "_entries", ".n", ".t_end")


def largest_loss(shares: Mapping[str, float]) -> tuple[str, float]:
    """The three kinds of transfer count as one loss, since they have the same remedies."""
    losses = {key: share for key, share in shares.items() if key not in ("useful", *TRANSFERS)}
    losses["transfers"] = sum(shares[key] for key in TRANSFERS)
    return max(losses.items(), key=lambda loss: loss[1])


def bottleneck(summary: Mapping[str, Any]) -> str:
    """One sentence, from a summary or an estimate."""
    (loss, share), setting = largest_loss(summary["clock_shares"]), summary["limited_by"]
    verb = "raise" if setting.endswith(_TO_RAISE) else "lower"
    return f"{_LOSSES[loss].format(percent(share))}; to cut that, {verb} {setting}."
