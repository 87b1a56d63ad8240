"""How many threads the user gives a command or a call."""

from contextlib import AbstractContextManager

import numba

from grape6.compiling.threads import on_threads
from host.errors import InputError

MOST_THREADS = 1024


def thread_count(threads: int | None) -> int:
    """By default, one for each processor that this process may use."""
    if threads is None:
        return int(numba.config.NUMBA_NUM_THREADS)
    if not isinstance(threads, int) or not 1 <= threads <= MOST_THREADS:
        raise InputError(
            f"threads must be a whole number from 1 to {MOST_THREADS}, not {threads!r}"
        )
    return threads


def using_threads(threads: int | None) -> AbstractContextManager[None]:
    return on_threads(thread_count(threads))
