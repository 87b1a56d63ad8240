"""What a comparison with a published figure shows, and how little it may take to agree."""

import math
from collections.abc import Callable
from typing import Any

from host.estimating.bands import Uncertainty, block_corners, changed
from host.settings.machine import MachineSettings

AGREES, MISSES, MEETS, UNDECIDED = "agrees", "misses", "meets the bound", "cannot tell"
# A bound that is met reproduces nothing.
REPRODUCED = {AGREES: True, MISSES: False, MEETS: None, UNDECIDED: None}


def verdict(row: dict[str, Any]) -> str:
    """By the model's range. Without one, a gain has a factor of 1.5, and an error one of 10."""
    published, low, high = row["published"], row["low"], row["high"]
    if low is None:
        factor = 10 if row["figure"].startswith("Energy error") else 1.5
        low, high = row["simulated"] / factor, row["simulated"] * factor
    if low <= published <= high:
        return UNDECIDED if row["bound"] else AGREES
    side = "lower" if published < low else "upper"
    return MEETS if row["bound"] == side else MISSES


def _crossing(speed: Callable[[float], float], wanted: float, mhz: float) -> int | None:
    """The clock that gives this speed, if it is within a factor of 4 of `mhz`."""
    slowest, fastest = low, high = mhz / 4, mhz * 4
    for _ in range(8):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if speed(middle) < wanted else (low, middle)
    return None if low == slowest or high == fastest else round(math.sqrt(low * high))


def agreeing_clocks(uncertainty: Uncertainty, wanted: float) -> list[int | None]:
    """The lowest and the highest chip clock whose range holds `wanted` times the estimate."""

    def clock_for(corner: MachineSettings) -> int | None:
        def speed(mhz: float) -> float:
            return uncertainty.speed(changed(corner, {"chip_clock_mhz": mhz}))

        return _crossing(speed, wanted, corner.spec.chip_clock_mhz)

    by_speed = sorted(block_corners(uncertainty.machine), key=uncertainty.speed)
    return [clock_for(by_speed[-1]), clock_for(by_speed[0])]
