"""Ctrl-C and SIGTERM: stop at the end of the block if that comes soon, and else at once."""

import _thread
import signal
import threading
from types import FrameType
from typing import Any, Self

PATIENCE_SECONDS = 0.4


class Interrupts:
    """While entered, a first signal only sets `asked`. A second, or the end of patience, raises."""

    def __init__(self) -> None:
        self.asked = self.heeded = False
        self._timer = threading.Timer(PATIENCE_SECONDS, _thread.interrupt_main)
        self._before: dict[int, Any] = {}

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            for number in signal.SIGINT, signal.SIGTERM:
                self._before[number] = signal.signal(number, self._handle)
        return self

    def __exit__(self, *_: object) -> None:
        self._timer.cancel()
        for number, handler in self._before.items():
            signal.signal(number, handler or signal.SIG_DFL)

    def _handle(self, number: int, frame: FrameType | None) -> None:
        if self.asked:
            raise KeyboardInterrupt
        self.asked = True
        self._timer.start()

    def heed(self) -> None:
        """The run is stopping in good order, so let it take its time."""
        self.heeded = True
        self._timer.cancel()
