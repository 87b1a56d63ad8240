"""A second process that compiles some routines into the cache, while this one compiles others."""

import os
import subprocess
import sys
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from numba.core import event

from grape6.compiling import cache

PATIENCE_SECONDS = 60
_helpers: list["_Helper"] = []


class _Helper(event.Listener):  # type: ignore[misc]
    """It starts with the first compilation here, so a run that finds all it needs has none."""

    def __init__(self, module: str, names: Collection[str]) -> None:
        self.module, self.names = module, names
        self.asked = False
        self.process: subprocess.Popen[bytes] | None = None

    def on_start(self, _: Any) -> None:
        if not self.asked and not cache.obstacle():
            with suppress(OSError):  # then this process does it all
                # Started beside our packages, it imports these sources and not an installed copy.
                nothing = subprocess.DEVNULL
                home = str(cache.cache_home().parent)
                self.process = subprocess.Popen(
                    [sys.executable, "-m", "grape6.compiling.tethered", self.module],
                    cwd=cache.ROOT,
                    env=os.environ | {"NUMBA_CACHE_DIR": home},
                    stdin=subprocess.PIPE,
                    stdout=nothing,
                    stderr=nothing,
                )
        self.asked = True

    def on_end(self, _: Any) -> None:
        pass

    def is_at(self, name: str) -> bool:
        return name in self.names and self.process is not None and self.process.poll() is None


@contextmanager
def helped_by(module: str, names: Collection[str]) -> Iterator[None]:
    """`python -m module` compiles the functions of these names."""
    helper = _Helper(module, names)
    _helpers.append(helper)
    try:
        with event.install_listener("numba:compile", helper):
            yield
    finally:
        _helpers.remove(helper)
        if helper.process:
            helper.process.kill()
            helper.process.communicate()  # which also closes the pipe


def wait_for(name: str, place: Path) -> None:
    """Until the function's code is there, if a helper is still to write it."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while (
        any(h.is_at(name) for h in _helpers) and not place.exists() and time.monotonic() < deadline
    ):
        time.sleep(0.02)
