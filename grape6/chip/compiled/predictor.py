"""The predictor pipeline on lanes: from the memory's words to tiles of predicted j-particles.

A sign-and-magnitude number is a pair `(negative, magnitude)`: a mask and 32-bit integers.
"""

from typing import TypeAlias

import numpy as np

from grape6.chip.compiled import layout as at
from grape6.chip.compiled.doubles import SIGN, from_single, rounded, shift_round
from grape6.chip.compiled.exact import power_of_two
from grape6.chip.compiled.lanes import (
    LANES,
    Lanes,
    absolute,
    as_bits,
    as_real,
    highest,
    load,
    low_words,
    lowest,
    select,
    spread,
    store,
    to_real,
    widened,
)
from grape6.chip.compiled.layout import JAM, NEAREST_EVEN, TILE, TRUNCATE, Integers, Reals
from grape6.jit import compiled, inline, inner

Signed: TypeAlias = tuple[Lanes, Lanes]

_ZERO_SINGLE = 386 << 26 | 1 << 24 | 1 << 23  # as a float word


@inline
def _coefficient(field: Lanes, bits: int, dropped: int) -> Signed:
    word = low_words(field)
    return word & 1 << bits != 0, (word & (1 << bits) - 1) >> dropped


@inline
def _scale(p: Signed, factor: Lanes, shift: int, width: int, mode: int) -> Signed:
    """For widths up to 16, whose products fit 32 bits."""
    return p[0], shift_round(p[1] * factor, shift, mode) & (1 << width) - 1


@inline
def _times(p: Signed, tau: Lanes, width: int, mode: int) -> Signed:
    return _scale(p, shift_round(tau, 24 - width, mode), width - 1, width, mode)


@inline
def _long_times(p: Signed, tau: Lanes, width: int, mode: int) -> Signed:
    product = widened(p[1]) * widened(shift_round(tau, 24 - width, mode))
    return p[0], low_words(shift_round(product, width - 1, mode)) & (1 << width) - 1


@inline
def _plus(p: Signed, c: Signed, width: int) -> Signed:
    magnitude = select(p[0] ^ c[0], absolute(p[1] - c[1]), p[1] + c[1])
    return select(p[1] > c[1], p[0], c[0]), magnitude & (1 << width) - 1


@inline
def _polynomials(
    tau: Lanes, v: Lanes, a: Lanes, j: Lanes, s: Lanes, dropped: int, mode: int
) -> tuple[Signed, Signed]:
    """Displacement and velocity. Each coefficient's field starts at bit 0."""
    wv, wa, wj, ws = 24 - dropped, 20 - dropped, 16 - dropped, 10 - dropped
    velocity, acc = _coefficient(v, 24, dropped), _coefficient(a, 20, dropped)
    jerk, snap = _coefficient(j, 16, dropped), _coefficient(s, 10, dropped)
    u = _times(snap, tau, ws, mode)
    px = _times(_plus(_scale(u, 3, 2, ws, mode), jerk, wj), tau, wj, mode)
    px = _long_times(_plus(px, acc, wa), tau, wa, mode)
    px = _long_times(_plus(px, velocity, wv), tau, wv, mode)
    pv = _times(_scale(_plus(u, jerk, wj), 3, 1, wj, mode), tau, wj, mode)
    pv = _plus(pv, acc, wa)
    pv = _long_times((pv[0], pv[1] << 1 & (1 << wa) - 1), tau, wa, mode)
    return px, _plus(pv, velocity, wv)


