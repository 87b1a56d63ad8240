"""The kinds of array that pass between Python and compiled code."""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Integers: TypeAlias = NDArray[np.int64]
Reals: TypeAlias = NDArray[np.float64]
Singles: TypeAlias = NDArray[np.float32]
Words: TypeAlias = NDArray[np.uint32]


def aligned_zeros(*shape: int) -> Integers:
    """An array that starts on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    spare = np.zeros(size + 8, np.int64)
    start = -spare.ctypes.data % 64 // 8
    return spare[start : start + size].reshape(shape)
