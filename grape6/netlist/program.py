"""A netlist as a table for compiled code, with rows of registers for its wires.

A wire is a ring of rows, one for each value in flight, so a delay moves no data. An issue is the
numbers of a pair, its slot and its j-particle; a wire's pace says which of them picks the row.
"""

from typing import NamedTuple

import numpy as np

from grape6.compiling.arrays import Integers
from grape6.compiling.jit import inline
from grape6.compiling.rounding import MODES
from grape6.netlist.netlist import Netlist
from grape6.netlist.schedule import Schedule, schedule
from grape6.netlist.wires import PAIR, PARTICLE, PASS, SLOT, Wire

FORCE_OPERATORS = (
    *("separation", "resize", "add", "subtract", "multiply", "triple", "table_address"),
    *("power", "distance", "factor", "differ", "or_far", "exceeds", "to_fixed", "either"),
)
PREDICTOR_OPERATORS = (
    *("field", "coefficient", "single", "elapsed", "read", "scale", "times", "plus", "displace"),
    "to_float",
)
# An operator's columns. Each of its two outputs and three inputs takes three: those of a ring.
CODE, READY, MODE, P0, P1, P2, OUT, SECOND_OUT, A, B, C = *range(7), 9, 12, 15, 18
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
    return int(table[k, column] + (issue[table[k, column + 1]] & table[k, column + 2]))


def ring_size(values: int) -> int:
    return 1 << (values - 1).bit_length()


def _laid_out(timed: Schedule, rounding: str, held: dict[Wire, int]) -> Program:
    """`held` is how many values each wire holds at once. Inputs and outputs get the first rows."""
    netlist, rings, rows = timed.netlist, dict[Wire, Ring](), 0
    for wire in dict.fromkeys([*netlist.inputs, *netlist.outputs.values(), *timed.ready]):
        size = held[wire] if wire.pace == SLOT else ring_size(held[wire])
        rings[wire] = Ring(rows, wire.pace % PASS, -1 if wire.pace == SLOT else size - 1)
        rows += size
    operators = []
    for op in netlist.operators:
        names = FORCE_OPERATORS if op.name in FORCE_OPERATORS else PREDICTOR_OPERATORS
        head = names.index(op.name), timed.ready[op.outputs[0]], MODES[rounding]
        ends = *(op.outputs * 2)[:2], *(op.inputs * 3)[:3]
        operators.append(
            [*head, *(*op.parameters, 0, 0, 0)[:3], *(n for w in ends for n in rings[w])]
        )
    inputs, outputs = (
        [rings[w] for w in ends] for ends in (netlist.inputs, netlist.outputs.values())
    )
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
