"""One frozen description of a machine: counts, widths, clocks and rates.

The defaults are GRAPE-6.
"""

import math
from functools import cached_property
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from grape6.arithmetic.formats import Formats
from grape6.arithmetic.rounding import Rounding

Source = Literal["published", "library", "derived", "assumed", "fitted"]
NetworkMode = Literal["broadcast", "pairs", "point-to-point"]

OPERATIONS_PER_INTERACTION = 57  # 38 for force and potential, 19 for jerk
TICKS_PER_CLOCK = 1000
BOARDS_PER_NETWORK_BOARD = 4
TEAM_SIZE: dict[NetworkMode, int] = {"broadcast": 1, "pairs": 2, "point-to-point": 4}
PIPELINE_STAGES = 15  # the fewest registers from the memory's word to an accumulator


class Strict(BaseModel):
    """The base of every model that users fill in."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)


class Conflict(ValueError):
    """Settings that cannot hold together. `keys` names them, the likeliest culprit first."""

    def __init__(self, message: str, *keys: str) -> None:
        super().__init__(message)
        self.keys = keys


def _parameter(default: Any, unit: str, source: Source, meaning: str, **limits: Any) -> Any:
    extra: dict[str, Any] = {"unit": unit, "source": source}
    return Field(default, description=meaning, json_schema_extra=extra, **limits)


def _latency(operator: str) -> Any:
    meaning = f"delay of {operator}; by default a share of the pipeline's depth"
    return _parameter(None, "clocks", "assumed", meaning, ge=0, le=64)


class Spec(Strict):
    hosts: int = _parameter(1, "", "published", "host computers", ge=1, le=1024)
    chips: int = _parameter(
        32, "", "published", "total number of chips, over all hosts", ge=1, le=65536
    )
    chips_per_module: int = _parameter(4, "", "published", "chips on a module", ge=1, le=1024)
    modules_per_board: int = _parameter(8, "", "published", "modules on a board", ge=1, le=1024)
    pipelines: int = _parameter(6, "", "published", "force pipelines in a chip", ge=1, le=256)
    vmp: int = _parameter(
        8, "", "published", "virtual pipelines (i-particles) per pipeline", ge=1, le=64
    )
    memory_particles: int = _parameter(
        16384, "", "published", "j-particles that a memory holds", ge=1, le=2**26
    )
    neighbour_entries: int = _parameter(
        256, "", "library", "entries in a neighbour memory", ge=1, le=2**20
    )

    force_bits: int = _parameter(
        24, "bits", "published", "mantissa width of force and potential", ge=8, le=30
    )
    jerk_bits: int = _parameter(20, "bits", "published", "mantissa width of the jerk", ge=4, le=30)
    predictor_bits: int = _parameter(
        24, "bits", "library", "width of the predictor's widest stage", ge=16, le=24
    )
    force_accumulator_bits: int = _parameter(
        64, "bits", "published", "width of the sums of force and potential", ge=24, le=64
    )
    jerk_accumulator_bits: int = _parameter(
        32, "bits", "published", "width of the sums of the jerk", ge=26, le=64
    )
    table_segments: int = _parameter(
        512, "", "library", "segments of the r^-5 table", ge=8, le=8192
    )
    rounding: Rounding = _parameter(
        "jam", "", "library", "rounding mode: jam, nearest-even or truncate"
    )
    symmetric_softening: bool = _parameter(
        False, "", "published", "add each j-particle's own squared softening to r^2"
    )

    chip_clock_mhz: float = _parameter(
        90.0, "MHz", "published", "clock frequency of the chip", ge=1, le=1e5
    )
    process_um: float = _parameter(
        0.25,
        "um",
        "published",
        "the chip's feature size; it sets the power and the fastest clock",
        ge=1e-3,
        le=10,
    )
    supply_volts: float = _parameter(
        2.5, "V", "published", "the chip's supply voltage; affects only the power", ge=0.1, le=24
    )
    port_clock_divider: int = _parameter(
        4, "clocks", "published", "time to send a 32-bit word on a port or link", ge=1, le=1024
    )
    memory_bytes_per_clock: float = _parameter(
        8.0, "bytes", "library", "bytes that a memory delivers per chip clock", ge=0.1, le=1e6
    )
    memory_latency_clocks: int = _parameter(
        2, "clocks", "library", "time from a memory address to its data", ge=0, le=1024
    )
    pipeline_depth_clocks: int = _parameter(
        48, "clocks", "assumed", "time from reading a j-particle to its last sum", ge=1, le=4096
    )
    add_latency_clocks: int | None = _latency("an adder")
    multiply_latency_clocks: int | None = _latency("a multiplier")
    table_latency_clocks: int | None = _latency("a table with its interpolation")
    shift_latency_clocks: int | None = _latency("a shifter")
    link_latency_port_clocks: int = _parameter(
        2, "port clocks", "assumed", "delay of a link", ge=0, le=4096
    )
    adder_latency_port_clocks: int = _parameter(
        4, "port clocks", "assumed", "delay of a summing node", ge=0, le=4096
    )
    fifo_words: int = _parameter(128, "words", "assumed", "depth of a link's FIFO", ge=1, le=2**20)
    bus_mb_per_s: float = _parameter(
        100.0, "MB/s", "assumed", "sustained rate of DMA on the host's bus", ge=1e-3, le=1e9
    )
    dma_start_us: float = _parameter(
        5.0, "us", "assumed", "time to start a DMA transfer", ge=0, le=1e9
    )
    writes: Literal["dma", "pio"] = _parameter(
        "dma", "", "assumed", "how the host writes: dma, or pio for programmed I/O"
    )
    pio_mb_per_s: float = _parameter(
        66.0, "MB/s", "assumed", "rate of programmed I/O", ge=1e-3, le=1e9
    )
    j_burst: int = _parameter(8, "", "library", "j-particles in one DMA transfer", ge=1, le=2**24)
    j_padded_bytes: int = _parameter(
        120, "bytes", "assumed", "size to which a j-particle is padded on the bus", ge=0, le=4096
    )
    reset_us: float = _parameter(
        100.0, "us", "assumed", "time to reset after an error", ge=0, le=1e9
    )
    host_step_us: float = _parameter(
        5.12, "us", "fitted", "host time per particle step", ge=0, le=1e9
    )
    host_library_share: float = _parameter(
        0.5,
        "",
        "assumed",
        "the library's share of host_step_us, spent by each host that handles the particle",
        ge=0,
        le=1,
    )
    host_block_us: float = _parameter(
        10.0, "us", "assumed", "host time per block step", ge=0, le=1e9
    )
    host_mops: float = _parameter(
        400.0, "Mop/s", "assumed", "the host's rate in a workload's loops", ge=1e-3, le=1e9
    )
    host_blas_mflops: float = _parameter(
        2000.0, "Mflops", "assumed", "the host's rate in matrix products", ge=1e-3, le=1e9
    )
    overlap: bool = _parameter(False, "", "assumed", "the host works while a pass runs")

    network_mode: NetworkMode = _parameter(
        "broadcast", "", "published", "network mode: broadcast, pairs or point-to-point"
    )
    scheme: Literal["copy", "ring", "grid"] = _parameter(
        "copy", "", "published", "how hosts share a run: copy, ring or grid"
    )
    grid_rows: int = _parameter(1, "", "published", "rows of hosts in the grid scheme", ge=1)
    ethernet_mb_per_s: float = _parameter(
        60.0, "MB/s", "published", "achieved data rate between hosts", ge=1e-3, le=1e9
    )
    ethernet_latency_us: float = _parameter(
        60.0, "us", "assumed", "delay of a message between hosts", ge=0, le=1e9
    )

    # These three describe GRAPE-4. They change the timing alone.
    chips_per_memory: int = _parameter(
        1, "", "published", "chips that share a memory and split the i-particles", ge=1, le=1024
    )
    clocks_per_interaction: int = _parameter(
        1, "clocks", "published", "time that a pipeline needs per pair of particles", ge=1, le=64
    )
    j_writes_per_step: int = _parameter(
        1, "", "published", "times that a j-particle is sent in a step", ge=1, le=2
    )

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self._check_chip()
        self._check_hosts()
        return self

    def _check_chip(self) -> None:
        if self.jerk_bits > self.force_bits:
            raise Conflict(
                f"jerk_bits ({self.jerk_bits}) cannot exceed force_bits ({self.force_bits}); "
                f"set jerk_bits to {self.force_bits} or less",
                "jerk_bits",
                "force_bits",
            )
        if self.table_segments.bit_count() != 1:
            raise Conflict(
                f"table_segments must be a power of two, not {self.table_segments}",
                "table_segments",
            )
        if self.pipeline_depth_clocks < (least := PIPELINE_STAGES + self.vmp - 1):
            raise Conflict(
                f"pipeline_depth_clocks must be at least {least}: {PIPELINE_STAGES} for the "
                f"predictor and the force pipeline, and {self.vmp - 1} for the turn of the VMP",
                "pipeline_depth_clocks",
                "vmp",
            )
        if self.chips_per_module % self.chips_per_memory:
            raise Conflict(
                f"chips_per_module ({self.chips_per_module}) must be a multiple of "
                f"chips_per_memory ({self.chips_per_memory})",
                "chips_per_memory",
                "chips_per_module",
            )

    def _check_hosts(self) -> None:
        boards = BOARDS_PER_NETWORK_BOARD if self.team_size > 1 else 1
        if self.chips % (step := self.hosts * boards * self.chips_per_memory):
            nearest = max(round(self.chips / step), 1) * step
            raise Conflict(
                f"{self.chips} chips cannot be shared equally among the boards of "
                f"{self.hosts} host(s); use a multiple of {step}, such as {nearest}",
                "chips",
                "hosts",
                "network_mode",
            )
        if self.hosts % self.team_size:
            raise Conflict(
                f"network_mode {self.network_mode} joins {self.team_size} hosts, so hosts must be "
                f"a multiple of {self.team_size}, not {self.hosts}",
                "network_mode",
                "hosts",
            )
        if self.scheme != "copy" and self.team_size > 1:
            raise Conflict(
                f"in the {self.scheme} scheme each host has its boards to itself; "
                "set network_mode to broadcast",
                "network_mode",
                "scheme",
            )
        if self.scheme != "copy" and self.overlap:
            raise Conflict(
                f"in the {self.scheme} scheme a host has no results to work on during a pass; "
                "set overlap to false",
                "overlap",
                "scheme",
            )
        if self.grid_rows > 1 and self.scheme != "grid":
            raise Conflict("grid_rows needs scheme: grid", "grid_rows", "scheme")
        if self.hosts % self.grid_rows:
            raise Conflict(
                f"{self.hosts} hosts do not form {self.grid_rows} equal rows", "grid_rows", "hosts"
            )

    @cached_property
    def formats(self) -> Formats:
        return Formats(**{name: getattr(self, name) for name in Formats.__dataclass_fields__})

    @property
    def team_size(self) -> int:
        """The hosts that the network boards join into one machine."""
        return TEAM_SIZE[self.network_mode]

    def allows(self, mode: NetworkMode) -> bool:
        """Joining hosts needs whole teams, and boards that fall into four equal quarters."""
        host_chips, _, board_chips = self.tree
        quarters = host_chips % (BOARDS_PER_NETWORK_BOARD * board_chips) == 0
        return mode == "broadcast" or (quarters and self.hosts % TEAM_SIZE[mode] == 0)

    @property
    def timing_only(self) -> bool:
        """Whether the chip is so unlike GRAPE-6's that only the machine's timing is modelled."""
        return max(self.chips_per_memory, self.clocks_per_interaction, self.j_writes_per_step) > 1

    @cached_property
    def tree(self) -> tuple[int, int, int]:
        """Memories under a host, on a module and on a board. In GRAPE-6 each chip has its own."""
        under_host = self.chips // self.hosts // self.chips_per_memory
        module = self.chips_per_module // self.chips_per_memory
        board = module * self.modules_per_board
        if self.team_size > 1:  # each of the four ports feeds as few equal boards as will do
            quarter = under_host // BOARDS_PER_NETWORK_BOARD
            board = next(size for size in range(min(board, quarter), 0, -1) if quarter % size == 0)
        return under_host, module, board

    @cached_property
    def particle_bytes(self) -> int:
        """Of a j-particle in a memory, whose words have 64 bits."""
        return 8 * ((self.formats.j_words + 1) // 2)

    @cached_property
    def read_clocks(self) -> int:
        """The time that the memory needs for a j-particle."""
        return math.ceil(self.particle_bytes / self.memory_bytes_per_clock - 1e-9)

    @cached_property
    def turn_clocks(self) -> int:
        """A j-particle lasts for a turn of the VMP, or until the memory has given the next."""
        return max(self.vmp * self.clocks_per_interaction, self.read_clocks)

    @cached_property
    def fill_and_drain_clocks(self) -> int:
        """What a pass takes beside a turn for each j-particle."""
        return self.memory_latency_clocks + self.pipeline_depth_clocks

    def pass_clocks(self, slots: int) -> int:
        """Of a pass over so many j-particles in each chip."""
        return slots * self.turn_clocks + self.fill_and_drain_clocks

    @cached_property
    def virtual_pipelines(self) -> int:
        """The i-particles of a full pass."""
        return self.pipelines * self.vmp * self.chips_per_memory

    @property
    def groups(self) -> int:
        """Into how many groups the hosts split the j-particles."""
        return self.team_size if self.scheme == "copy" else self.hosts // self.grid_rows

    @property
    def capacity(self) -> int:
        """The most j-particles that one calculation can have."""
        return self.groups * (self.tree[0] // self.team_size) * self.memory_particles

    @property
    def peak_gflops(self) -> float:
        """Of the pipelines, whether or not the memory can feed them."""
        interactions = self.chips * self.pipelines / self.clocks_per_interaction
        return OPERATIONS_PER_INTERACTION * interactions * self.chip_clock_mhz / 1000

    @property
    def ticks_per_us(self) -> float:
        return self.chip_clock_mhz * TICKS_PER_CLOCK

    def ticks(self, microseconds: float) -> int:
        return round(microseconds * self.ticks_per_us)

    def host_ticks(self, operations: int, in_blas: int = 0) -> int:
        return self.ticks(operations / self.host_mops + in_blas / self.host_blas_mflops)

    def seconds(self, ticks: float) -> float:
        return ticks / (self.ticks_per_us * 1e6)
