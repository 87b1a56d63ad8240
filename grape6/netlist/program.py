"""A netlist as a table for compiled code, with rows of registers for its wires.

A wire is a ring of rows, one for each value in flight, so a delay moves no data. An issue is the
numbers of a pair, its slot and its j-particle; a wire's pace says which of them picks the row.
"""

from typing import NamedTuple

import numpy as np

from grape6.compiling.arrays import Integers
from grape6.compiling.jit import inline
from grape6.netlist.netlist import Netlist
from grape6.netlist.schedule import Schedule, schedule
from grape6.netlist.wires import PAIR, PARTICLE, PASS, SLOT, Operator, Wire

# The columns of a `Ring` in a table.
RING_FIRST, RING_PACE, RING_MASK, RING_BITS, RING_COLUMNS = range(5)
# An operator's columns: six numbers, and then a ring for each of its two outputs and three inputs.
# NEXT_STAGE is the next operator with another READY, and P0 to P2 are the parameters.
CODE, READY, NEXT_STAGE, P0, P1, P2 = range(6)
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
    bits: int  # of a float's mantissa, and 0 for another wire


class Program(NamedTuple):
    operators: Integers
    inputs: Integers  # rings
    outputs: Integers
    rows: int
    rings: dict[Wire, Ring]


@inline
def row_of(rings: Integers, column: int, issue: Integers) -> int:
    """The row that an issue has in the ring at `rings[column:]`."""
    number = issue[np.uint64(rings[column + RING_PACE])]
    return int(rings[column + RING_FIRST] + (number & rings[column + RING_MASK]))


def ring_size(values: int) -> int:
    return 1 << (values - 1).bit_length()


def _operator_row(op: Operator, ready: int, rings: dict[Wire, Ring]) -> Integers:
    row = np.zeros(OPERATOR_COLUMNS, np.int64)
    row[CODE] = op.kind.code
    row[READY] = ready
    row[P0 : P0 + len(op.parameters)] = op.parameters
    for columns, wires in ((OUT, SECOND_OUT), op.outputs), ((A, B, C), op.inputs):
        for column, wire in zip(columns, wires, strict=False):
            row[column : column + RING_COLUMNS] = rings[wire]
    return row


def _laid_out(timed: Schedule, held: dict[Wire, int]) -> Program:
    """`held` is how many values each wire holds at once. Inputs and outputs get the first rows."""
    netlist = timed.netlist
    rings: dict[Wire, Ring] = {}
    rows = 0
    for wire in dict.fromkeys([*netlist.inputs, *netlist.outputs.values(), *timed.ready]):
        size = held[wire] if wire.pace == SLOT else ring_size(held[wire])
        mask, bits = -1 if wire.pace == SLOT else size - 1, wire.bits if wire.kind == "float" else 0
        rings[wire] = Ring(rows, wire.pace % PASS, mask, bits)
        rows += size
    # The last stage goes first, so that a result can take the row that has just been read, which
    # is still in the cache. Within a stage the operators keep their order.
    in_order = sorted(netlist.operators, key=lambda op: -timed.ready[op.outputs[0]])
    operators = np.array([_operator_row(op, timed.ready[op.outputs[0]], rings) for op in in_order])
    operators[:, NEXT_STAGE] = np.searchsorted(-operators[:, READY], -operators[:, READY], "right")
    inputs = [rings[wire] for wire in netlist.inputs]
    outputs = [rings[wire] for wire in netlist.outputs.values()]
    return Program(operators, np.array(inputs), np.array(outputs), rows, rings)


def at_once(netlist: Netlist) -> Program:
    """With no latency. Input k is then row k."""
    timed = schedule(netlist, {})
    return _laid_out(timed, dict.fromkeys(timed.ready, 1))


def in_time(timed: Schedule, vmp: int, turn: int) -> Program:
    """For a chip that takes a j-particle every `turn` clocks."""
    needed = timed.ready | dict.fromkeys(timed.netlist.outputs.values(), timed.latency)
    for op in timed.netlist.operators:
        for wire in op.inputs:
            needed[wire] = max(needed[wire], timed.ready[op.outputs[0]])

    def held(wire: Wire) -> int:
        clocks = needed[wire] - timed.ready[wire]
        # An output is read after the clock's operators have run, and any other wire before.
        pairs = clocks + 1 if wire in timed.netlist.outputs.values() else max(clocks, 1)
        # A j-particle's words arrive over a turn, and its prediction is used for one.
        return {PAIR: pairs, SLOT: vmp, PARTICLE: -(-clocks // turn) + 1, PASS: 1}[wire.pace]

    return _laid_out(timed, {wire: held(wire) for wire in timed.ready})
