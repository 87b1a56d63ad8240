"""The routines that a first run leaves to a second processor: those that it needs last."""

from contextlib import AbstractContextManager, nullcontext

import numpy as np

from grape6.arithmetic.formats import Formats
from grape6.board.calculator import compile_interpreter, compile_scan
from grape6.compiling.helper import helped_by
from grape6.compiling.numba_internals import USABLE
from host.driver import scales

ROUTINES = "scan", "absorb", "interpret"  # in the order in which a run needs them


def compiling_with_help() -> AbstractContextManager[None]:
    """On two cores it saves a third of a first run of plummer.yaml: benchmarks/first_run.py."""
    if not USABLE:  # there is no cache through which to hand code over
        return nullcontext()
    return helped_by(__name__, ROUTINES)


if __name__ == "__main__":
    compile_scan()
    # The arguments only show their types.
    words = np.zeros((0, 1), np.uint32)
    table = np.zeros((0, 1))
    reals = np.zeros(1)
    row, rows = np.zeros(1, np.int64), np.zeros((0, 1), np.int64)
    scales.absorb(words, 0, table, rows, words, row, (64, 32), reals, 0, table, row, row, reals)
    compile_interpreter(Formats())
