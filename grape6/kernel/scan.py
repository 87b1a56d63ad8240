"""A pass of all chips under one host, as one scan over their interleaved memories.

The fast path sums in any order, and keeps what is needed to prove afterwards that this gave the
chip's bits and flags. Where the proof fails, the i-particle is done again by a slower path.
"""

from typing import Any, NamedTuple

import numpy as np

from grape6.arithmetic.accumulator import FLAG_BITS, UNDERFLOW
from grape6.arithmetic.floats import DOUBLE_REBIAS, FLOAT_FLAG_BITS
from grape6.chip.layouts import NEAREST_BITS
from grape6.chip.registers import (
    FLAGS,
    I_H2,
    NEAREST,
    NEAREST_R2,
    RESULT_COLUMNS,
    far,
    nearest_word,
)
from grape6.chip.results import SUMS, pack_result
from grape6.compiling.arrays import Integers, Reals, Singles
from grape6.compiling.ieee import DOUBLE_MANTISSA_BITS
from grape6.compiling.jit import call_at, inline, inner, routine
from grape6.compiling.lanes import (
    LANES,
    as_bits,
    as_real,
    bitmask,
    lowest,
    round_toward_zero,
    smaller,
    spread,
)
from grape6.compiling.loads import load
from grape6.compiling.powers import power_of_two
from grape6.compiling.rounding import NEAREST_EVEN
from grape6.kernel import exact, in_doubles, layout, ordered, proof, scaling, singles, tiles
from grape6.kernel.layout import (
    BEST_COLUMN,
    BEST_R2,
    IN_SINGLES,
    MAGNITUDES,
    PATH,
    STRONGEST,
    TILE,
)
from grape6.netlist.program import RING_FIRST

FAST, EXACT = range(2)
WANTS_DOUBLES, WANTS_SCAN_AGAIN, WANTS_INTERPRETER, WANTS = range(4)
_CUT_BITS = DOUBLE_MANTISSA_BITS - NEAREST_BITS  # the low bits of a double that `_cut` drops


class Workspace(NamedTuple):
    """Everything that a pass reads and writes, apart from the words that come and go."""

    settings: Integers
    proven: bool  # whether `proof.py` holds for this netlist
    # The addresses of routines. Few runs need the first two, which are 0 until they are `wanted`.
    doubles: int
    scan_again: int
    wanted: Integers
    singles: int  # 0 if singles cannot serve this machine
    table: Integers  # theirs
    # The netlist, as in `exact.Loaded`. Its interpreter too is 0 until it is wanted.
    interpreter: int
    operators: Integers
    inputs: Integers
    outputs: Integers
    tables: Integers
    tiles: Integers
    columns: int
    extremes: Reals
    # One for each part of the work.
    work: Integers
    short: Singles
    registers: Integers
    chips: Integers
    # One for each i-particle.
    particles: Integers
    notes: Reals
    hits: Integers
    results: Integers


@inline
def _netlist(space: Workspace, part: int) -> exact.Loaded:
    registers = space.registers[part]
    return exact.Loaded(
        space.interpreter, space.operators, space.inputs, space.outputs, space.tables, registers
    )


