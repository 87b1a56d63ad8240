"""Sharing a compiled routine's i-particles among threads.

No result depends on their number. So it is set around a piece of work, and not handed down.

They are Python's threads, running code that releases the GIL. Numba's own belong to the whole
process: with GNU OpenMP they kill a forked child, and with its work queue they abort when two
Python threads use them at once.
"""

import ctypes
import os
import sys
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from typing import Any

import numba

from grape6.compiling.jit import address_of

# Below this many interactions, waking a thread costs more than it saves.
INTERACTIONS_PER_THREAD = 16384
# Each part fetches all j-particles, which this many i-particles make up for.
PARTICLES_PER_PART, MOST_PARTS_PER_THREAD = 32, 16

# With glibc a thread reserves this many addresses, for its stack and for a heap of its own.
ADDRESSES_PER_THREAD = 72 * 2**20

THREADS = ContextVar("threads", default=1)
_libc = ctypes.PyDLL("ucrtbase" if sys.platform == "win32" else None)
_TO_NEAREST = 0


@cache
def _most_threads() -> int:
    """One for each processor, but under `ulimit -v` they leave two thirds of it to the data."""
    most = int(numba.config.NUMBA_NUM_THREADS)
    if sys.platform == "linux":
        import resource

        limit, _ = resource.getrlimit(resource.RLIMIT_AS)
        if limit != resource.RLIM_INFINITY:
            return max(1, min(most, limit // (3 * ADDRESSES_PER_THREAD)))
    return most


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(_most_threads(), "grape6")


def _submit(work: Callable[[], None]) -> Future[None]:
    pool = _pool()
    try:
        return pool.submit(work)
    except KeyboardInterrupt:  # it may have lost track of a new thread, which would block the exit
        _pool.cache_clear()
        pool.shutdown(wait=False)
        raise


if hasattr(os, "register_at_fork"):  # a child has none of its parent's threads
    os.register_at_fork(after_in_child=_pool.cache_clear)


@contextmanager
def on_threads(count: int) -> Iterator[None]:
    """Meanwhile doubles round to nearest, whatever mode the caller has set and gets back."""
    before = THREADS.set(count)
    mode = _libc.fegetround()
    _libc.fesetround(_TO_NEAREST)
    try:
        yield
    finally:
        _libc.fesetround(mode)
        THREADS.reset(before)


def parts_for(ni: int, nj: int) -> int:
    """A large job has many for each thread, so that none waits long for a slower one."""
    if ni * nj < 2 * INTERACTIONS_PER_THREAD:
        return 1
    threads = min(THREADS.get(), ni, ni * nj // INTERACTIONS_PER_THREAD)
    if threads <= 1:
        return 1
    return threads * min(max(ni // (threads * PARTICLES_PER_PART), 1), MOST_PARTS_PER_THREAD)


def share(routine: Any, arguments: tuple[Any, ...], ni: int, nj: int) -> None:
    """Call `routine(arguments, part, parts)` for each part of the work.

    The same code runs whatever the number of parts. This thread takes parts too, so the work gets
    done however late the others come.
    """
    parts = parts_for(ni, nj)
    if parts == 1:
        routine(arguments, 0, 1)
        return
    if not routine.signatures:  # compile in this thread, which a Ctrl-C can reach
        address_of(routine, arguments, 0, 1)
    untaken = deque(range(parts))

    def take_parts() -> None:
        while untaken:
            try:
                part = untaken.popleft()
            except IndexError:  # another thread was quicker
                return
            routine(arguments, part, parts)

    helpers: list[Future[None]] = []
    try:
        with suppress(RuntimeError):  # Python starts no more work once it is shutting down
            for _ in range(min(parts, THREADS.get(), _most_threads()) - 1):
                helpers.append(_submit(take_parts))
        take_parts()
    finally:  # after an interrupt, the others only finish the parts that they have
        untaken.clear()
        for helper in helpers:
            if not helper.cancel():
                helper.result()
