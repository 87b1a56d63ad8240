"""The range of an estimate, from the ranges of the parameters that are assumed or fitted."""

from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any, NamedTuple

from pydantic import ValidationError

from grape6.ranges import ranges_of
from grape6.spec import Spec
from host.estimating.block_timer import BlockTimer
from host.estimating.blocks import Blocks
from host.settings.machine import MachineSettings

# For these, more is faster. For the others that are numbers, less is.
_RATES = {"bus_mb_per_s", "pio_mb_per_s", "ethernet_mb_per_s", "memory_bytes_per_clock"}
_RATES |= {"j_burst", "overlap", "vmp", "host_mops", "host_blas_mflops"}
_CHOICES = "writes", "grid_rows"  # which end is faster depends on the blocks
_SMALL = "_clocks", "modules_per_board", "j_burst", "j_padded_bytes", "host_block_us"
_NO_BEARING = "reset_us", "memory_particles", "fifo_words"
_NOT_IN_BLOCKS = "host_mops", "host_blas_mflops"


def changed(machine: MachineSettings, values: Mapping[str, Any]) -> MachineSettings:
    return machine._replace(spec=Spec(**machine.spec.model_dump() | dict(values)))


def _possible(machine: MachineSettings, values: Mapping[str, Any]) -> MachineSettings | None:
    try:
        return changed(machine, values)
    except ValidationError:  # such as an overlap in a scheme that has none
        return None


def _ends(machine: MachineSettings, without: Iterable[str]) -> dict[str, tuple[Any, Any]]:
    """The slow one first. A value that the user has set is known, and has no range."""
    return {
        key: ends[::-1] if key not in _RATES else ends
        for key, (ends, *_) in ranges_of(machine.preset).items()
        if key not in (*machine.changed, *_NO_BEARING, *without)
        and getattr(machine.spec, key) is not None
        and ends[0] != ends[1]
        and (machine.spec.hosts > 1 or not key.startswith(("ethernet", "host_library")))
        and all(_possible(machine, {key: end}) for end in ends)
    }


def corners(machine: MachineSettings) -> list[MachineSettings]:
    """The host's processor at its slow or fast end, crossed with all else at theirs.

    The first is the slowest and the last the fastest. A ratio's ends may lie at the other two.
    """
    ends = _ends(machine, _CHOICES)
    return [
        _possible(
            machine, {k: both[cpu if k.startswith("host_") else rest] for k, both in ends.items()}
        )
        or machine
        for cpu, rest in product((0, 1), repeat=2)
    ]


class Band(NamedTuple):
    """In factors of the estimate."""

    low: float
    high: float


class Uncertainty:
    """Of an estimate for block steps."""

    def __init__(self, machine: MachineSettings, blocks: Blocks) -> None:
        self.machine, self.blocks, self.seconds = machine, blocks, 0.0
        self.seconds = 1 / self._speed({})
        self.ends = _ends(machine, _NOT_IN_BLOCKS)

    def _speed(self, values: Mapping[str, Any]) -> float:
        machine = _possible(self.machine, values) or self.machine
        seconds = BlockTimer(machine, self.blocks.n, rough=True).total(self.blocks.sizes).seconds
        return float((self.seconds or 1) / seconds)

    def band(self) -> Band:
        """With all parameters at their slow ends together, and with all at their fast ones."""
        choices = [key for key in _CHOICES if key in self.ends]
        slow, fast = (
            [
                self._speed(
                    {k: ends[side] for k, ends in self.ends.items()}
                    | dict(zip(choices, chosen, strict=True))
                )
                for chosen in product(*(self.ends[key] for key in choices))
            ]
            for side in (0, 1)
        )
        return Band(min(*slow, 1), max(*fast, 1))

    def _spread(self, keys: Iterable[str]) -> float:
        """The fastest over the slowest, as these go from end to end together."""
        spec, speeds = self.machine.spec, [1.0]
        for side in 0, 1:
            values = {k: self.ends[k][side] for k in keys if self.ends[k][side] != getattr(spec, k)}
            speeds += [self._speed(values)] if values else []
        return max(speeds) / min(speeds)

    def widest(self) -> list[str]:
        """The two that matter most. The small delays are tried singly only if together they do."""
        small = [key for key in self.ends if key.endswith(_SMALL)]
        spreads = {key: self._spread([key]) for key in self.ends if key not in small}
        if self._spread(small) > sorted([1, 1, *spreads.values()])[-2]:
            spreads |= {key: self._spread([key]) for key in small}
        return sorted((key for key in spreads if spreads[key] > 1), key=lambda k: -spreads[k])[:2]
