"""The times that NBODY4 printed on one GRAPE-6A (Aarseth and Johnson 2006, pages 18 to 26)."""

from typing import Any

from host.estimating.block_timer import BlockTimer
from host.estimating.blocks import Blocks, hierarchy
from host.settings.machine import checked_machine

N = 1000
# The time, and the steps, blocks and CPU seconds up to it. Later rows are ruled by binaries, which
# the host integrates alone.
LOG = (10, 1_535_962, 38_547, 12), (20, 2_881_172, 80_845, 18), (30, 4_060_357, 150_265, 24)


def seconds(**parameters: Any) -> list[float]:
    """The model's for each row, from blocks with the log's counts."""
    machine, found = checked_machine("grape6a", parameters), []
    for t, steps, count, _ in LOG:
        blocks = Blocks(N, hierarchy(N, steps / N / t, count / t, 1), [])
        found.append(t * BlockTimer(machine, N).total(blocks.sizes).seconds)
    return found
