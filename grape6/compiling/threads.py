"""Sharing a compiled routine's i-particles among threads.

No result depends on their number. So it is set around a piece of work, and not handed down.

The threads are our own. Those of numba belong to the whole process: with GNU OpenMP they kill a
forked child, and with its work queue they abort when two Python threads use them at once.
"""

import atexit
import ctypes
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numba
import numpy as np
from numba._dispatcher import compute_fingerprint

from grape6.compiling import jobs
from grape6.compiling.jit import address_of

# Below this many interactions, waking a thread costs more than it saves.
INTERACTIONS_PER_THREAD = 4096
# Each part fetches all j-particles, which this many i-particles make up for.
PARTICLES_PER_PART, MOST_PARTS_PER_THREAD = 32, 16

THREADS = ContextVar("threads", default=1)
_addresses: dict[tuple[Any, bytes], int] = {}
_libc = ctypes.PyDLL("ucrtbase" if sys.platform == "win32" else None)
_TO_NEAREST = 0


class _Team:
    """Helpers that sleep on a lock each, until a job is posted."""

    def __init__(self) -> None:
        self.board, self.busy = np.zeros(jobs.SIZE, np.int64), threading.Lock()
        self.helpers: list[tuple[threading.Thread, threading.Lock]] = []

    def _help(self, alarm: threading.Lock) -> None:
        while alarm.acquire() and not self.board[jobs.CLOSED]:
            jobs.help_out(self.board)

    def wake(self, count: int) -> None:
        while len(self.helpers) < count:
            jobs.help_out(self.board)  # so that this thread compiles it, and says so
            alarm = threading.Lock()
            helper = threading.Thread(target=self._help, args=(alarm,), daemon=True)
            helper.start()
            self.helpers.append((helper, alarm))
        for _, alarm in self.helpers[:count]:
            if alarm.locked():
                alarm.release()

    def close(self) -> None:
        """None may be in compiled code when Python frees that."""
        self.board[jobs.CLOSED] = True
        self.wake(len(self.helpers))
        for helper, _ in self.helpers:
            helper.join()


_team = _Team()
atexit.register(_team.close)
if hasattr(os, "register_at_fork"):  # a child has none of its parent's threads
    os.register_at_fork(after_in_child=lambda: _Team.__init__(_team))


@contextmanager
def on_threads(count: int) -> Iterator[None]:
    """Meanwhile doubles round to nearest, whatever mode the caller has set and gets back."""
    before, mode = THREADS.set(count), _libc.fegetround()
    _libc.fesetround(_TO_NEAREST)
    try:
        yield
    finally:
        _libc.fesetround(mode)
        THREADS.reset(before)


def parts_for(ni: int, nj: int) -> int:
    """A large job has many for each thread, so that none waits long for a slower one."""
    threads = min(THREADS.get(), ni, ni * nj // INTERACTIONS_PER_THREAD)
    if threads <= 1:
        return 1
    return threads * min(max(ni // (threads * PARTICLES_PER_PART), 1), MOST_PARTS_PER_THREAD)


def share(routine: Any, arguments: tuple[Any, ...], ni: int, nj: int) -> None:
    """Call `routine(arguments, part, parts)` for each part of the work.

    The tuple must be flat. The same code runs whatever the number of parts.
    """
    parts = parts_for(ni, nj)
    if parts == 1 or _team.busy.locked():  # another Python thread has the helpers
        routine(arguments, 0, 1)
        return
    key = routine, compute_fingerprint(arguments)
    if key not in _addresses:
        _addresses[key] = address_of(routine, arguments, 0, 1)
    with _team.busy:
        _team.wake(min(parts, THREADS.get(), numba.config.NUMBA_NUM_THREADS) - 1)
        jobs.post(_team.board, _addresses[key], arguments, parts)
