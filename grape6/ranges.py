"""How far each assumed or fitted parameter may be off, judged by the hardware of its period.

None was fitted to the figures that check the model. An estimate does not vary a fitted cost on its
own, but refits it as the others vary: the range here is what those fits span.
"""

from typing import Any, NamedTuple

from grape6.presets import resolve, source_of
from grape6.spec import Spec


class Range(NamedTuple):
    """Its ends are factors of the preset's value, or else the values themselves."""

    ends: tuple[Any, Any]
    reason: str
    are_factors: bool = True


def _values(low: Any, high: Any, reason: str) -> Range:
    return Range((low, high), reason, False)


_STAGE = "an operator of the period took one to four clocks"
RANGES = {
    "pipeline_depth_clocks": Range((2 / 3, 2), "about 20 operators in a row, of 1 to 4 clocks"),
    **{
        f"{kind}_latency_clocks": _values(1, 4, _STAGE)
        for kind in ("add", "multiply", "table", "shift")
    },
    "link_latency_port_clocks": _values(1, 8, "from one register to a serialiser and a cable"),
    "adder_latency_port_clocks": _values(
        2, 16, "from an FPGA's adder to one that waits for a whole result"
    ),
    "fifo_words": _values(16, 1024, "from an FPGA's own memory to a FIFO chip"),
    "bus_mb_per_s": Range((0.6, 1.2), "chipsets sustained 45% to 90% of PCI's peak"),
    "dma_start_us": Range(
        (0.4, 4), "from a few register writes to a system call with an interrupt"
    ),
    "writes": _values("dma", "pio", "the library had both, and Tokyo's choice is unknown"),
    "pio_mb_per_s": _values(25.0, 110.0, "from single writes on PCI to combined ones in bursts"),
    "j_burst": _values(8, 1024, "from GRAPE-6's buffer to a large one"),
    "j_padded_bytes": _values(0, 120, "one site's file pads a particle, and others are unknown"),
    "reset_us": Range((0.1, 100), "from a register write to a reload of the boards' settings"),
    "host_step_us": _values(0.0, 6.7, "what NBODY1's log leaves, from a slow bus to a fast one"),
    "host_library_share": _values(
        0.25, 0.75, "conversions and the corrector take about as many operations"
    ),
    "host_block_us": Range((0.2, 5), "from a sorted list of steps to a scan of a few thousand"),
    "host_mops": Range((0.4, 2.5), "from loops that miss the cache to loops that fit it"),
    "host_blas_mflops": Range((0.5, 1.25), "tuned libraries reached 30% to 80% of the peak"),
    "overlap": _values(False, True, "the two halves of a call allow it, and few programs did it"),
    "ethernet_mb_per_s": Range((0.6, 1.2), "half to nearly all of InfiniBand's 1 GB/s of data"),
    "ethernet_latency_us": Range(
        (0.5, 2.5), "from a tuned driver to a standard stack and a switch"
    ),
    "port_clock_divider": Range((1, 2), "ports may have run at half of this rate"),
    "memory_bytes_per_clock": Range((0.53, 1), "the memory may have been too slow by half"),
    "memory_particles": Range((1, 4), "it must hold the published runs; larger chips were sold"),
    "vmp": _values(2, 3, "the paper asks for under 200 virtual pipelines"),
    "modules_per_board": _values(1, 2, "the two cards of a host may have shared an adder"),
    "memory_latency_clocks": _values(1, 16, "from a static RAM to a dynamic one"),
    "neighbour_entries": Range((0.25, 4), "from a few lists to many"),
    "process_um": Range((0.8, 1.2), "the processes on offer in the early 1990s"),
    "grid_rows": Range((0.5, 2), "a square grid, within a factor of 2"),
}
# Where a preset's value has another origin than GRAPE-6's.
_NBODY4 = _values(0.0, 3.5, "what NBODY4's log leaves, from a slow bus to a fast one")
UNKNOWN_HOST = Range((0.5, 2), "a host for which we have no log")
_OWN = {
    ("grape6a", "host_step_us"): _NBODY4,
    ("grape6a-cluster", "host_step_us"): _values(0.0, 7.0, "half to twice that of grape6a's host"),
    ("ngs", "host_step_us"): UNKNOWN_HOST,
    ("ngs", "writes"): _values("dma", "dma", "nothing else fills a bus of 1 GB/s"),
    ("grape4", "host_step_us"): Range((1, 4), "its host was older than the one that was fitted"),
}


def ranges_of(preset: str) -> dict[str, Range]:
    """For each assumed or fitted parameter, with values at the ends."""
    found, spec = {}, resolve(preset, {})
    for key in Spec.model_fields:
        if source_of(preset, key) in ("assumed", "fitted"):
            value = getattr(spec, key)
            design = _values(value, value, "taken from GRAPE-6; another value is another design")
            ends, reason, are_factors = _OWN.get((preset, key)) or RANGES.get(key, design)
            if are_factors:
                low, high = (
                    round(value * end, 3 if isinstance(value, float) else None) for end in ends
                )
                ends = low or value, high  # half of one is still one
            found[key] = _values(*ends, reason)
    return found
