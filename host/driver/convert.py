"""Particles as the machine's words. These check nothing: their callers do."""

import numpy as np

from grape6.arithmetic.floats import BIAS, EXPONENT_MASK
from grape6.arithmetic.formats import Formats
from grape6.chip.layouts import (
    ACC_SCALE_START,
    ACC_START,
    ACC_STRIDE,
    EPS2_START,
    I_EPS2_WORD,
    I_H2_WORD,
    I_INDEX_WORD,
    I_SCALES_WORD,
    I_V_WORD,
    I_WORDS,
    INDEX_START,
    JERK_SCALE_START,
    JERK_START,
    JERK_STRIDE,
    MASS_START,
    PARITY_START,
    POT_SCALE_START,
    SNAP_START,
    SNAP_STRIDE,
    STEP_START,
    STORED_ACC_BITS,
    STORED_JERK_BITS,
    STORED_SNAP_BITS,
    STORED_V_BITS,
    V_START,
    VEXP_START,
)
from grape6.compiling.arrays import Integers, Reals, Words
from grape6.compiling.ieee import DOUBLE_SIGN_BIT
from grape6.compiling.jit import compiled, inline
from grape6.compiling.lanes import as_bits
from grape6.compiling.powers import exponent, power_of_two
from host.driver.tables import (
    I_EPS2,
    I_H2,
    I_V,
    I_X,
    J_A1BY6,
    J_A2BY18,
    J_ABY2,
    J_DT,
    J_EPS2,
    J_MASS,
    J_T,
    J_V,
    J_X,
)
from host.settings.units import Units

# A conversion's constants, as the compiled code takes them. BASE, TARGET and POWER each have
# three entries: for acceleration, jerk and potential.
# CHECKED has a bit for each of the three whose overflow causes a retry.
XUNIT = 0
TUNIT = XUNIT + 1
BASE = TUNIT + 1
TARGET = BASE + 3
POWER = TARGET + 3
CHECKED = POWER + 3

# What is known of all j-particles written so far. It guides the search for scales.
HEAVIEST, LIGHTEST, FASTEST = range(3)

_ALL_CHECKED = 0b111
# The words of a j-particle at which these fields start.
_V_WORD = V_START // 32
_ACC_WORD = ACC_START // 32
_STEP_WORD = STEP_START // 32
_MASS_WORD = MASS_START // 32
_INDEX_WORD = INDEX_START // 32
_EPS2_WORD = EPS2_START // 32


def constants_for(units: Units, formats: Formats) -> Integers:
    # A sum as large as its hint has TARGET bits. The jerk's width changes its headroom alone.
    force = formats.force_accumulator_bits - 13
    target = np.array([force, 25, force])
    # The machine's numbers are the user's divided by 2^POWER.
    power = np.array([2 * units.xunit, 2 * units.xunit + units.tunit, units.xunit])
    base = power + target - BIAS
    return np.array([units.xunit, units.tunit, *base, *target, *power, _ALL_CHECKED], np.int64)


def nothing_written() -> Reals:
    return np.array([0.0, np.inf, 0.0])


@inline
def _position(x: float, xunit: int) -> int:
    scaled = x * power_of_two(xunit)
    return int(scaled) if abs(scaled) < 2.0**63 else -(2**63)


@inline
def _single(x: float) -> int:
    return int(np.float32(x).view(np.uint32))


@inline
def _squared_length(x: float, xunit: int) -> int:
    return _single(float(np.float32(x)) * power_of_two(2 * xunit))


@inline
def _field(c: float, power: int, bits: int) -> int:
    """A coefficient times `2^power`, as a sign above `bits` of magnitude."""
    magnitude = (int(2 * abs(c) * power_of_two(min(max(power, -1022), 1023))) + 1) >> 1
    sign = (as_bits(c) >> DOUBLE_SIGN_BIT) & 1
    return int(magnitude | (sign << bits))


@inline
def _placed(field: int, start: int, word: int) -> int:
    """A field that starts at this bit of a j-particle, in the 64 bits from this word on."""
    shift = start - 32 * word
    return field << shift if shift >= 0 else field >> -shift


