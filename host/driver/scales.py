"""Scales for the accumulators: from hints, after an overflow, and by search where there is no hint.

A usable hint is treated just as the 2002 library treated it. Without one, a pass is run at a
guessed scale, and the size of its sums gives the scale of the next.
"""

import numpy as np

from grape6.arithmetic.floats import BIAS, EXPONENT_MASK, FLOAT_FLAG_BITS
from grape6.chip.layouts import NEAREST_BITS
from grape6.chip.registers import (
    FLAGS,
    NEAREST,
    NEAREST_R2,
    RESULT_COLUMNS,
)
from grape6.chip.results import Widths, unpack_result
from grape6.compiling.arrays import Integers, Reals, Words
from grape6.compiling.jit import compiled, inline
from grape6.compiling.lanes import leading_zeros
from grape6.compiling.powers import exponent, power_of_two
from host.driver import tables
from host.driver.convert import (
    BASE,
    CHECKED,
    FASTEST,
    HEAVIEST,
    LIGHTEST,
    POWER,
    TARGET,
    XUNIT,
    scale_word,
)

ACC, JERK, POT = range(3)
# What is kept for each i-particle: its three scales, then for each of them whether it is a guess,
# and how often it overflowed.
GUESSED = 3
OVERFLOWS = GUESSED + 3
STATE_COLUMNS = OVERFLOWS + 3
# The flags TOO_LARGE and OVERFLOW of each kind's channels, with an octal digit for each channel.
OVERFLOW_MASKS = (0o333, 0o333_000, 0o3_000_000)
RETRY_BITS, RETRIES = 5, 10
# A search takes longer strides, short enough to leave the largest term its whole mantissa.
SEARCH_BITS, SEARCHES = (20, 10, 20), 50
# A guess stands if its sum is at most this many bits short of the target.
SLACK_BITS = (10, 4, 10)
# Scales wrap, so an absurd hint could pass for a good one. Such a hint is no hint.
LARGEST_HINT_EXPONENT = 300


@compiled
def first_scales(table: Reals, constants: Integers) -> Integers:
    state = np.zeros((len(table), STATE_COLUMNS), np.int64)
    for p in range(len(table)):
        for kind in range(3):
            hint = exponent(table[p, tables.I_HINTS + kind] * (6 if kind == JERK else 1))
            guessed = abs(hint) > LARGEST_HINT_EXPONENT
            state[p, kind] = constants[BASE + kind] - (exponent(1.0) if guessed else hint)
            state[p, GUESSED + kind] = guessed
    return state


@inline
def _finest(kind: int, i: Reals, pot: float, seen: Reals, nj: int, constants: Integers) -> int:
    """The scale at which a sum of exactly 0 can be believed."""
    mass = seen[HEAVIEST] * nj
    if kind == POT:  # the lightest particle, as far away as can be, would show
        size = seen[LIGHTEST] * power_of_two(constants[XUNIT] - 66 + constants[TARGET + POT] - 10)
    else:  # the force of all mass at the distance that the potential suggests
        size = pot * pot / mass
    if kind == JERK:
        speed = max(
            seen[FASTEST], abs(i[tables.I_V]), abs(i[tables.I_V + 1]), abs(i[tables.I_V + 2])
        )
        size *= 2**4 * speed * abs(pot) / mass
    return int(constants[BASE + kind] - exponent(size)) if 0 < size < np.inf else -(2**20)


@inline
def _unit(kind: int, scale: int, constants: Integers) -> float:
    return power_of_two(constants[POWER + kind] - scale - 512)


@inline
def _squared_distance(word: int, xunit: int) -> float:
    """The largest exponent stands for a particle that has met no other."""
    stored, is_zero = word >> (NEAREST_BITS + FLOAT_FLAG_BITS), (word >> NEAREST_BITS) & 1
    if stored == EXPONENT_MASK:
        return np.inf
    mantissa = 0 if is_zero else word & ((1 << NEAREST_BITS) - 1)
    return mantissa * power_of_two(stored - BIAS - NEAREST_BITS - 2 * xunit)


@compiled
def absorb(
    replies: Words,
    first: int,
    table: Reals,
    state: Integers,
    i_words: Words,
    constants: Integers,
    widths: Widths,
    seen: Reals,
    nj: int,
    forces: Reals,
    failures: Integers,
    nearest: Integers,
    nearest_r2: Reals,
) -> bool:
    """Take the results of the i-particles from `first` on. True if some need another pass.

    Those get new scales, in `state` and in their words.
    """
    again, sums = False, np.empty(RESULT_COLUMNS, np.int64)
    for p in range(first, first + len(replies)):
        unpack_result(replies[p - first], widths, sums)
        scales, flags = state[p], sums[FLAGS]
        for axis in range(3):
            forces[p, tables.ACC + axis] = sums[axis] * _unit(ACC, scales[ACC], constants)
            forces[p, tables.JERK + axis] = sums[3 + axis] * _unit(JERK, scales[JERK], constants)
        forces[p, tables.POT] = pot = -sums[6] * _unit(POT, scales[POT], constants)
        nearest[p] = sums[NEAREST]
        nearest_r2[p] = _squared_distance(sums[NEAREST_R2], constants[XUNIT])

        for kind in (POT, ACC, JERK):
            scale = scales[kind]
            guessed = scales[GUESSED + kind]
            overflows = scales[OVERFLOWS + kind]
            if flags & OVERFLOW_MASKS[kind] and (guessed or (constants[CHECKED] >> kind) & 1):
                if (sums[NEAREST_R2] >> NEAREST_BITS) & 1:  # its zero flag
                    failures[p] = tables.COINCIDENT
                elif overflows == RETRIES + SEARCHES:
                    failures[p] = tables.UNSCALABLE
                else:
                    searching = overflows >= (1 if guessed else RETRIES)
                    scales[kind] -= SEARCH_BITS[kind] if searching else RETRY_BITS
                    scales[OVERFLOWS + kind] += 1
            elif guessed and not overflows:
                size = 0
                for channel in range(3 * kind, min(3 * kind + 3, 7)):
                    size |= abs(sums[channel])
                wanted = scale + constants[TARGET + kind] - (64 - leading_zeros(size))
                if size == 0:
                    wanted = min(wanted, _finest(kind, table[p], pot, seen, nj, constants))
                if wanted - scale > SLACK_BITS[kind]:
                    scales[kind] = wanted
            again |= scales[kind] != scale
            if kind == POT and scales[POT] != scale:
                pot = 0.0  # not to be relied on yet
        i_words[p, 12] = scale_word(scales)
    return again
