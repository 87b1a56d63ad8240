"""One pair or one prediction by the compiled netlists, with every named wire."""

import functools

import numpy as np

from grape6.arithmetic.floats import Float
from grape6.arithmetic.rounding import wrap
from grape6.compiling.arrays import aligned_zeros
from grape6.compiling.lanes import STEP_LANES
from grape6.netlist.interpreter import interpreter_for
from grape6.netlist.netlist import force_netlist, predictor_netlist
from grape6.netlist.program import at_once
from grape6.netlist.tables import tables_for
from grape6.netlist.words import set_word, word_at

LANE = 11


@functools.lru_cache(8)
def _program(force, formats):
    netlist = (force_netlist if force else predictor_netlist)(formats)
    return netlist, at_once(netlist)


def _wires(force, formats, inputs, cutoff=None):
    netlist, program = _program(force, formats)
    registers = aligned_zeros(program.rows, STEP_LANES)
    for row, value in enumerate(inputs):
        word, bits = (value.word, value.bits) if isinstance(value, Float) else (wrap(value, 64), 0)
        set_word(registers, row, LANE, bits, word)
    issues, tables = aligned_zeros(1, 3), tables_for(formats, cutoff)
    interpreter_for(netlist, formats.rounding)(
        program.operators, registers, 0, STEP_LANES, issues, 0, tables
    )
    named = netlist.registers | netlist.outputs
    rings = {name: program.rings[wire] for name, wire in named.items()}
    return {name: word_at(registers, ring.first, LANE, ring.bits) for name, ring in rings.items()}


def pair_on_netlist(formats, i, j, cutoff=None):
    return _wires(True, formats, [*i.x, *i.v, *i[2:5], *i.scales, *j.x, *j.v, *j[2:]], cutoff)


def prediction_on_netlist(formats, words, time):
    stored = np.array([*words, 0][: len(words) + len(words) % 2], np.uint32).view(np.int64)
    return _wires(False, formats, [time, *stored.tolist()])
