"""LLVM calls back into Python as it finishes some code, and an exception there would be lost."""

import signal
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


@contextmanager
def kept_from_llvm() -> Iterator[None]:
    """A Ctrl-C or SIGTERM that comes within LLVM's bindings is handled at the end."""
    in_main = threading.current_thread() is threading.main_thread()  # only there do handlers run
    numbers = (signal.SIGINT, signal.SIGTERM) if in_main else ()
    handlers = {int(n): own for n in numbers if callable(own := signal.getsignal(n))}
    put_off = []

    def handle(number: int, frame: FrameType | None) -> None:
        modules = (one.f_globals.get("__name__", "") for one, _ in traceback.walk_stack(frame))
        if any(name.startswith("llvmlite.binding") for name in modules):
            put_off.append(number)
        else:
            handlers[number](number, frame)

    try:
        for number in handlers:
            signal.signal(number, handle)
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for number in put_off:
            signal.raise_signal(number)
