"""The predictor pipeline on lanes: from the memory's words to tiles of predicted j-particles.

A sign-and-magnitude number is a pair `(negative, magnitude)`: a mask and 32-bit integers. The
coefficients are plain signed integers, because a processor has few registers for masks.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from grape6.chip.registers import ZERO_SINGLE
from grape6.compiling.arrays import Integers, Reals
from grape6.compiling.jit import compiled, inline, inner
from grape6.compiling.lanes import (
    FEW_LANES,
    LANES,
    Lanes,
    absolute,
    as_real,
    bitmask,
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
from grape6.kernel import layout as at
from grape6.kernel.doubles import from_single, rounded
from grape6.kernel.layout import TILE

Signed: TypeAlias = tuple[Lanes, Lanes]
Halves: TypeAlias = NDArray[np.int32]

# Rows of the work area, which lets short loops overlap their turns. From WORDS on are the halves of
# the memory's words 3 to 6, which hold the coefficients.
TAU, VEXP, PX, PV, WORDS, WORK_ROWS = 0, 1, 2, 3, 4, 13
ACC_BIT, JERK_BIT, SNAP_BIT = 96, 159, 210  # where they start, after the three velocities


@inline
def _coefficient(word: Lanes, bits: int, dropped: int) -> Lanes:
    magnitude = (word & (1 << bits) - 1) >> dropped
    return select(word & 1 << bits != 0, 0 - magnitude, magnitude)


@inline
def _split(value: Lanes, width: int) -> Signed:
    return value < 0, absolute(value) & (1 << width) - 1


@inline
def _sum(p: Signed, c: Lanes) -> Lanes:
    return select(p[0], c - p[1], c + p[1])


@inline
def _scale(p: Signed, factor: Lanes, shift: int, width: int, mode: int) -> Signed:
    """For widths up to 16, whose products fit 32 bits."""
    return p[0], shift_round(p[1] * factor, shift, mode) & (1 << width) - 1


@inline
def _times(p: Signed, tau: Lanes, width: int, mode: int) -> Signed:
    return _scale(p, shift_round(tau, 24 - width, mode), width - 1, width, mode)


@inline
def _long_times(p: Signed, tau: Lanes, width: int, mode: int) -> Signed:
    """Singles give an even number just below the result, and the product's low 32 bits the rest."""
    factor, shift = shift_round(tau, 24 - width, mode), width - 1
    most = to_word(to_single(p[1]) * (to_single(factor) * power_of_two(-shift))) - 2 & -2
    rest = shift_round(p[1] * factor - (most << shift), shift, mode)
    return p[0], most + rest & (1 << width) - 1


@inline
def _unpack(
    memory: Integers, first: int, count: int, time: int, tile: Integers, work: Halves, width: int
) -> None:
    for j in range(0, count, FEW_LANES):
        w3, w6 = load_few(memory, 3, first + j), load_few(memory, 6, first + j)
        vexp, step_bit = w3 >> 25 & 127, w6 >> 51 & 63
        steps = select(step_bit < 23, time << (23 - step_bit & 63), time >> (step_bit - 23 & 63))
        store(work, TAU, j, to_word(steps ^ w6 >> 34 & 1 << 23) & 0xFFFFFF)  # with the parity bit
        store(work, VEXP, j, to_word(vexp))
        unit = vexp - step_bit - width
        store(tile, at.ZEROS, j, unit + 513 << at.ZERO_VELOCITY_SHIFT | ZERO_SINGLE)
    for row in range(4):
        for j in range(0, count, FEW_LANES):
            word = load_few(memory, 3 + row, first + j)
            store(work, WORDS + 2 * row, j, to_word(word))
            store(work, WORDS + 2 * row + 1, j, to_word(word >> 32))


@inline
def _field(work: Halves, bit: int, j: int) -> Lanes:
    """At least 25 bits, from this one of the coefficients' words on."""
    row, shift = WORDS + (bit >> 5), bit & 31
    return load_few(work, row, j) >> shift | load_few(work, row + 1, j) << 1 << 31 - shift


