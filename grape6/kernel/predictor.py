"""The predictor pipeline on lanes: from the memory's words to tiles of predicted j-particles.

A sign-and-magnitude number is a pair of 32-bit integers: any of its sign, and its magnitude. Sums
are plain signed integers. It is tuned by hand for the netlist that `tuning.py` records.
"""

from collections.abc import Callable
from functools import cache
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from grape6.arithmetic.floats import BIAS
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
from grape6.compiling.arrays import Integers, Reals
from grape6.compiling.ieee import (
    SINGLE_BIAS,
    SINGLE_FRACTION_BITS,
    SINGLE_MANTISSA_BITS,
    SINGLE_SIGN_BIT,
)
from grape6.compiling.jit import inline, routine
from grape6.compiling.lanes import (
    FEW_LANES,
    Lanes,
    absolute,
    as_bits,
    bitmask,
    halves,
    larger,
    paired,
    select,
    spread_few,
    to_integer,
    to_single,
    to_word,
)
from grape6.compiling.loads import load_few, store
from grape6.compiling.powers import power_of_two
from grape6.compiling.rounding import JAM, shift_round
from grape6.kernel import layout, tiles
from grape6.kernel.layout import TILE
from grape6.netlist.predictor import single_word
from grape6.netlist.words import OCTAVE, SIGN, ZERO

Signed: TypeAlias = tuple[Lanes, Lanes]
Halves: TypeAlias = NDArray[np.int32]

# Rows of the work area, which lets short loops overlap their turns. The three axes share tau at
# each product's width, the shifts that align a move with the position, and the exponent of a
# velocity's last bit. From WORDS on are the halves of the memory's words 3 to 6, which hold the
# coefficients.
TAU, JERK_TAU, ACC_TAU, VELOCITY_TAU, RIGHT, LEFT, UNIT, PX, PV, WORDS = range(10)
WORK_ROWS = WORDS + 9
_LOW_WORD = 0xFFFFFFFF
_STEP_MASK = (1 << STEP_BITS) - 1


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
def _shared(count: int, time: int, work: Halves, width: int, mode: int) -> bool:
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
        store(work, UNIT, j, shift - step_bit + BIAS)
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
def _velocity(negative: Lanes, size: Lanes, unit: Lanes) -> Lanes:
    """The chip's float word. Conversion to a single finds the leading 1."""
    bits = as_bits(to_single(larger(size, 1)))
    length = (bits >> SINGLE_FRACTION_BITS) - (SINGLE_BIAS - 1)
    head = (unit + length) * OCTAVE
    head = select(negative, head | SIGN, head)
    head = select(size == 0, head | ZERO, head)
    man = size << (SINGLE_MANTISSA_BITS - length)
    return paired(man | (head << SINGLE_MANTISSA_BITS), head >> (32 - SINGLE_MANTISSA_BITS))


@inline
def _predict_tile(
    memory: Integers,
    first: int,
    count: int,
    time: int,
    tile: Integers,
    work: Halves,
    width: int,
    mode: int,
) -> None:
    _unpack(memory, first, count, work)
    snaps = _shared(count, time, work, width, mode)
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
            negative = select(pv == 0, coefficient, pv) < 0
            store(tile, layout.V + axis, j, _velocity(negative, size, load_few(work, UNIT, j)))
    for j in range(0, count, FEW_LANES):
        mass_and_index = load_few(memory, MASS_START // 64, first + j)
        store(tile, layout.MASS, j, single_word(mass_and_index & _LOW_WORD))
        store(tile, layout.INDEX, j, mass_and_index >> (INDEX_START - MASS_START))
        if len(memory) > EPS2_START // 64:  # with symmetric softening
            eps2 = load_few(memory, EPS2_START // 64, first + j)
            store(tile, layout.EPS2, j, single_word(eps2 & _LOW_WORD))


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
        predicted: Integers,
        extremes: Reals,
    ) -> None:
        """Predict the first `columns` of the memory. Those of dead chips come out absent."""
        width, mode = (
            (24, JAM) if real else (settings[layout.PREDICTOR_BITS], settings[layout.MODE])
        )
        for first in range(0, columns, TILE):
            tile, count = predicted[first // TILE], min(TILE, columns - first)
            _predict_tile(memory, first, count, time, tile, work, width, mode)
        tiles.finish(predicted, columns, dead, settings, extremes)

    # Numba names cached code after its function, and two routines of one name would be confused.
    predict.__qualname__ = f"predict_{real:d}"
    return routine(predict)
