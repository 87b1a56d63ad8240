"""A netlist as a table for compiled code, with rows of registers for its wires.

A wire is a ring of rows, one for each value in flight, so a delay moves no data. An issue is the
numbers of a pair, its slot and its j-particle; a wire's pace says which of them picks the row.
"""

from itertools import cycle
from typing import NamedTuple

import numpy as np

from grape6.compiling.arrays import Integers
from grape6.compiling.jit import inline
from grape6.compiling.rounding import MODES
from grape6.netlist.netlist import Netlist
from grape6.netlist.schedule import Schedule, schedule
from grape6.netlist.wires import PAIR, PARTICLE, PASS, SLOT, Operator, Wire

FORCE_OPERATORS = (
    *("separation", "resize", "add", "subtract", "multiply", "triple", "table_address"),
    *("power", "distance", "factor", "differ", "or_far", "exceeds", "to_fixed", "either"),
)
PREDICTOR_OPERATORS = (
    *("field", "coefficient", "single", "elapsed", "read", "scale", "times", "plus", "displace"),
    "to_float",
)
# The columns of a `Ring` in a table.
RING_FIRST, RING_PACE, RING_MASK, RING_COLUMNS = range(4)
# An operator's columns: six numbers, of which P0 to P2 are its parameters, and then a ring for each
# of its two outputs and three inputs.
CODE, READY, MODE, P0, P1, P2 = range(6)
OUT = P2 + 1
SECOND_OUT = OUT + RING_COLUMNS
A = SECOND_OUT + RING_COLUMNS
B = A + RING_COLUMNS
C = B + RING_COLUMNS
OPERATOR_COLUMNS = C + RING_COLUMNS
BUBBLE = -1  # as the first number of an issue


class Ring(NamedTuple):
    first: int
    pace: int
    mask: int


class Program(NamedTuple):
    operators: Integers
    inputs: Integers  # rings
    outputs: Integers
    rows: int
    rings: dict[Wire, Ring]


@inline
def row_of(table: Integers, k: int, column: int, issue: Integers) -> int:
    """The row that an issue has in the ring at `table[k, column:]`."""
    number = issue[table[k, column + RING_PACE]]
    return int(table[k, column + RING_FIRST] + (number & table[k, column + RING_MASK]))


def ring_size(values: int) -> int:
    return 1 << (values - 1).bit_length()


def _operator_row(op: Operator, ready: int, mode: int, rings: dict[Wire, Ring]) -> Integers:
    """An operator with fewer wires repeats them, so that every ring in its row can be read."""
    names = FORCE_OPERATORS if op.name in FORCE_OPERATORS else PREDICTOR_OPERATORS
    row = np.zeros(OPERATOR_COLUMNS, np.int64)
    row[CODE] = names.index(op.name)
    row[READY] = ready
    row[MODE] = mode
    row[P0 : P0 + len(op.parameters)] = op.parameters
    for columns, wires in ((OUT, SECOND_OUT), op.outputs), ((A, B, C), op.inputs):
        for column, wire in zip(columns, cycle(wires)):
            row[column : column + RING_COLUMNS] = rings[wire]
    return row


def _laid_out(timed: Schedule, rounding: str, held: dict[Wire, int]) -> Program:
    """`held` is how many values each wire holds at once. Inputs and outputs get the first rows."""
    netlist = timed.netlist
    rings: dict[Wire, Ring] = {}
    rows = 0
    for wire in dict.fromkeys([*netlist.inputs, *netlist.outputs.values(), *timed.ready]):
        size = held[wire] if wire.pace == SLOT else ring_size(held[wire])
        rings[wire] = Ring(rows, wire.pace % PASS, -1 if wire.pace == SLOT else size - 1)
        rows += size
    operators = [
        _operator_row(op, timed.ready[op.outputs[0]], MODES[rounding], rings)
        for op in netlist.operators
    ]
    inputs = [rings[wire] for wire in netlist.inputs]
    outputs = [rings[wire] for wire in netlist.outputs.values()]
    return Program(np.array(operators), np.array(inputs), np.array(outputs), rows, rings)


def at_once(netlist: Netlist, rounding: str) -> Program:
    """With no latency. Input k is then row k."""
    timed = schedule(netlist, {})
    return _laid_out(timed, rounding, dict.fromkeys(timed.ready, 1))


def in_time(timed: Schedule, rounding: str, vmp: int, turn: int) -> Program:
    """For a chip that takes a j-particle every `turn` clocks."""
    needed = timed.ready | dict.fromkeys(timed.netlist.outputs.values(), timed.latency)
    for op in timed.netlist.operators:
        for wire in op.inputs:
            needed[wire] = max(needed[wire], timed.ready[op.outputs[0]])

    def held(wire: Wire) -> int:
        clocks = needed[wire] - timed.ready[wire]
        # A j-particle's words arrive over a turn, and its prediction is used for one.
        return {PAIR: clocks + 1, SLOT: vmp, PARTICLE: -(-clocks // turn) + 1, PASS: 1}[wire.pace]

    return _laid_out(timed, rounding, {wire: held(wire) for wire in timed.ready})
