"""Predictions and pairs by the netlists' own operators: right for every input and every netlist."""

from typing import NamedTuple

from grape6.arithmetic.formats import Formats
from grape6.chip.registers import I_COLUMNS, I_INDEX, RESULT_COLUMNS
from grape6.compiling.arrays import Integers, Reals, aligned_zeros
from grape6.compiling.jit import inline, inner, routine
from grape6.compiling.lanes import STEP_LANES, select, spread_step
from grape6.compiling.loads import load_step, store
from grape6.kernel import layout, tiles
from grape6.kernel.layout import TILE
from grape6.netlist import interpreter
from grape6.netlist.netlist import Netlist
from grape6.netlist.program import RING_BITS, RING_FIRST, at_once
from grape6.netlist.tables import tables_for
from grape6.netlist.words import compiled_word_at, load_words, store_words

# The force pipeline's outputs are a result's columns, then the i-particle's index, then this.
NEIGHBOUR = RESULT_COLUMNS + 1


class Loaded(NamedTuple):
    """A netlist, ready to run on a tile. Its input k is row k of the registers."""

    interpreter: int  # its address
    operators: Integers
    inputs: Integers  # rings
    outputs: Integers
    tables: Integers
    registers: Integers


def loaded(netlist: Netlist, formats: Formats) -> Loaded:
    program = at_once(netlist)
    return Loaded(
        interpreter.interpreter_address(netlist, formats.rounding),
        program.operators,
        program.inputs,
        program.outputs,
        tables_for(formats),
        aligned_zeros(program.rows + 1, layout.ROW_LENGTH),
    )


@inner
def _run(netlist: Loaded, first: int, stop: int) -> None:
    issues = netlist.registers[-1:]  # a spare row of zeros
    interpreter.step(
        netlist.interpreter,
        netlist.operators,
        netlist.registers,
        (first, stop),
        issues,
        0,
        netlist.tables,
    )


@inner
def pairs(i: Integers, tile: Integers, first: int, stop: int, netlist: Loaded) -> None:
    """Fill the registers for these columns, in whole vectors. An absent one is taken for `i`."""
    for row in range(len(netlist.inputs)):
        bits = netlist.inputs[row, RING_BITS]
        for j in range(first, stop, STEP_LANES):
            words = spread_step(i[row]) if row < I_COLUMNS else load_step(tile, row - I_COLUMNS, j)
            if row == I_COLUMNS + layout.INDEX:
                words = select(words == layout.ABSENT, i[I_INDEX], words)
            store_words(netlist.registers, row, j, bits, words)
    _run(netlist, first, stop)


@inline
def output(netlist: Loaded, k: int, j: int) -> int:
    """Of one column."""
    ring = netlist.outputs[k]
    return compiled_word_at(netlist.registers, ring[RING_FIRST], j, ring[RING_BITS])


@routine
def predict(
    memory: Integers,
    columns: int,
    time: int,
    dead: Integers,
    settings: Integers,
    netlist: Loaded,
    predicted: Integers,
    extremes: Reals,
) -> None:
    """As the routine of `predictor.py`."""
    for first in range(0, columns, TILE):
        count = min(TILE, columns - first)
        for j in range(count):
            netlist.registers[0, j] = time
            for word in range(len(memory)):
                netlist.registers[1 + word, j] = memory[word, first + j]
        _run(netlist, 0, count)
        for k in range(len(netlist.outputs)):
            row, bits = netlist.outputs[k, RING_FIRST], netlist.outputs[k, RING_BITS]
            for j in range(0, count, STEP_LANES):
                store(predicted[first // TILE], k, j, load_words(netlist.registers, row, j, bits))
    tiles.finish(predicted, columns, dead, settings, extremes)
