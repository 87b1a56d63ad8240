"""The routines that a first run leaves to a second processor: those that it needs last."""

from contextlib import AbstractContextManager

import numpy as np

from grape6.arithmetic.formats import Formats
from grape6.compiling.helper import helped_by
from grape6.compiling.jit import address_of
from grape6.kernel import exact, scan
from grape6.kernel.kernel import Kernel, netlist_address
from host.driver import scales

ROUTINES = exact.evaluate, scan.scan, scales.absorb


def compiling_with_help() -> AbstractContextManager[None]:
    return helped_by(__name__, [routine.__name__ for routine in ROUTINES])


if __name__ == "__main__":  # none depends on the machine, and the arguments only show their types
    words, space = np.zeros((0, 1), np.uint32), Kernel(Formats(), (1, 1, 1), 1).space
    row, rows, reals, table = space.settings, space.table, space.extremes, space.notes
    netlist_address()
    address_of(scan.scan, (words, *space), 0, 1)
    scales.absorb(words, 0, table, rows, words, row, row, reals, 0, table, row, row)
