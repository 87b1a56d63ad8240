"""One pair or one prediction by the compiled netlists, with every named wire."""

import functools

import numpy as np

from grape6.arithmetic.floats import Float
from grape6.arithmetic.rounding import wrap
from grape6.compiling.arrays import aligned_zeros
from grape6.compiling.jit import compiled
from grape6.compiling.lanes import LANES
from grape6.netlist.force import step_force
from grape6.netlist.netlist import force_netlist, predictor_netlist
from grape6.netlist.predictor import step_predictor
from grape6.netlist.program import at_once
from grape6.netlist.tables import tables_for


@compiled
def _step(force, operators, registers, issues, tables):
    if force:
        step_force(operators, registers, LANES, issues, 0, tables)
    else:
        step_predictor(operators, registers, LANES, issues, 0)


@functools.lru_cache(8)
def _program(force, formats):
    netlist = (force_netlist if force else predictor_netlist)(formats)
    return netlist, at_once(netlist, formats.rounding)


def _wires(force, formats, inputs, cutoff=None):
    netlist, program = _program(force, formats)
    registers = aligned_zeros(program.rows, LANES)
    for row, value in enumerate(inputs):
        registers[row] = value.word if isinstance(value, Float) else wrap(value, 64)
    _step(force, program.operators, registers, aligned_zeros(1, 3), tables_for(formats, cutoff))
    named = netlist.registers | netlist.outputs
    return {name: registers.item(program.rings[wire].first, -1) for name, wire in named.items()}


def pair_on_netlist(formats, i, j, cutoff=None):
    return _wires(True, formats, [*i.x, *i.v, *i[2:5], *i.scales, *j.x, *j.v, *j[2:]], cutoff)


def prediction_on_netlist(formats, words, time):
    stored = np.array([*words, 0][: len(words) + len(words) % 2], np.uint32).view(np.int64)
    return _wires(False, formats, [time, *stored.tolist()])