@inner
def _underflows(
    i: Integers,
    tile: Integers,
    count: int,
    netlist: exact.Loaded,
    work: Integers,
    short: Singles,
    suspected: int,
    in_singles: bool,
    wanted: Integers,
) -> int:
    """Which suspected underflows are real. For a zero term only the exact pair can tell."""
    flags, computed = 0, 0
    for channel in range(SUMS):
        flag = UNDERFLOW << (FLAG_BITS * channel)
        for j in range(count):
            if not suspected & ~flags & flag:
                break
            size = (
                singles.size_at(short, channel, j) if in_singles else abs(as_real(work[channel, j]))
            )
            if size == 0 and not netlist.interpreter:
                wanted[WANTS_INTERPRETER] = True
            elif size == 0 and not (computed >> (j // LANES)) & 1:
                computed |= 1 << (j // LANES)
                first = j - j % LANES
                exact.pairs(i, tile, first, first + LANES, netlist)
                for lane in range(first, first + LANES):
                    flags |= netlist.registers[netlist.outputs[FLAGS, RING_FIRST], lane]
            elif 0 < size < 1:
                flags |= flag
    return flags


@inline
def _cut(r2: float) -> int:
    """What the adder tree sees of an r2, as an integer that keeps the order."""
    return int(as_bits(r2) >> _CUT_BITS)


@inline
def _word_of(cut: int) -> int:
    """The float word of a cut r2, which is a double's exponent above the top of its fraction."""
    fraction_bits = NEAREST_BITS - 1
    leading_one = 1 << fraction_bits
    exp = (cut >> fraction_bits) + DOUBLE_REBIAS
    man = leading_one | (cut & (leading_one - 1))
    return (exp << (NEAREST_BITS + FLOAT_FLAG_BITS)) | man


@inline
def _nearest(work: Integers, first: int, count: int, chips: int, notes: Reals) -> None:
    """Among equal cut r2s the last chip wins; within a chip the least r2, then the top slot."""
    least = spread(np.inf)
    for j in range(0, count, LANES):
        least = smaller(as_real(load(work, in_doubles.R2, j)), least)
    if not bitmask((as_bits(least) >> _CUT_BITS) <= _cut(notes[BEST_R2])):
        return
    cut = _cut(lowest(least))
    for start in range(0, count, LANES):
        candidates = bitmask((load(work, in_doubles.R2, start) >> _CUT_BITS) == cut)
        for lane in range(LANES if candidates else 0):
            if (candidates >> lane) & 1:
                r2 = as_real(work[in_doubles.R2, start + lane])
                column = first + start + lane
                held, held_chip = notes[BEST_R2], int(notes[BEST_COLUMN]) % chips
                chip = column % chips
                if cut < _cut(held) or chip > held_chip or (chip == held_chip and r2 <= held):
                    notes[BEST_R2], notes[BEST_COLUMN] = r2, column


@inline
def _neighbours(work: Integers, first: int, count: int, h2: float, hits: Integers) -> None:
    for j in range(0, count if h2 else 0, LANES):
        word, bit = ordered.hit_place(first + j)
        hits[word] |= bitmask(as_real(load(work, in_doubles.R2, j)) < h2) << bit


@inline
def _may_overflow(notes: Reals, columns: int, settings: Integers, result: Integers) -> bool:
    """Whether the sums might, in some order."""
    for channel in range(SUMS):
        # Rounding to an integer adds less than 1 to a term; the factor covers their sum's errors.
        reach = notes[MAGNITUDES + channel] * (1 + 2.0**-16) + columns
        if reach < 2.0**62:
            # No partial sum passes the sum of the positive terms, or that of the negative ones.
            reach = 0.5 * (reach + abs(result[channel]))
        if not reach < power_of_two(ordered.width_of(channel, settings) - 1):
            return True
    return False


@inline
def _zero_terms(space: Workspace, p: int) -> tuple[float, float, float]:
    """From the tiles so far. The best r2 is the least only up to its cut."""
    notes = space.notes[p]
    nearest = as_real(_cut(notes[BEST_R2]) << _CUT_BITS)
    return proof.zero_terms(
        space.particles[p], space.settings, space.extremes, nearest, notes[STRONGEST]
    )


@inline
def _begin(space: Workspace, p: int) -> None:
    i, notes = space.particles[p], space.notes[p]
    notes[STRONGEST] = 0
    notes[BEST_R2] = 2.0**600
    notes[BEST_COLUMN] = -1
    notes[layout.H2] = abs(tiles.value_of(i[I_H2], space.settings))
    fast = space.proven and proof.in_range(i, space.settings, space.extremes)
    notes[PATH] = FAST if fast else EXACT
    notes[IN_SINGLES] = (
        space.singles != 0
        and notes[PATH] == FAST
        and scaling.prepare(i, space.settings, space.extremes, notes)
    )
    for channel in range(SUMS):
        notes[MAGNITUDES + channel] = 0
    for k in range(RESULT_COLUMNS):
        space.results[p, k] = 0
    for k in range((space.columns + 63) // 64):
        space.hits[p, k] = 0


@inline
def _scan_tile(space: Workspace, part: int, p: int, first: int, taken: bool) -> bool:
    """`taken` is whether the doubles have this tile yet. Return whether they have it now."""
    settings, table = space.settings, space.table
    work = space.work[part]
    i, notes, result = space.particles[p], space.notes[p], space.results[p]
    tile, count = space.tiles[first // TILE], ordered.lanes_in(first, space.columns)
    short = space.short[part]
    small = singles.REFUSED
    if notes[IN_SINGLES]:
        small = int(call_at(space.singles, (i, count, settings, table, short, work, result, notes)))
    in_singles = small != singles.REFUSED
    if not in_singles:
        if not space.doubles:
            space.wanted[WANTS_DOUBLES] = True
            return taken
        if not taken:
            in_doubles.take(tile, count, work)
        arguments = i, count, space.operators, space.tables, work, result, notes
        small = int(call_at(space.doubles, arguments))
    least = notes[layout.LEAST_R2] if in_singles else 0.0
    if _cut(least) <= _cut(notes[BEST_R2]) or least < notes[layout.H2]:
        if in_singles:
            singles.widen_r2(count, short, work)
        _nearest(work, first, count, settings[layout.CHIPS], notes)
        _neighbours(work, first, count, notes[layout.H2], space.hits[p])
    if small & ~result[FLAGS]:
        result[FLAGS] |= small & proof.zeros_underflow(_zero_terms(space, p))
    suspected = small & ~result[FLAGS]
    if suspected:
        netlist = _netlist(space, part)
        result[FLAGS] |= _underflows(
            i, tile, count, netlist, work, short, suspected, in_singles, space.wanted
        )
    return taken or not in_singles


@inline
def _finish(space: Workspace, part: int, p: int) -> None:
    settings = space.settings
    n = settings[layout.FORCE_BITS]
    chips = space.chips[part]
    i, notes, result = space.particles[p], space.notes[p], space.results[p]
    column = int(notes[BEST_COLUMN])
    cut = _cut(notes[BEST_R2])
    result[NEAREST_R2] = nearest_word(far(n), n)
    if column >= 0:
        result[NEAREST_R2] = _word_of(cut)
        result[NEAREST] = space.tiles[column // TILE, layout.INDEX, column % TILE]
    fits = notes[BEST_R2] >= 1 and proof.zeros_fit(_zero_terms(space, p), settings)
    if notes[PATH] == FAST and fits and not _may_overflow(notes, space.columns, settings, result):
        return
    notes[PATH] = EXACT
    if not space.scan_again:
        space.wanted[WANTS_SCAN_AGAIN] = True
        return
    netlist = _netlist(space, part)
    call_at(
        space.scan_again, (i, space.tiles, space.columns, settings, netlist, chips, space.hits[p])
    )
    for k in range(RESULT_COLUMNS):
        result[k] = chips[0, k]


@routine
def scan(arguments: tuple[Any, ...], part: int, parts: int) -> float:
    """One part of the i-particles. It is given the result words and a `Workspace`."""
    result_words, space = arguments[0], Workspace(*arguments[1:])
    start, stop = len(result_words) * part // parts, len(result_words) * (part + 1) // parts
    for p in range(start, stop):
        _begin(space, p)
    # Singles and doubles need this mode. All else that the tiles compute is exact, or only a bound.
    round_toward_zero(space.settings[layout.MODE] != NEAREST_EVEN)
    # Tiles go outside, so that each is fetched once for all the i-particles.
    for first in range(0, space.columns, TILE):
        if space.singles:
            tile, count = space.tiles[first // TILE], ordered.lanes_in(first, space.columns)
            singles.take(tile, count, space.settings, space.extremes, space.short[part])
        taken = False
        for p in range(start, stop):
            if space.notes[p, PATH] == FAST:
                taken = _scan_tile(space, part, p, first, taken)
    round_toward_zero(False)
    for p in range(start, stop):
        _finish(space, part, p)
        pack_result(space.results[p], ordered.widths_in(space.settings), result_words[p])
    return 0.0