@inline
def _polynomials(work: Halves, count: int, axis: int, dropped: int, mode: int) -> None:
    """Horner's scheme: all of the velocity's, and the position's up to its last product."""
    wa, wj, ws = 20 - dropped, 16 - dropped, 10 - dropped
    for j in range(0, count, FEW_LANES):
        tau, snap = load_few(work, TAU, j), _field(work, SNAP_BIT + 11 * axis, j)
        for_x = for_v = _coefficient(_field(work, JERK_BIT + 17 * axis, j), 16, dropped)
        if bitmask(snap & 1023 != 0):  # most integrators send none
            u = _times(_split(_coefficient(snap, 10, dropped), ws), tau, ws, mode)
            for_x, for_v = _sum(_scale(u, 3, 2, ws, mode), for_x), _sum(u, for_v)
        acc = _coefficient(_field(work, ACC_BIT + 21 * axis, j), 20, dropped)
        store(work, PX, j, _sum(_times(_split(for_x, wj), tau, wj, mode), acc))
        pv = _times(_scale(_split(for_v, wj), 3, 1, wj, mode), tau, wj, mode)
        store(work, PV, j, _sum(pv, acc) << 1)
    for j in range(0, count, FEW_LANES):
        tau = load_few(work, TAU, j)
        velocity = _coefficient(load_few(work, WORDS + axis, j), 24, dropped)
        for row in PX, PV:
            product = _long_times(_split(load_few(work, row, j), wa), tau, wa, mode)
            store(work, row, j, _sum(product, velocity))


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
    _unpack(memory, first, count, time, tile, work, width)
    for axis in range(3):
        _polynomials(work, count, axis, 24 - width, mode)
        for j in range(0, count, FEW_LANES):
            px = _long_times(
                _split(load_few(work, PX, j), width), load_few(work, TAU, j), width, mode
            )
            shift = load_few(work, VEXP, j) - width
            near = shift_round(px[1], select(shift < 0, 0 - shift, 0), mode)
            store(work, PX, j, select((shift > 63) | (shift == -width), 0, _sum((px[0], near), 0)))
        for j in range(0, count, FEW_LANES):
            shift = load_few(work, VEXP, j) - width
            moved = to_integer(load_few(work, PX, j)) << to_integer(
                select(shift > 0, shift & 63, 0)
            )
            store(tile, at.X + axis, j, load_few(memory, axis, first + j) + moved)
            pv, unit = load_few(work, PV, j), load_few(tile, at.ZEROS, j) >> at.ZERO_VELOCITY_SHIFT
            speed = to_real(_split(pv, width)[1]) * as_real(unit - 513 + 1023 << 52)
            speed = rounded(speed, bits, mode) if bits < width else speed
            # A sum of zero has the sign of the coefficient.
            negative = select(pv == 0, load_few(work, WORDS + axis, j) << 7, pv) < 0
            store(tile, at.V + axis, j, select(negative, -speed, speed))
    for j in range(0, count, FEW_LANES):
        w7 = load_few(memory, 7, first + j)
        store(tile, at.MASS, j, from_single(w7, bits, mode))
        store(tile, at.INDEX, j, w7 >> 32)
        if len(memory) > 8:  # with symmetric softening
            store(tile, at.EPS2, j, from_single(load_few(memory, 8, first + j), bits, mode))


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
        for row in range(at.TILE_ROWS):
            tile[row, j] = tile[row, 0]
        tile[at.INDEX, j] = at.ABSENT
    _widen(extremes, at.V_LOW, tile, at.V, at.V + 3, count)
    if _widen(extremes, at.MASS_LOW, tile, at.MASS, at.MASS + 1, count):
        low, high = spread_few(np.inf), spread_few(0.0)
        for j in range(0, count, FEW_LANES):
            zero = as_real((load_few(tile, at.ZEROS, j) >> 26 & 1023) << 52) * 2.0**511 + 2.0**-600
            zero = select(_sizes(tile, at.MASS, j) == 0, zero, np.nan)
            low, high = smaller(zero, low), larger(zero, high)
        _record(extremes, at.ZERO_MASS_LOW, low, high)


@compiled
def predict(
    memory: Integers,
    columns: int,
    time: int,
    dead: Integers,
    settings: Integers,
    tiles: Integers,
    extremes: Reals,
) -> None:
    """Predict the first `columns` of the memory. Those of dead chips come out absent."""
    for k in range(0, at.EXTREMES, 2):
        extremes[k], extremes[k + 1] = np.inf, 0.0
    arithmetic = settings[at.MODE], settings[at.FORCE_BITS], settings[at.PREDICTOR_BITS]
    spare = np.empty(WORK_ROWS * TILE + 16, np.int32)  # so that the rows can start on cache lines
    work = spare[-np.int64(spare.ctypes.data) % 64 // 4 :][: WORK_ROWS * TILE].reshape(
        WORK_ROWS, TILE
    )
    for first in range(0, columns, TILE):
        tile, count = tiles[first // TILE], min(TILE, columns - first)
        if arithmetic == (JAM, 24, 24):  # as constants, the real chip's widths save many shifts
            _predict_tile(memory, first, count, time, tile, work, (JAM, 24, 24))
        else:
            _predict_tile(memory, first, count, time, tile, work, arithmetic)
        survey(tile, count, extremes)
    for chip in dead:
        for column in range(chip, columns, settings[at.CHIPS]):
            tiles[column // TILE, at.INDEX, column % TILE] = at.ABSENT
