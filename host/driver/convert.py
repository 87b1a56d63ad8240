"""Particles as the machine's words. These check nothing: their callers do."""

import numpy as np

from grape6.arithmetic.formats import Formats
from grape6.chip.layouts import I_WORDS
from grape6.compiling.arrays import Integers, Reals, Words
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


def constants_for(units: Units, formats: Formats) -> Integers:
    # A sum as large as its hint has TARGET bits. The jerk's width changes its headroom alone.
    force = formats.force_accumulator_bits - 13
    target = np.array([force, 25, force])
    # The machine's numbers are the user's divided by 2^POWER.
    power = np.array([2 * units.xunit, 2 * units.xunit + units.tunit, units.xunit])
    return np.array(
        [units.xunit, units.tunit, *(power + target - 512), *target, *power, 7], np.int64
    )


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
    return int(magnitude | (((as_bits(c) >> 63) & 1) << bits))


@compiled
def j_words(table: Reals, index: Integers, constants: Integers, count: int, seen: Reals) -> Words:
    """`count` words for each j-particle. Also brings `seen` up to date."""
    words = np.zeros((len(table), count), np.uint32)
    xunit = constants[XUNIT]
    for p in range(len(table)):
        row, out = table[p], words[p]
        dt, mass = row[J_DT], abs(row[J_MASS])
        k, top = exponent(dt) - 1, -(2**20)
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

        vexp, accs, jerks, snaps = top + xunit, 0, 0, 0
        for axis in range(3 if vexp > 0 else 0):
            out[6 + axis] = (vexp << 25) | _field(row[J_V + axis], k + 24 - top, 24)
            accs |= _field(row[J_ABY2 + axis], 2 * k + 24 - top, 20) << (21 * axis)
            jerks |= _field(row[J_A1BY6 + axis], 3 * k + 24 - top, 16) << (17 * axis)
            snaps |= _field(row[J_A2BY18 + axis], 4 * k + 24 - top, 10) << (11 * axis)
        parity = int(row[J_T] > 0 and row[J_T] / dt % 2 == 1)
        low, middle = accs | (jerks << 63), (jerks >> 1) | (snaps << 50)
        out[9], out[10], out[11], out[12] = low, low >> 32, middle, middle >> 32
        out[13] = (snaps >> 14) | ((k + constants[TUNIT]) << 19) | (parity << 25)
        out[14], out[15] = _single(row[J_MASS]), index[p]
        if count > 16:
            out[16] = _squared_length(row[J_EPS2], xunit)
    return words


@inline
def scale_word(scales: Integers) -> int:
    return int(((scales[2] & 1023) << 20) | ((scales[0] & 1023) << 10) | (scales[1] & 1023))


@compiled
def i_words(table: Reals, index: Integers, scales: Integers, constants: Integers) -> Words:
    words = np.empty((len(table), I_WORDS), np.uint32)
    xunit = constants[XUNIT]
    for p in range(len(table)):
        row, out = table[p], words[p]
        for axis in range(3):
            x = _position(row[I_X + axis], xunit)
            out[2 * axis], out[2 * axis + 1] = x >> 32, x
            out[6 + axis] = _single(row[I_V + axis] * power_of_two(xunit - constants[TUNIT]))
        out[9] = _squared_length(row[I_EPS2], xunit)
        out[10] = _squared_length(row[I_H2], xunit)
        out[11], out[12] = index[p], scale_word(scales[p])
    return words
