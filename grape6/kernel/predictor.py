"""The predictor pipeline on lanes: from the memory's words to tiles of predicted j-particles.

A sign-and-magnitude number is a pair of 32-bit integers: any of its sign, and its magnitude. Sums
are plain signed integers.
"""

from collections.abc import Callable
from functools import cache
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from grape6.arithmetic.floats import BIAS, EXPONENT_MASK, FLOAT_FLAG_BITS
from grape6.chip.layouts import (
    ACC_START,
    ACC_STRIDE,
    EPS2_START,
    INDEX_START,
    JERK_START,
    JERK_STRIDE,
    MASS_START,
    SNAP_START,
    SNAP_STRIDE,
    STEP_BITS,
    STEP_START,
    STORED_ACC_BITS,
    STORED_JERK_BITS,
    STORED_SNAP_BITS,
    STORED_V_BITS,
    V_START,
    VEXP_START,
)
from grape6.chip.operators import TAU_BITS
from grape6.chip.registers import ZERO_SINGLE
from grape6.compiling.arrays import Integers, Reals
from grape6.compiling.ieee import (
    DOUBLE_BIAS,
    DOUBLE_FRACTION_BITS,
    SINGLE_MANTISSA_BITS,
    SINGLE_SIGN_BIT,
)
from grape6.compiling.jit import inline, inner, routine
from grape6.compiling.lanes import (
    FEW_LANES,
    LANES,
    Lanes,
    absolute,
    as_bits,
    as_real,
    bitmask,
    halves,
    highest,
    larger,
    load_few,
    lowest,
    select,
    smaller,
    spread_few,
    store,
    to_integer,
    to_real,
    to_single,
    to_word,
)
from grape6.compiling.powers import power_of_two
from grape6.compiling.rounding import JAM, shift_round
from grape6.kernel import layout
from grape6.kernel.doubles import from_single, rounded
from grape6.kernel.layout import TILE

Signed: TypeAlias = tuple[Lanes, Lanes]
Halves: TypeAlias = NDArray[np.int32]

# Rows of the work area, which lets short loops overlap their turns. The three axes share tau at
# each product's width, and the shifts that align a move with the position. From WORDS on are the
# halves of the memory's words 3 to 6, which hold the coefficients.
TAU, JERK_TAU, ACC_TAU, VELOCITY_TAU, RIGHT, LEFT, PX, PV, WORDS = range(9)
WORK_ROWS = WORDS + 9
_STEP_MASK = (1 << STEP_BITS) - 1
_UNIT_BIAS = BIAS + 1  # of the power of two that a velocity's last bit is worth


@inline
def _coefficient(word: Lanes, bits: int, dropped: int) -> Signed:
    return word << (31 - bits), (word & ((1 << bits) - 1)) >> dropped


@inline
def _split(value: Lanes, width: int) -> Signed:
    return value, absolute(value) & ((1 << width) - 1)


@inline
def _value(p: Signed) -> Lanes:
    return select(p[0] < 0, 0 - p[1], p[1])


@inline
def _scale(p: Signed, factor: Lanes, shift: int, width: int, mode: int) -> Signed:
    """For widths up to 16, whose products fit 32 bits."""
    return p[0], shift_round(p[1] * factor, shift, mode) & ((1 << width) - 1)


@inline
def _long_times(p: Signed, tau: Lanes, width: int, mode: int) -> Signed:
    """Singles give an even number just below the result, and the product's low 32 bits the rest."""
    shift = width - 1
    most = (to_word(to_single(p[1]) * (to_single(tau) * power_of_two(-shift))) - 2) & -2
    rest = shift_round(p[1] * tau - (most << shift), shift, mode)
    return p[0], (most + rest) & ((1 << width) - 1)


@inline
def _window(low: Lanes, high: Lanes, shift: Lanes) -> Lanes:
    """32 bits of two halves, from this one of the lower on."""
    return (low >> shift) | ((high << 1) << (31 - shift))


@inline
def _field(work: Halves, bit: int, j: int) -> Lanes:
    """32 bits of a j-particle, from this one on. It must lie in the memory's words 3 to 6."""
    row = WORDS + ((bit - V_START) >> 5)
    return _window(load_few(work, row, j), load_few(work, row + 1, j), bit & 31)


@inline
def _tau(time: int, step_bit: Lanes, parity: Lanes) -> Lanes:
    """The 24 bits of the time that end with the step's own."""
    left = TAU_BITS - 1
    low = np.int32(time << left)
    middle = np.int32(time >> (32 - left))
    high = np.int32(time >> (64 - left))
    short = step_bit < 32
    steps = _window(select(short, low, middle), select(short, middle, high), step_bit & 31)
    return (steps ^ (parity << left)) & ((1 << TAU_BITS) - 1)


