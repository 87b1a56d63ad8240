"""The host's cost for a step, refitted to a log of real hardware under other assumptions.

A log fixes only the sum of the host's time and the transfers'. So a slower bus means a faster host.
"""

from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

from grape6.presets import resolve
from host.estimating import nbody1, nbody4
from host.estimating.block_timer import BlockTimer
from host.estimating.blocks import hierarchy
from host.settings.machine import checked_machine


class Log(NamedTuple):
    preset: str  # the machine that is taken to have run it
    n: int
    max_step: float
    t: float
    steps: int
    blocks: int
    seconds: float
    rounding: float  # how far those seconds may be off


NBODY1 = Log("board", nbody1.N, nbody1.INTERVAL, *nbody1.TOTALS, rounding=0.01)
# The last row includes the others, and its rounding matters least.
NBODY4 = Log("grape6a", nbody4.N, 1, *nbody4.LOG[-1], rounding=3)
# By the preset whose `host_step_us` is fitted to it.
LOGS = dict.fromkeys(("chip", "board", "node", "cluster", "full"), NBODY1)
LOGS |= dict.fromkeys(("grape6a", "grape6a-cluster"), NBODY4)

Values = frozenset[tuple[str, Any]]


@cache
def _seconds(log: Log, values: Values) -> float:
    sizes = hierarchy(log.n, log.steps / log.n / log.t, log.blocks / log.t, log.max_step)
    timer = BlockTimer(checked_machine(log.preset, dict(values)), log.n, rough=True)
    return log.t * timer.total(sizes).seconds


def seconds(log: Log, values: Mapping[str, Any]) -> float:
    """What the logged run would take with these parameters."""
    return _seconds(log, frozenset(values.items()))


def _between(start: Any, end: Any, share: float) -> Any:
    if isinstance(start, bool | str):
        return end
    value = start + share * (end - start)
    return round(value) if isinstance(start, int) else value


def refitted(
    log: Log, slow: Mapping[str, Any], others: Mapping[str, Any], side: int | None
) -> dict[str, Any]:
    """These values, and the `host_step_us` with which they reproduce the log.

    If even a host that costs nothing is too slow, the `slow` values are pulled in towards the
    preset's. `side` is 0 for the longest time that the log's rounding allows, 1 for the shortest,
    and None for the time that the preset takes.
    """
    target = seconds(log, {}) if side is None else log.seconds + (1 - 2 * side) * log.rounding
    preset = resolve(log.preset, {})

    def pulled_in(share: float) -> dict[str, Any]:
        nearer = {key: _between(getattr(preset, key), end, share) for key, end in slow.items()}
        return {**others, **nearer, "host_step_us": 0.0}

    fitting, too_slow = 1.0, 1.0
    if seconds(log, pulled_in(1)) > target:
        fitting = 0
        for _ in range(6):
            share = (fitting + too_slow) / 2
            fits = seconds(log, pulled_in(share)) <= target
            fitting, too_slow = (share, too_slow) if fits else (fitting, share)
    values = pulled_in(fitting)
    # An overlap hides some of the host's work, so the first correction falls short.
    for _ in range(3 if values.get("overlap") else 1):
        values["host_step_us"] += 1e6 * (target - seconds(log, values)) / log.steps
    return values
