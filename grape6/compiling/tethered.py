"""`python -m grape6.compiling.tethered MODULE` runs a module until its standard input closes.

The system closes a parent's end of that pipe however the parent ends, even by `kill -9`.
"""

import os
import runpy
import sys
import threading


def _end_with_the_input() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_end_with_the_input, daemon=True).start()
    runpy.run_module(sys.argv[1], run_name="__main__")
