"""The named machines. Each lists where it differs from the defaults of `Spec`, and on what word."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from grape6.spec import TEAM_SIZE, Source, Spec


class Preset(NamedTuple):
    summary: str
    values: dict[str, tuple[Any, Source]]


def _published(**values: Any) -> dict[str, tuple[Any, Source]]:
    return {name: (value, "published") for name, value in values.items()}


def _assumed(**values: Any) -> dict[str, tuple[Any, Source]]:
    return {name: (value, "assumed") for name, value in values.items()}


# The card's library of 2004 wrote one particle at a time, and its hosts were faster.
_GRAPE6A: dict[str, tuple[Any, Source]] = {
    **_published(chip_clock_mhz=96, memory_particles=32768),
    "writes": ("pio", "library"),
    "j_burst": (1, "library"),
    "j_padded_bytes": (0, "library"),
    "host_step_us": (2.14, "fitted"),
    **_assumed(host_block_us=5),
}
# Nothing is known of these machines' libraries.
_PLAIN_WRITES = _assumed(j_burst=1024, j_padded_bytes=0)

PRESETS = {
    "chip": Preset("one chip", _published(chips=1)),
    "grape6a": Preset("one module on a PCI card", _published(chips=4) | _GRAPE6A),
    "board": Preset("one processor board", _published(chips=32)),
    "node": Preset("one network board and four processor boards", _published(chips=128)),
    "cluster": Preset(
        "four nodes, joined by their network boards",
        _published(hosts=4, chips=512, network_mode="point-to-point"),
    ),
    "full": Preset(
        "four clusters on Gigabit Ethernet",
        _published(hosts=16, chips=2048, network_mode="point-to-point"),
    ),
    "grape6a-cluster": Preset(
        "hosts with one card each, on InfiniBand",
        _published(hosts=32, chips=128, scheme="grid")
        | _GRAPE6A
        | _assumed(ethernet_mb_per_s=800, ethernet_latency_us=6),
    ),
    "ngs": Preset(
        "the successor that the designers proposed",
        _published(hosts=256, chips=2048, pipelines=50, chip_clock_mhz=300, scheme="grid")
        | _published(bus_mb_per_s=1000)
        | _published(chips_per_module=4, supply_volts=1.2)
        | {"process_um": (0.09, "derived")}  # for 8 times the transistors on the same die
        | _assumed(vmp=3, modules_per_board=1, grid_rows=16, port_clock_divider=1)
        | _assumed(memory_particles=131072, dma_start_us=1, host_step_us=1, host_block_us=2)
        # The paper asks for 3.5 GB/s or more. To feed 150 virtual pipelines takes 6.4.
        | _assumed(memory_bytes_per_clock=22)
        | _PLAIN_WRITES
        | _assumed(host_mops=2400, host_blas_mflops=12000)
        | _assumed(ethernet_mb_per_s=800, ethernet_latency_us=6),
    ),
    "grape4": Preset(
        "the predecessor (timing only)",
        _published(
            hosts=1, chips=1728, chips_per_module=48, modules_per_board=9, chips_per_memory=48
        )
        | _published(pipelines=1, vmp=2, chip_clock_mhz=32)
        | _published(clocks_per_interaction=3, j_writes_per_step=2)
        | {"supply_volts": (5.0, "derived")}  # GRAPE-6 ran at half of it
        | _assumed(process_um=1.0)
        | _PLAIN_WRITES
        | _assumed(memory_particles=32768, port_clock_divider=2, memory_bytes_per_clock=12),
    ),
}
DEFAULT_PRESET = "board"


def resolve(name: str, overrides: Mapping[str, Any]) -> Spec:
    """A preset with some values changed. Values that were left alone follow those that were not.

    Each host keeps its chips when `hosts` changes, and the network boards join as many hosts as
    the preset does and the new count and scheme allow.
    """
    values = {key: value for key, (value, _) in PRESETS[name].values.items()}
    base = Spec(**values)
    hosts, scheme = overrides.get("hosts", base.hosts), overrides.get("scheme", base.scheme)
    if isinstance(hosts, int | float) and hosts >= 1 and hosts % 1 == 0:
        values["chips"] = base.chips // base.hosts * hosts
        widest = base.team_size if scheme == "copy" else 1
        modes = [mode for mode, size in TEAM_SIZE.items() if size <= widest and hosts % size == 0]
        values["network_mode"] = modes[-1]
        values["grid_rows"] = math.gcd(base.grid_rows, int(hosts)) if scheme == "grid" else 1
    return Spec(**{**values, **overrides})


def _mark(parameter: str, key: str) -> str:
    extra = Spec.model_fields[parameter].json_schema_extra
    assert isinstance(extra, dict)
    return str(extra[key])


def unit_of(parameter: str) -> str:
    return _mark(parameter, "unit")


def source_of(name: str, parameter: str) -> str:
    """What a preset's value rests on."""
    if parameter in PRESETS[name].values:
        return PRESETS[name].values[parameter][1]
    # What is known of GRAPE-6 is only a guess for a machine of another generation.
    return "assumed" if name in ("ngs", "grape4") else _mark(parameter, "source")
