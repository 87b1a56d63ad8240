"""Sharing a compiled routine's i-particles among threads.

No result depends on their number. So it is set around a piece of work, and not handed down.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numba
import numpy as np
from numba._dispatcher import compute_fingerprint

from grape6.compiling.jit import address_of, call_at, threaded

# OpenMP's idle threads spin for milliseconds, which starves a second run on the same processors.
# This is long enough to bridge the gap between two passes.
os.environ.setdefault("GOMP_SPINCOUNT", "10000")

# Below this many interactions, waking a thread costs more than it saves.
INTERACTIONS_PER_THREAD = 4096

THREADS = ContextVar("threads", default=1)
_addresses: dict[tuple[Any, bytes], int] = {}
_awake = 0  # what numba was last told, since telling it is slow


@threaded
def _in_parts(address: int, arguments: tuple[Any, ...], parts: int) -> None:
    for part in numba.prange(parts):
        call_at(address, (arguments, np.int64(part), parts))


@contextmanager
def on_threads(count: int) -> Iterator[None]:
    before = THREADS.set(count)
    try:
        yield
    finally:
        THREADS.reset(before)


def share(routine: Any, arguments: tuple[Any, ...], ni: int, nj: int) -> None:
    """Call `routine(arguments, part, parts)` for each part of the work.

    The tuple must be flat. The same code runs whatever the number of parts.
    """
    global _awake
    parts = min(count := THREADS.get(), ni, ni * nj // INTERACTIONS_PER_THREAD)
    if parts <= 1:
        routine(arguments, 0, 1)
        return
    if _awake != count:
        numba.set_num_threads(min(_awake := count, numba.config.NUMBA_NUM_THREADS))
    key = routine, compute_fingerprint(arguments)
    if key not in _addresses:
        _addresses[key] = address_of(routine, arguments, 0, 1)
    _in_parts(_addresses[key], arguments, parts)
