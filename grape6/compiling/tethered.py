"""`python -m grape6.compiling.tethered MODULE` runs a module until its standard input closes.

The system closes a parent's end of that pipe however the parent ends, even by `kill -9`.
"""

import os
import runpy
import signal
import subprocess
import sys
import threading

from grape6.compiling.cache import ROOT


def run(module: str, *arguments: str, **variables: str) -> subprocess.CompletedProcess[str]:
    """Wait for the module. Neither it nor the programs that it starts outlive this call."""
    command = [sys.executable, "-m", __name__, module, *arguments]
    tether, held = os.pipe()
    with (
        os.fdopen(tether),
        subprocess.Popen(
            command,
            cwd=ROOT,
            env=os.environ | variables,
            stdin=tether,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        ) as child,
        os.fdopen(held, "w"),
    ):
        output = child.communicate()
    return subprocess.CompletedProcess(command, child.returncode, *output)


def _end_with_the_input() -> None:
    os.read(sys.stdin.fileno(), 1)
    if sys.platform != "win32" and os.getpgrp() == os.getpid():
        os.killpg(0, signal.SIGKILL)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_end_with_the_input, daemon=True).start()
    runpy.run_module(sys.argv[1], run_name="__main__")
