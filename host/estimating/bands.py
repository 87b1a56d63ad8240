"""The range of an estimate, from the ranges of the parameters that are assumed or fitted.

Each assumed parameter has a slow end and a fast one. The host's fitted cost follows from them, so
that every machine made here reproduces the log that its preset was fitted to.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import cache, cached_property
from itertools import product
from typing import Any, NamedTuple

from pydantic import ValidationError

from grape6.presets import resolve
from grape6.ranges import UNKNOWN_HOST, ranges_of
from grape6.spec import Spec
from host.estimating.block_timer import BlockTimer, bounds_on, sample_of
from host.estimating.blocks import Blocks
from host.estimating.calibration import LOGS, refitted
from host.settings.machine import MachineSettings

# For these, more is faster. For the others that are numbers, less is.
_RATES = {"bus_mb_per_s", "pio_mb_per_s", "ethernet_mb_per_s", "memory_bytes_per_clock"}
_RATES |= {"j_burst", "overlap", "vmp", "host_mops", "host_blas_mflops"}
_CHOICES = "writes", "grid_rows"  # which end is faster depends on the blocks
_SMALL = "_clocks", "modules_per_board", "j_burst", "j_padded_bytes", "host_block_us"
_NO_BEARING = "reset_us", "memory_particles", "fifo_words", "process_um"
_NOT_IN_BLOCKS = "host_mops", "host_blas_mflops"
_NOT_IN_LOGS = "ethernet", "host_library_share", "host_step_us", "grid_rows", *_NOT_IN_BLOCKS
# By the ends of their names: what a byte costs, and what a transfer, a pass or a block costs.
_PER_BYTE = "bus_mb_per_s", "pio_mb_per_s", "j_padded_bytes"
_DELAYS = "dma_start_us", "_clocks", "host_block_us"
_SAMPLES = 4  # of the blocks: enough for a ratio
_MANY_HOSTS = 32  # from here on, bounds cost far less than a timing
_LOOSEST = 1.3  # bounds that are further apart than this factor rule out too little
SLOW, FAST = 0, 1
Sides = Mapping[str, int]  # SLOW or FAST, for each parameter that leaves its preset's value


def changed(machine: MachineSettings, values: Mapping[str, Any]) -> MachineSettings:
    return machine._replace(spec=Spec(**machine.spec.model_dump() | dict(values)))


def _possible(machine: MachineSettings, values: Mapping[str, Any]) -> MachineSettings | None:
    try:
        return changed(machine, values)
    except ValidationError:  # such as an overlap in a scheme that has none
        return None


@cache
def _preset_ends(preset: str) -> dict[str, tuple[Any, Any]]:
    """The slow one first."""
    spec = resolve(preset, {})
    return {
        key: ends if key in _RATES else ends[::-1]
        for key, (ends, *_) in ranges_of(preset).items()
        if key not in _NO_BEARING and getattr(spec, key) is not None and ends[0] != ends[1]
    }


def _uncertain(machine: MachineSettings, without: Iterable[str]) -> list[str]:
    """A value that the user has set is known, and has no range."""
    return [
        key
        for key, ends in _preset_ends(machine.preset).items()
        if key not in (*machine.changed, *without)
        and (machine.spec.hosts > 1 or not key.startswith(("ethernet", "host_library")))
        and all(_possible(machine, {key: end}) for end in ends)
    ]


def _calibrated(machine: MachineSettings, sides: Sides) -> dict[str, Any]:
    """The values at these sides that bear on the preset's log, and the host's cost that fits."""
    log, ends = LOGS[machine.preset], _preset_ends(machine.preset)
    host_side, preset = sides.get("host_step_us"), resolve(log.preset, {})
    of_log = dict(sides)
    if host_side is not None:
        # A part that the user has replaced is still unknown in the machine that ran the log.
        replaced = (k for k in ends if getattr(machine.spec, k) != getattr(preset, k))
        of_log = {key: 1 - host_side for key in replaced if key not in _CHOICES} | of_log
    logged = {key: ends[key][of_log[key]] for key in of_log if not key.startswith(_NOT_IN_LOGS)}
    slow = {key: value for key, value in logged.items() if of_log[key] == SLOW}
    values = refitted(log, slow, logged, host_side)
    if machine.preset == "grape6a-cluster" and host_side is not None:  # its hosts were others
        values["host_step_us"] *= UNKNOWN_HOST.ends[1 - host_side]
    wanted = {*sides, "host_step_us"} - machine.changed
    return {key: value for key, value in values.items() if key in wanted}


def _at(machine: MachineSettings, sides: Sides) -> MachineSettings:
    values = {key: _preset_ends(machine.preset)[key][side] for key, side in sides.items()}
    if sides and machine.preset in LOGS:
        values |= _calibrated(machine, sides)
    return _possible(machine, values) or machine


def corners(machine: MachineSettings) -> list[MachineSettings]:
    """The host's processor at its slow or fast end, crossed with all else at theirs.

    For work that is counted in operations, the first is the slowest and the last the fastest.
    These four do not bound block steps, where a slow bus means a fast host: see `block_corners`.
    """
    keys = _uncertain(machine, _CHOICES)
    return [
        _at(machine, {key: cpu if key.startswith("host_") else rest for key in keys})
        for cpu, rest in product((SLOW, FAST), repeat=2)
    ]


def block_corners(machine: MachineSettings) -> list[MachineSettings]:
    """Machines among which are the slowest and the fastest for block steps, at any N.

    After a refit, long delays slow down blocks that are smaller than the log's, and speed up
    larger ones. So the delays, the costs of a byte and each choice take both ends on their own.
    """
    keys = _uncertain(machine, _NOT_IN_BLOCKS)
    groups = [[key] for key in _CHOICES if key in keys]
    if machine.preset in LOGS and "host_step_us" in keys:
        groups += [[key for key in keys if key.endswith(kind)] for kind in (_PER_BYTE, _DELAYS)]
    found = []
    for rest, *sides in product((SLOW, FAST), repeat=1 + len(groups)):
        own = {key: side for group, side in zip(groups, sides, strict=True) for key in group}
        found.append(_at(machine, dict.fromkeys(keys, rest) | own))
    return list(dict.fromkeys(found))


def most_timings(machine: MachineSettings) -> int:
    """At most so many machines are timed for one `Uncertainty`, with its `band` and `widest`."""
    spreads = len(_uncertain(machine, _NOT_IN_BLOCKS)) + 1  # each key, and the small ones together
    return 1 + len(block_corners(machine)) + 2 * spreads


class Band(NamedTuple):
    """In factors of the estimate."""

    low: float
    high: float


class Uncertainty:
    """Of an estimate for block steps.

    Only the extremes are reported. So where timing a machine takes long, it is first bounded, and
    is timed only if it could be among them.
    """

    def __init__(
        self, machine: MachineSettings, blocks: Blocks, timed: Callable[[], None] = lambda: None
    ) -> None:
        """`timed` is called after the blocks have been timed on one more machine."""
        self.machine, self.blocks, self.timed = machine, blocks, timed
        self.seconds = self._seconds(machine)
        self._bounds = cache(
            self._speed_bounds if self._bounds_pay() else lambda _: Band(0, math.inf)
        )

    @cached_property
    def keys(self) -> list[str]:
        return _uncertain(self.machine, _NOT_IN_BLOCKS)

    def _seconds(self, machine: MachineSettings) -> float:
        timer = BlockTimer(machine, self.blocks.n, rough=True)
        seconds = timer.total(self.blocks.sizes, _SAMPLES).seconds
        self.timed()
        return float(seconds)

    def speed(self, machine: MachineSettings) -> float:
        """Of another machine on these blocks, as a factor of the estimate."""
        return self.seconds / self._seconds(machine)

    def _bounds_pay(self) -> bool:
        spec = self.machine.spec
        if spec.hosts < _MANY_HOSTS or spec.team_size > 1:
            return False
        low, high = self._speed_bounds(self.machine)
        return high < _LOOSEST * low

    def _speed_bounds(self, machine: MachineSettings) -> Band:
        spec, n = machine.spec, self.blocks.n
        sample = sample_of(spec, n, self.blocks.sizes, rough=True, most_samples=_SAMPLES)
        shortest, longest = bounds_on(machine, n, sample)
        return Band(self.seconds / longest, self.seconds / shortest if shortest > 0 else math.inf)

    def band(self) -> Band:
        bounds = {corner: self._bounds(corner) for corner in block_corners(self.machine)}
        slow = min(1, *(high for _, high in bounds.values()))
        fast = max(1, *(low for low, _ in bounds.values()))
        extreme = (corner for corner, (low, high) in bounds.items() if low <= slow or high >= fast)
        speeds = [1.0, *map(self.speed, extreme)]
        return Band(min(speeds), max(speeds))

    def _at_ends(self, keys: list[str]) -> list[MachineSettings]:
        """With these together at their slow ends and at their fast ones, where that is a change."""
        ends, spec = _preset_ends(self.machine.preset), self.machine.spec
        sides = (
            {key: side for key in keys if ends[key][side] != getattr(spec, key)}
            for side in (SLOW, FAST)
        )
        return [_at(self.machine, moved) for moved in sides if moved]

    def _spread(self, keys: list[str]) -> float:
        """The fastest over the slowest, as these go from end to end together."""
        speeds = [1.0, *map(self.speed, self._at_ends(keys))]
        return max(speeds) / min(speeds)

    def _spread_bounds(self, keys: list[str]) -> tuple[float, float]:
        lows, highs = zip(Band(1, 1), *map(self._bounds, self._at_ends(keys)), strict=True)
        return max(lows) / min(highs), max(highs) / min(lows) if min(lows) else math.inf

    def widest(self) -> list[str]:
        """The two that matter most. The small delays are tried singly only if together they do."""
        small = [key for key in self.keys if key.endswith(_SMALL)]
        large = [key for key in self.keys if key not in small]
        spreads, (_, most_of_small) = dict.fromkeys(large + small, 1.0), self._spread_bounds(small)

        def second() -> float:
            return sorted([1, 1, *spreads.values()])[-2]

        def try_singly(keys: list[str]) -> None:
            most = {key: self._spread_bounds([key])[1] for key in keys}
            for key in sorted(keys, key=lambda key: -most[key]):
                least, _ = self._spread_bounds([key])
                if least > max([most_of_small, *(most[other] for other in keys if other != key)]):
                    spreads[key] = least  # it comes first, whatever it is
                elif most[key] >= second():
                    spreads[key] = self._spread([key])

        try_singly(large)
        if most_of_small > second() and self._spread(small) > second():
            try_singly(small)
        return sorted((key for key in spreads if spreads[key] > 1), key=lambda k: -spreads[k])[:2]