@compiled
def j_words(table: Reals, index: Integers, constants: Integers, count: int, seen: Reals) -> Words:
    """`count` words for each j-particle. Also brings `seen` up to date."""
    words = np.zeros((len(table), count), np.uint32)
    xunit = constants[XUNIT]
    for p in range(len(table)):
        row, out = table[p], words[p]
        dt, mass = row[J_DT], abs(row[J_MASS])
        k = exponent(dt) - 1
        top = -(2**20)
        for axis in range(3):
            x = _position(row[J_X + axis], xunit)
            out[2 * axis], out[2 * axis + 1] = x, x >> 32
            speed = 0.0
            for order in range(4, 0, -1):
                c = row[J_X + 3 * order + axis]
                # The higher the order, the fewer bits the coefficient has.
                top = max(top, exponent(c) + order * k + (1, 6, 10, 16)[order - 1])
                speed = speed * dt + order * abs(c)
            seen[FASTEST] = max(seen[FASTEST], speed)
        seen[HEAVIEST] = max(seen[HEAVIEST], mass)
        seen[LIGHTEST] = min(seen[LIGHTEST], mass if mass else np.inf)

        vexp = top + xunit
        accs = jerks = snaps = 0
        for axis in range(3 if vexp > 0 else 0):
            power = STORED_V_BITS - top
            v = _field(row[J_V + axis], k + power, STORED_V_BITS)
            acc = _field(row[J_ABY2 + axis], 2 * k + power, STORED_ACC_BITS)
            jerk = _field(row[J_A1BY6 + axis], 3 * k + power, STORED_JERK_BITS)
            snap = _field(row[J_A2BY18 + axis], 4 * k + power, STORED_SNAP_BITS)
            out[_V_WORD + axis] = _placed(vexp, VEXP_START, _V_WORD) | v
            accs |= acc << (ACC_STRIDE * axis)
            jerks |= jerk << (JERK_STRIDE * axis)
            snaps |= snap << (SNAP_STRIDE * axis)

        # The jerks and the snaps each straddle two of these three pieces.
        low = accs | _placed(jerks, JERK_START, _ACC_WORD)
        middle = _placed(jerks, JERK_START, _ACC_WORD + 2) | _placed(
            snaps, SNAP_START, _ACC_WORD + 2
        )
        step_bit = k + constants[TUNIT]
        parity = int(row[J_T] > 0 and row[J_T] / dt % 2 == 1)
        out[_ACC_WORD], out[_ACC_WORD + 1] = low, low >> 32
        out[_ACC_WORD + 2], out[_ACC_WORD + 3] = middle, middle >> 32
        out[_STEP_WORD] = (
            _placed(snaps, SNAP_START, _STEP_WORD)
            | _placed(step_bit, STEP_START, _STEP_WORD)
            | _placed(parity, PARITY_START, _STEP_WORD)
        )
        out[_MASS_WORD] = _single(row[J_MASS])
        out[_INDEX_WORD] = index[p]
        if count > _EPS2_WORD:
            out[_EPS2_WORD] = _squared_length(row[J_EPS2], xunit)
    return words


@inline
def scale_word(scales: Integers) -> int:
    acc = (scales[0] & EXPONENT_MASK) << ACC_SCALE_START
    jerk = (scales[1] & EXPONENT_MASK) << JERK_SCALE_START
    pot = (scales[2] & EXPONENT_MASK) << POT_SCALE_START
    return int(pot | acc | jerk)


@compiled
def i_words(table: Reals, index: Integers, scales: Integers, constants: Integers) -> Words:
    words = np.empty((len(table), I_WORDS), np.uint32)
    xunit = constants[XUNIT]
    for p in range(len(table)):
        row, out = table[p], words[p]
        for axis in range(3):
            x = _position(row[I_X + axis], xunit)
            out[2 * axis], out[2 * axis + 1] = x >> 32, x
            v = row[I_V + axis] * power_of_two(xunit - constants[TUNIT])
            out[I_V_WORD + axis] = _single(v)
        out[I_EPS2_WORD] = _squared_length(row[I_EPS2], xunit)
        out[I_H2_WORD] = _squared_length(row[I_H2], xunit)
        out[I_INDEX_WORD] = index[p]
        out[I_SCALES_WORD] = scale_word(scales[p])
    return words
