"""Explaining the pause of a first run."""

from collections.abc import Callable
from typing import Any

from numba.core import event


class _Once(event.Listener):  # type: ignore[misc]
    say: Callable[[str], None] | None = None

    def on_start(self, _: Any) -> None:
        say, self.say = self.say, None
        if say:
            say("Compiling for this processor. It takes up to a minute, and is kept for next time.")

    def on_end(self, _: Any) -> None:
        pass


_listener = _Once()
event.register("numba:compile", _listener)


def announce_compilation(say: Callable[[str], None]) -> None:
    _listener.say = say
