"""What a virtual pipeline holds, as columns for compiled code."""

import numpy as np

from grape6.arithmetic.floats import EXPONENT_MASK, FLOAT_FLAG_BITS, SINGLE_REBIAS, Float
from grape6.arithmetic.formats import CHANNELS
from grape6.chip.layouts import (
    ACC_SCALE_START,
    I_INDEX_WORD,
    I_SCALES_WORD,
    I_V_WORD,
    JERK_SCALE_START,
    NEAREST_BITS,
    POT_SCALE_START,
)
from grape6.compiling.arrays import Integers, Words
from grape6.compiling.ieee import (
    SINGLE_EXPONENT,
    SINGLE_FRACTION,
    SINGLE_FRACTION_BITS,
    SINGLE_LEADING_ONE,
    SINGLE_MAGNITUDE,
    SINGLE_MANTISSA_BITS,
    SINGLE_SIGN_BIT,
)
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
ZERO_SINGLE = Float.from_single(0).word


@inline
def _float_word(single: int) -> int:
    exp = ((single & SINGLE_EXPONENT) >> SINGLE_FRACTION_BITS) + SINGLE_REBIAS
    flags = ((single >> SINGLE_SIGN_BIT) << 1) | int((single & SINGLE_MAGNITUDE) == 0)
    man = (single & SINGLE_FRACTION) | SINGLE_LEADING_ONE
    return (((exp << FLOAT_FLAG_BITS) | flags) << SINGLE_MANTISSA_BITS) | man


@inline
def load_i(words: Words, i: Integers) -> None:
    for axis in range(3):
        i[X + axis] = (np.int64(words[2 * axis]) << 32) | np.int64(words[2 * axis + 1])
    for k in range(5):  # the velocity, eps2 and h2
        i[V + k] = _float_word(int(np.int64(words[I_V_WORD + k])))
    i[I_INDEX] = words[I_INDEX_WORD]
    scales = np.int64(words[I_SCALES_WORD])
    i[I_SCALES] = (scales >> ACC_SCALE_START) & EXPONENT_MASK
    i[I_SCALES + 1] = (scales >> JERK_SCALE_START) & EXPONENT_MASK
    i[I_SCALES + 2] = (scales >> POT_SCALE_START) & EXPONENT_MASK


@inline
def nearest_word(r2: int, bits: int) -> int:
    """The r2 that leaves a chip, cut short to fit one word."""
    exp_and_flags, man = r2 >> bits, r2 & ((1 << bits) - 1)
    return (exp_and_flags << NEAREST_BITS) | ((man << NEAREST_BITS) >> bits)


@inline
def rank(word: int, bits: int) -> int:
    """An integer that orders floats as the chip's comparison does."""
    zero, sign_flag = (word >> bits) & 1, 2 << bits
    return 0 if zero else word | sign_flag


@inline
def far(bits: int) -> int:
    """The word of `Float.far`."""
    return (EXPONENT_MASK << (bits + FLOAT_FLAG_BITS)) | ((1 << bits) - 1)
