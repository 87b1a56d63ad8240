"""Explaining the pause of a first run, and whether the next one will have it too."""

from collections.abc import Callable
from typing import Any

import numba
from numba.core import event

from grape6.compiling import cache
from grape6.compiling.numba_internals import BUILDING_RTL, NEWEST_TESTED, NOT_KEPT, USABLE


def _not_kept(error: OSError) -> str:
    return (
        f"cannot be kept in {cache.cache_home()}: {error.strerror}. "
        "NUMBA_CACHE_DIR names another place."
    )


class _Announcer(event.Listener):  # type: ignore[misc]
    say: Callable[[str], None] | None = None
    promised = False  # whether it has said that the code is kept

    def on_start(self, happening: Any) -> None:
        if not (say := self.say):
            return
        if not USABLE:
            self.say = None
            tested = ".".join(map(str, NEWEST_TESTED))
            say(
                f"numba {numba.__version__} is not one that grape6-sim was tested with, so every "
                f"run must compile first. For a quick start: pip install 'numba=={tested}.*'"
            )
        elif happening.kind == NOT_KEPT:
            self.say = None
            say(f"After all, the compiled code {_not_kept(happening.data)}")
        elif not self.promised:
            self.promised = not (error := cache.obstacle())
            self.say = say if self.promised else None
            kept = _not_kept(error) if error else "is kept for next time."
            say(f"Compiling for this processor. It takes up to a minute, and {kept}")

    def on_end(self, _: Any) -> None:
        pass


class _BuildAnnouncer(_Announcer):
    def on_start(self, happening: Any) -> None:
        if self.say:
            kept = _not_kept(error) if (error := cache.obstacle()) else "is kept for next time."
            self.say(f"Building the Verilog with Verilator. It can take minutes, and {kept}")


_announcer, _build_announcer = _Announcer(), _BuildAnnouncer()
event.register(BUILDING_RTL, _build_announcer)
for _kind in "numba:compile", NOT_KEPT:
    event.register(_kind, _announcer)


def announce_compilation(say: Callable[[str], None]) -> None:
    _announcer.say, _announcer.promised = say, False
    _build_announcer.say = say
