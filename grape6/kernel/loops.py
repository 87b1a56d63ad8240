"""A netlist as the source of loops over a tile in doubles.

Short loops run faster than one long one, since their turns overlap. A value that a later loop needs
goes through a row of the work area. Widths are read from the program as the loops run, so machines
that differ only in those share their compiled code.
"""

from collections.abc import Iterator, Mapping
from itertools import count

from grape6.chip.registers import I_COLUMNS
from grape6.kernel import doubles
from grape6.netlist import program
from grape6.netlist.calls import call_of
from grape6.netlist.netlist import Netlist
from grape6.netlist.wires import Operator, Wire

OPERATORS_PER_LOOP = 4


def _needed(netlist: Netlist, results: list[Wire]) -> tuple[dict[int, Operator], list[Wire]]:
    """The operators that these results need, by their places, and the wires that then hold them.

    In doubles a wider mantissa changes nothing. The cutoff unit is off, so its factors are 1.
    """
    ones = {op.outputs[0] for op in netlist.operators if op.name == "factor"}
    instead: dict[Wire, Wire] = {}
    working = {}
    for place, op in enumerate(netlist.operators):
        inputs = tuple(instead.get(wire, wire) for wire in op.inputs)
        widens = op.name == "resize" and op.outputs[0].bits >= op.inputs[0].bits
        if widens or (op.name == "multiply" and inputs[1] in ones):
            instead[op.outputs[0]] = inputs[0]
        else:
            working[place] = op._replace(inputs=inputs)
    results = [instead.get(wire, wire) for wire in results]
    wanted = set(results)
    for place, op in reversed(list(working.items())):
        if op.outputs[0] in wanted:
            wanted.update(op.inputs)
        else:
            del working[place]
    return working, results


class Writer:
    """Its lines use the arguments `i`, `count`, `operators`, `tables` and `work`."""

    def __init__(
        self, netlist: Netlist, mode: int, results: Mapping[Wire, int], j_row: int
    ) -> None:
        """They leave each of the `results` in its row. The j-particles' rows start at `j_row`."""
        self.netlist, self.mode = netlist, mode
        self.operators, result_wires = _needed(netlist, list(results))
        wires = [*netlist.inputs, *(op.outputs[0] for op in self.operators.values())]
        self.names = {wire: f"wire{k}" for k, wire in enumerate(wires)}
        self.widths: dict[int, str] = {}  # the name of each value that a parameter has
        self.rows = {wire: row for row, wire in enumerate(netlist.inputs[I_COLUMNS:], j_row)}
        self.first_spare_row = j_row + len(self.rows)
        self.rows |= dict(zip(result_wires, results.values(), strict=True))

    def lines(self) -> Iterator[str]:
        for place, op in self.operators.items():
            for column, value in enumerate(op.parameters, program.P0):
                if (
                    value not in self.widths and op.name != "to_fixed"
                ):  # which needs none of its own
                    self.widths[value] = f"width{len(self.widths)}"
                    yield f"{self.widths[value]} = operators[{place}, {column}]"
        for column, wire in enumerate(self.netlist.inputs[:I_COLUMNS]):
            word = f"spread(i[{column}])"
            value_of_i = f"doubles.from_word({word})" if wire.kind == "float" else word
            yield f"{self.names[wire]} = {value_of_i}"

        # What follows from the i-particle alone comes first. The rest goes in the order of its
        # depth, which puts operators side by side that do not wait for each other.
        depth, waiting = dict.fromkeys(self.netlist.inputs[I_COLUMNS:], 0), []
        for op in self.operators.values():
            if sources := [depth[wire] for wire in op.inputs if wire in depth]:
                depth[op.outputs[0]] = 1 + max(sources)
                waiting.append(op)
            else:
                yield self._assignment(op)
        waiting.sort(key=lambda op: depth[op.outputs[0]])
        while waiting:
            loop, waiting = waiting[:OPERATORS_PER_LOOP], waiting[OPERATORS_PER_LOOP:]
            later = {wire for op in waiting for wire in op.inputs}
            yield "for j in range(0, count, LANES):"
            yield from (f"    {line}" for line in self._loop(loop, later))

    def _assignment(self, op: Operator) -> str:
        bits = [wire.bits for wire in op.inputs + op.outputs if wire.kind == "float"]
        long = max(bits, default=0) > doubles.SHORT_BITS
        wires = (self.names[wire] for wire in op.inputs)
        parameters = (self.widths[value] for value in op.parameters)
        settings = {"mode": self.mode, "tables": "tables", "long": long}
        call = call_of(doubles, op.name, wires, parameters, settings)
        return f"{self.names[op.outputs[0]]} = {call}"

    def _loop(self, operators: list[Operator], later: set[Wire]) -> Iterator[str]:
        made = [op.outputs[0] for op in operators]
        for wire in dict.fromkeys(wire for op in operators for wire in op.inputs):
            if wire in self.rows and wire not in made:
                bits = f"load(work, {self.rows[wire]}, j)"
                yield f"{self.names[wire]} = " + (
                    f"as_real({bits})" if wire.kind == "float" else bits
                )
        for wire, row in list(self.rows.items()):
            if row >= self.first_spare_row and wire not in later:
                del self.rows[wire]
        for op, wire in zip(operators, made, strict=True):
            yield self._assignment(op)
            if wire in later and wire not in self.rows:
                spare = (
                    row for row in count(self.first_spare_row) if row not in self.rows.values()
                )
                self.rows[wire] = next(spare)
            if wire in self.rows:
                yield f"store(work, {self.rows[wire]}, j, {self.names[wire]})"
