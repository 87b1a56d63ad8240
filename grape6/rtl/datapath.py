"""A scheduled netlist as logic: a module for each operator, and registers between them."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from amaranth import Cat, Module

from grape6.arithmetic.floats import SINGLE_REBIAS
from grape6.arithmetic.formats import Formats
from grape6.chip import cutoff
from grape6.compiling.ieee import SINGLE_FRACTION_BITS, SINGLE_MANTISSA_BITS, SINGLE_SIGN_BIT
from grape6.netlist import delays, wires
from grape6.netlist.schedule import Schedule
from grape6.netlist.wires import PARTICLE, Wire
from grape6.rtl import force_operators, predictor_operators
from grape6.rtl.block import Logic, clocks, fields, float_layout, register, signed_layout, wire
from grape6.rtl.force_operators import TABLE_WRITE, fixed_layout
from grape6.rtl.operator import Operator

# What the cutoff unit's operators take beside their wires.
_SETTINGS = {"distance": (1, float_layout(cutoff.BITS)), "factor": (1, TABLE_WRITE)}


def shape_of(w: Wire) -> Any:
    return (
        w.bits
        if w.kind == "word"
        else (float_layout if w.kind == "float" else signed_layout)(w.bits)
    )


def from_single(m: Module, name: str, word: Logic) -> Logic:
    parts = {
        "exp": word[SINGLE_FRACTION_BITS:SINGLE_SIGN_BIT] + SINGLE_REBIAS,
        "sign": word[SINGLE_SIGN_BIT],
        "zero": ~word[:SINGLE_SIGN_BIT].any(),
    }
    man = Cat(word[:SINGLE_FRACTION_BITS], 1)
    return fields(m, name, float_layout(SINGLE_MANTISSA_BITS), man=man, **parts)


def module_for(op: wires.Operator, formats: Formats, latency: int) -> Operator:
    held = hasattr(predictor_operators, op.name)
    logic = getattr(predictor_operators if held else force_operators, op.name)
    shapes = [*map(shape_of, op.inputs), *_SETTINGS.get(op.name, ())]
    inputs = dict(zip(list(inspect.signature(logic).parameters)[1:], shapes, strict=False))
    # Which table a factor reads, and where a flag goes, is a matter of wiring.
    parameters = op.parameters[: op.kind.sizes]
    is_term = op.name == "to_fixed"
    output = fixed_layout(formats, *parameters) if is_term else shape_of(op.outputs[0])
    about = f"y = {op.name}({', '.join(inputs)}): {op.kind.meaning}. Latency: {clocks(latency)}."
    if held and latency:
        about += " y changes only at an edge at which load is high."
    block = Operator(logic, inputs, output, parameters, formats, latency, held, about)
    if op.name in ("times", "plus", "scale") and op.inputs[0].bits != op.outputs[0].bits:
        block.kind += f"_from_{op.inputs[0].bits}"
    return block


class Datapath:
    """`loads[t]` is high just before a j-particle reaches clock t of this pipeline.

    `source(wire, clock)` gives an input; only an i-particle's is asked for after clock 0.
    """

    def __init__(
        self,
        m: Module,
        timed: Schedule,
        formats: Formats,
        turn: int,
        loads: list[Logic],
        names: Mapping[Wire, str],
        source: Callable[[Wire, int], Logic],
    ) -> None:
        self.m = m
        self.timed = timed
        self.formats = formats
        self.loads = loads
        self.source = source
        self.copies = delays.copies(timed, turn)
        self.names = {w: name for name, w in timed.netlist.registers.items()} | dict(names)
        for name, w in timed.netlist.outputs.items():
            self.names.setdefault(w, f"{name}_early")
        self.values: dict[tuple[Wire, int], Logic] = {}

    def at(self, w: Wire, clock: int) -> Logic:
        if (w, clock) not in self.values:
            if clock in (chain := self.copies.get(w, [])):
                before = self.at(w, [self.timed.ready[w], *chain][chain.index(clock)])
                load = self.loads[clock] if w.pace == PARTICLE else None
                value = register(self.m, f"{self.names[w]}_at_{clock}", before, load)
            else:
                value = self.source(w, clock)
            self.values[w, clock] = value
        return self.values[w, clock]

    def build(self, settings: Callable[[wires.Operator], tuple[Logic, ...]]) -> dict[str, Logic]:
        """Return the outputs. `settings` gives what an operator takes beside its wires."""
        m, timed = self.m, self.timed
        for number, op in enumerate(timed.netlist.operators):
            start, ready = delays.start_of(timed, op), timed.ready[op.outputs[0]]
            name = self.names.setdefault(op.outputs[0], f"{op.name}{number}")
            inputs = [self.at(w, start) for w in op.inputs]
            if op.kind.wiring:
                self.values[op.outputs[0], ready] = self._wired(name, op, *inputs)
                continue
            unit = module_for(op, self.formats, ready - start).placed(m, f"{name}_unit")
            for port, value in zip(unit.inputs, [*inputs, *settings(op)], strict=True):
                m.d.comb += getattr(unit, port).eq(value)
            if unit.held:
                m.d.comb += unit.load.eq(self.loads[ready])
            result = unit.y
            if op.name == "to_fixed":
                result, flags = unit.y.term.as_signed(), op.outputs[1]
                self.names[flags] = f"{name}_flag"
                self.values[flags, ready] = wire(m, f"{name}_flag", unit.y.flag)
            self.values[op.outputs[0], ready] = wire(m, name, result)
        outputs = timed.netlist.outputs.items()
        return {name: self.at(w, timed.latency) for name, w in outputs if name != "term_i_index"}

    def _wired(self, name: str, op: wires.Operator, a: Logic, b: Logic = None) -> Logic:
        if op.name == "single":
            return from_single(self.m, name, a)
        if op.name == "either":
            value = Cat(a, b)  # the flags of the channels, in their order
        elif op.name == "read":
            value = shape_of(op.outputs[0])(a.as_value()[op.parameters[0] :])
        elif op.name == "coefficient":
            bit, width = op.parameters
            value = signed_layout(width)(Cat(a, b)[bit : bit + width + 1])  # with its sign
        else:
            assert op.name == "field", f"the RTL has no wiring for {op.name}"
            bit, width = op.parameters
            value = Cat(a, b)[bit : bit + width]
        return wire(self.m, name, value)