@inline
def _unpack(memory: Integers, first: int, count: int, work: Halves) -> None:
    for row in range(4):
        for j in range(0, count, FEW_LANES):
            low, high = halves(load_few(memory, V_START // 64 + row, first + j))
            store(work, WORDS + 2 * row, j, low)
            store(work, WORDS + 2 * row + 1, j, high)


@inline
def _shared(count: int, time: int, tile: Integers, work: Halves, width: int, mode: int) -> bool:
    """Fill the rows that the axes share. True if there is a snap, which few integrators send."""
    dropped = STORED_V_BITS - width
    snaps = spread_few(np.int32(0))
    for j in range(0, count, FEW_LANES):
        step = _field(work, STEP_START, j)
        step_bit, parity = step & _STEP_MASK, step >> STEP_BITS
        tau = _tau(time, step_bit, parity)
        vexp = load_few(work, WORDS, j) >> (VEXP_START - V_START)
        shift = vexp - width
        store(work, TAU, j, tau)
        store(work, JERK_TAU, j, shift_round(tau, TAU_BITS - STORED_JERK_BITS + dropped, mode))
        store(work, ACC_TAU, j, shift_round(tau, TAU_BITS - STORED_ACC_BITS + dropped, mode))
        stays = (shift > 63) | (shift == -width)
        store(work, VELOCITY_TAU, j, select(stays, 0, shift_round(tau, dropped, mode)))
        store(work, RIGHT, j, select(shift < 0, 0 - shift, 0))
        store(work, LEFT, j, select(shift > 0, shift & 63, 0))
        unit = to_integer(shift - step_bit + _UNIT_BIAS)
        store(tile, layout.ZEROS, j, (unit << layout.ZERO_VELOCITY_SHIFT) | ZERO_SINGLE)
        snaps = snaps | _field(work, SNAP_START, j)  # all but the last sign
    return bool(bitmask(snaps != 0))


@inline
def _polynomials(work: Halves, count: int, axis: int, snaps: bool, dropped: int, mode: int) -> None:
    """Horner's scheme: all of the velocity's, and the position's up to its last product."""
    wa, wj, ws = STORED_ACC_BITS - dropped, STORED_JERK_BITS - dropped, STORED_SNAP_BITS - dropped
    for j in range(0, count, FEW_LANES):
        jerk = _coefficient(
            _field(work, JERK_START + JERK_STRIDE * axis, j), STORED_JERK_BITS, dropped
        )
        for_x = for_v = jerk
        if snaps:
            snap_field = _field(work, SNAP_START + SNAP_STRIDE * axis, j)
            snap = _coefficient(snap_field, STORED_SNAP_BITS, dropped)
            snap_tau = shift_round(load_few(work, TAU, j), TAU_BITS - ws, mode)
            u = _scale(snap, snap_tau, ws - 1, ws, mode)
            for_x = _split(_value(_scale(u, 3, 2, ws, mode)) + _value(jerk), wj)
            for_v = _split(_value(u) + _value(jerk), wj)
        tau = load_few(work, JERK_TAU, j)
        acc_field = _field(work, ACC_START + ACC_STRIDE * axis, j)
        acc = _value(_coefficient(acc_field, STORED_ACC_BITS, dropped))
        store(work, PX, j, _value(_scale(for_x, tau, wj - 1, wj, mode)) + acc)
        pv = _scale(_scale(for_v, 3, 1, wj, mode), tau, wj - 1, wj, mode)
        store(work, PV, j, (_value(pv) + acc) << 1)
    for j in range(0, count, FEW_LANES):
        tau = load_few(work, ACC_TAU, j)
        velocity = _value(_coefficient(load_few(work, WORDS + axis, j), STORED_V_BITS, dropped))
        for row in PX, PV:
            product = _long_times(_split(load_few(work, row, j), wa), tau, wa, mode)
            store(work, row, j, _value(product) + velocity)


@inline
def _predict_tile(
    memory: Integers,
    first: int,
    count: int,
    time: int,
    tile: Integers,
    work: Halves,
    arithmetic: tuple[int, int, int],
) -> None:
    mode, bits, width = arithmetic
    _unpack(memory, first, count, work)
    snaps = _shared(count, time, tile, work, width, mode)
    for axis in range(3):
        _polynomials(work, count, axis, snaps, STORED_V_BITS - width, mode)
        for j in range(0, count, FEW_LANES):
            px = _split(load_few(work, PX, j), width)
            tau = load_few(work, VELOCITY_TAU, j)
            sign, size = _long_times(px, tau, width, mode)
            store(work, PX, j, _value((sign, shift_round(size, load_few(work, RIGHT, j), mode))))
        for j in range(0, count, FEW_LANES):
            move = to_integer(load_few(work, PX, j)) << to_integer(load_few(work, LEFT, j))
            store(tile, layout.X + axis, j, load_few(memory, axis, first + j) + move)
            pv, size = _split(load_few(work, PV, j), width)
            # A sum of zero has the sign of the coefficient.
            coefficient = load_few(work, WORDS + axis, j) << (SINGLE_SIGN_BIT - STORED_V_BITS)
            sign = select(pv == 0, coefficient, pv) & -(1 << SINGLE_SIGN_BIT)
            unit = load_few(tile, layout.ZEROS, j) >> layout.ZERO_VELOCITY_SHIFT
            last_bit = as_real((unit - _UNIT_BIAS + DOUBLE_BIAS) << DOUBLE_FRACTION_BITS)
            v = to_real(as_real(as_bits(to_single(size)) | sign)) * last_bit
            store(tile, layout.V + axis, j, rounded(v, bits, mode) if bits < width else v)
    for j in range(0, count, FEW_LANES):
        mass_and_index = load_few(memory, MASS_START // 64, first + j)
        store(tile, layout.MASS, j, from_single(mass_and_index, bits, mode))
        store(tile, layout.INDEX, j, mass_and_index >> (INDEX_START - MASS_START))
        if len(memory) > EPS2_START // 64:  # with symmetric softening
            eps2 = load_few(memory, EPS2_START // 64, first + j)
            store(tile, layout.EPS2, j, from_single(eps2, bits, mode))


@inline
def _sizes(tile: Integers, row: int, j: int) -> Lanes:
    return absolute(as_real(load_few(tile, row, j)))


@inline
def _record(extremes: Reals, column: int, low: Lanes, high: Lanes) -> None:
    extremes[column] = min(extremes[column], lowest(low))
    extremes[column + 1] = max(extremes[column + 1], highest(high))


@inner
def _widen(extremes: Reals, column: int, tile: Integers, first: int, stop: int, count: int) -> bool:
    """To the least and the greatest size in some rows, zeros aside. True if there is a zero."""
    low, high = spread_few(np.inf), spread_few(0.0)
    for row in range(first, stop):
        for j in range(0, count, FEW_LANES):
            low, high = smaller(_sizes(tile, row, j), low), larger(_sizes(tile, row, j), high)
    zeros = bitmask(low == 0)
    if zeros:  # seldom, so the first loop need not look for them
        low = spread_few(np.inf)
        for row in range(first, stop):
            for j in range(0, count, FEW_LANES):
                low = smaller(select(_sizes(tile, row, j) > 0, _sizes(tile, row, j), np.inf), low)
    _record(extremes, column, low, high)
    return bool(zeros)


@inner
def survey(tile: Integers, count: int, extremes: Reals) -> None:
    """Mark the columns past `count` absent, and widen `extremes` to cover the others."""
    for j in range(count, (count + LANES - 1) // LANES * LANES):
        for row in range(layout.TILE_ROWS):
            tile[row, j] = tile[row, 0]
        tile[layout.INDEX, j] = layout.ABSENT
    _widen(extremes, layout.V_LOW, tile, layout.V, layout.V + 3, count)
    if _widen(extremes, layout.MASS_LOW, tile, layout.MASS, layout.MASS + 1, count):
        low, high = spread_few(np.inf), spread_few(0.0)
        for j in range(0, count, FEW_LANES):
            word = load_few(tile, layout.ZEROS, j)
            exp = (word >> (SINGLE_MANTISSA_BITS + FLOAT_FLAG_BITS)) & EXPONENT_MASK
            # 2^(exp - BIAS). The small term stands in for an exponent of 0, which reads as 0.0.
            zero = (
                as_real(exp << DOUBLE_FRACTION_BITS) * power_of_two(DOUBLE_BIAS - BIAS) + 2.0**-600
            )
            zero = select(_sizes(tile, layout.MASS, j) == 0, zero, np.nan)
            low, high = smaller(zero, low), larger(zero, high)
        _record(extremes, layout.ZERO_MASS_LOW, low, high)


@cache
def predictor_for(real: bool) -> Callable[..., None]:
    """As constants, GRAPE-6's own widths and rounding save many shifts."""

    def predict(
        memory: Integers,
        columns: int,
        time: int,
        dead: Integers,
        settings: Integers,
        work: Halves,
        tiles: Integers,
        extremes: Reals,
    ) -> None:
        """Predict the first `columns` of the memory. Those of dead chips come out absent."""
        for k in range(0, layout.EXTREMES, 2):
            extremes[k], extremes[k + 1] = np.inf, 0.0
        arithmetic = (
            settings[layout.MODE],
            settings[layout.FORCE_BITS],
            settings[layout.PREDICTOR_BITS],
        )
        if real:
            arithmetic = JAM, 24, 24
        for first in range(0, columns, TILE):
            tile, count = tiles[first // TILE], min(TILE, columns - first)
            _predict_tile(memory, first, count, time, tile, work, arithmetic)
            survey(tile, count, extremes)
        for chip in dead:
            for column in range(chip, columns, settings[layout.CHIPS]):
                tiles[column // TILE, layout.INDEX, column % TILE] = layout.ABSENT

    predict.__qualname__ = f"predict_{real:d}"  # as for `force.terms_for`
    return routine(predict)
