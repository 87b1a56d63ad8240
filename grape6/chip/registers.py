"""What a virtual pipeline holds, as columns for compiled code."""

import numpy as np

from grape6.arithmetic.formats import CHANNELS
from grape6.compiling.arrays import Integers, Words
from grape6.compiling.jit import inline

# An i-particle, with its floats as words of 24 bits. A predicted j-particle starts in the same way.
X = 0
V = X + 3
I_EPS2 = V + 3
I_H2 = I_EPS2 + 1
I_INDEX = I_H2 + 1
I_SCALES = I_INDEX + 1
I_COLUMNS = I_SCALES + 3
I_NAMES: tuple[str, ...] = ("x", "y", "z", "vx", "vy", "vz", "eps2", "h2", "index")
I_NAMES += ("scale_acc", "scale_jerk", "scale_pot")
# The rest of a predicted j-particle.
MASS = V + 3
INDEX = MASS + 1
EPS2 = INDEX + 1
# A result: a sum for each channel, then these.
NEAREST_R2 = len(CHANNELS)
NEAREST = NEAREST_R2 + 1
FLAGS = NEAREST + 1
RESULT_COLUMNS = FLAGS + 1
ZERO_SINGLE = (386 << 26) | (1 << 24) | (1 << 23)


@inline
def _float_word(single: int) -> int:
    flags = ((single >> 31) << 1) | int((single & 0x7FFFFFFF) == 0)
    return ((((((single >> 23) & 255) + 386) << 2) | flags) << 24) | (single & 0x7FFFFF) | (1 << 23)


@inline
def load_i(words: Words, i: Integers) -> None:
    for axis in range(3):
        i[X + axis] = (np.int64(words[2 * axis]) << 32) | np.int64(words[2 * axis + 1])
    for k in range(5):  # the velocity, eps2 and h2
        i[V + k] = _float_word(int(np.int64(words[6 + k])))
    scales = np.int64(words[12])
    i[I_INDEX], i[I_SCALES], i[I_SCALES + 1] = words[11], (scales >> 10) & 1023, scales & 1023
    i[I_SCALES + 2] = (scales >> 20) & 1023


@inline
def nearest_word(r2: int, bits: int) -> int:
    """The r2 that leaves a chip, cut short to fit one word."""
    return ((r2 >> bits) << 20) | (((r2 & ((1 << bits) - 1)) << 20) >> bits)


@inline
def rank(word: int, bits: int) -> int:
    """An integer that orders floats as the chip's comparison does."""
    return 0 if (word >> bits) & 1 else word | (2 << bits)


@inline
def far(bits: int) -> int:
    return (1023 << (bits + 2)) | ((1 << bits) - 1)
