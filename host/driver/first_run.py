"""The routines that a first run leaves to a second processor: those that it needs last."""

from contextlib import AbstractContextManager

import numpy as np

from grape6.arithmetic.formats import Formats
from grape6.compiling.helper import helped_by
from grape6.compiling.jit import address_of
from grape6.kernel import exact, scan
from grape6.kernel.kernel import Kernel, netlist_address


def compiling_with_help() -> AbstractContextManager[None]:
    return helped_by(__name__, (exact.evaluate.__name__, scan.scan.__name__))


if __name__ == "__main__":  # neither depends on the machine
    results, space = np.zeros((1, 1), np.uint32), Kernel(Formats(), (1, 1, 1), 1).space
    netlist_address()
    address_of(scan.scan, (results, *space), 0, 1)