@inline
def _predict_tile(
    memory: Integers,
    first: int,
    count: int,
    time: int,
    settings: Integers,
    tile: Integers,
    mode: int,
) -> None:
    bits, width = settings[at.FORCE_BITS], settings[at.PREDICTOR_BITS]
    for j in range(0, count, LANES):
        w3, w4 = load(memory, 3, first + j), load(memory, 4, first + j)
        w5, w6 = load(memory, 5, first + j), load(memory, 6, first + j)
        vexp, step_bit, parity = w3 >> 25 & 127, w6 >> 51 & 63, w6 >> 57 & 1
        steps = select(step_bit < 23, time << (23 - step_bit & 63), time >> (step_bit - 23 & 63))
        tau = low_words(steps ^ parity << 23) & 0xFFFFFF
        # The 160 bits of higher coefficients start in the middle of word 4.
        accs, jerks, snaps = w4 >> 32 | w5 << 32, w5 >> 31 | w6 << 33, w6 >> 18
        left, right = vexp - width, width - vexp
        unit = vexp - step_bit - width
        for axis in range(3):
            v = w4 if axis == 2 else w3 >> 32 * axis
            px, pv = _polynomials(
                tau, v, accs >> 21 * axis, jerks >> 17 * axis, snaps >> 11 * axis, 24 - width, mode
            )
            far = widened(px[1])
            moved = select(left > 0, far << (left & 63), shift_round(far, right & 63, mode))
            moved = select((left > 63) | (vexp == 0), 0, moved)
            x = load(memory, axis, first + j)
            store(tile, at.X + axis, j, select(px[0], x - moved, x + moved))
            speed = as_bits(rounded(to_real(pv[1]) * as_real(unit + 1023 << 52), bits, mode))
            store(tile, at.V + axis, j, select(pv[0], speed | SIGN, speed))
        w7 = load(memory, 7, first + j)
        store(tile, at.MASS, j, from_single(w7, bits, mode))
        store(tile, at.INDEX, j, w7 >> 32)
        store(tile, at.ZEROS, j, unit + 513 << at.ZERO_VELOCITY_SHIFT | _ZERO_SINGLE)
        if settings[at.SYMMETRIC]:
            store(tile, at.EPS2, j, from_single(load(memory, 8, first + j), bits, mode))


@inline
def _widen(low: Lanes, high: Lanes, magnitude: Lanes) -> tuple[Lanes, Lanes]:
    lower = (magnitude > 0) & (magnitude < low)
    return select(lower, magnitude, low), select(magnitude > high, magnitude, high)


@inline
def _record(extremes: Reals, column: int, bounds: tuple[Lanes, Lanes]) -> None:
    extremes[column] = min(extremes[column], lowest(bounds[0]))
    extremes[column + 1] = max(extremes[column + 1], highest(bounds[1]))


@inner
def survey(tile: Integers, count: int, extremes: Reals) -> None:
    """Mark the columns past `count` absent, and widen `extremes` to cover the others."""
    for j in range(count, (count + LANES - 1) // LANES * LANES):
        for row in range(at.TILE_ROWS):
            tile[row, j] = tile[row, 0]
        tile[at.INDEX, j] = at.ABSENT
    masses = speeds = zeros = spread(np.inf), spread(0.0)
    for j in range(0, count, LANES):
        mass = absolute(as_real(load(tile, at.MASS, j)))
        masses = _widen(masses[0], masses[1], mass)
        zero = as_real((load(tile, at.ZEROS, j) >> 26 & 1023) << 52) * power_of_two(511)
        zeros = _widen(zeros[0], zeros[1], select(mass == 0, zero + 2.0**-600, 0.0))
        for axis in range(3):
            speeds = _widen(speeds[0], speeds[1], absolute(as_real(load(tile, at.V + axis, j))))
    _record(extremes, at.MASS_LOW, masses)
    _record(extremes, at.V_LOW, speeds)
    _record(extremes, at.ZERO_MASS_LOW, zeros)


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
    for first in range(0, columns, TILE):
        tile, count = tiles[first // TILE], min(TILE, columns - first)
        # A constant mode in each call leaves no branch in the loops.
        if settings[at.MODE] == JAM:
            _predict_tile(memory, first, count, time, settings, tile, JAM)
        elif settings[at.MODE] == NEAREST_EVEN:
            _predict_tile(memory, first, count, time, settings, tile, NEAREST_EVEN)
        else:
            _predict_tile(memory, first, count, time, settings, tile, TRUNCATE)
        survey(tile, count, extremes)
    for chip in dead:
        for column in range(chip, columns, settings[at.CHIPS]):
            tiles[column // TILE, at.INDEX, column % TILE] = at.ABSENT
