"""A sign of life for a log, while work goes on and nothing else is said."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

QUIET_SECONDS = 12.0  # a little more than a log waits between two lines of progress
_due = 0.0


def postpone(extra_seconds: float = 0) -> None:
    """Something has just been said."""
    global _due
    _due = time.monotonic() + QUIET_SECONDS + extra_seconds


@contextmanager
def beating(say: Callable[[float], None]) -> Iterator[None]:
    """After each long silence, another thread calls `say` with the seconds since the start."""
    start, ended = time.monotonic(), threading.Event()

    def beat() -> None:
        # Each wait is short, since a long pause that was announced may be followed by other news.
        while not ended.wait(min(_due - time.monotonic(), QUIET_SECONDS)):
            if time.monotonic() >= _due:
                postpone()
                with suppress(OSError):  # such as a closed pipe, which the work will meet itself
                    say(time.monotonic() - start)

    postpone()
    thread = threading.Thread(target=beat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()
