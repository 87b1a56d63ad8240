"""Each operator's logic against the readable model, in Amaranth's own simulator."""

import random

import pytest
from amaranth import Value
from amaranth.sim import Simulator

from grape6.arithmetic import power
from grape6.arithmetic.floats import Float
from grape6.arithmetic.formats import Formats
from grape6.arithmetic.rounding import wrap
from grape6.chip.layouts import Signed
from grape6.chip.operators import Exact
from grape6.netlist.netlist import force_netlist, predictor_netlist
from grape6.netlist.operators import OPERATORS
from grape6.rtl.datapath import module_for

FORMATS = [
    Formats(),
    Formats(8, 4, 16, 24, 26, 512, "nearest-even"),
    Formats(30, 28, 21, 28, 26, 8, "nearest-even", True),
    Formats(17, 16, 24, 33, 40, 64, "truncate"),
]
# The cutoff unit needs its tables loaded, so whole chips test it.
WIRING = [name for name, kind in OPERATORS.items() if kind.wiring]
ELSEWHERE = *WIRING, "table_address", "distance", "factor"


def some_value(draw, wire, exp):
    """Floats have exponents near each other's, so that they cancel, or any at all."""
    top = 2**wire.bits
    edges = [
        0,
        1,
        top // 2,
        top // 2 + 1,
        top - 1,
        draw.randrange(top) >> draw.randrange(wire.bits),
    ]
    bits = draw.choice([*edges, *(draw.randrange(top) for _ in "abc")]) % top
    if wire.kind == "float":
        zero = draw.random() < 0.1
        man = 0 if zero and draw.random() < 0.5 else bits | top // 2
        near = exp + draw.choice([0, 0, 1, -1, draw.randint(-32, 32), draw.randrange(1024)])
        return Float(near % 1024, draw.randrange(2), int(zero), man, wire.bits)
    return Signed(draw.randrange(2), bits) if wire.kind == "signed" else bits


def word_of(value, wire):
    if isinstance(value, Signed):
        return value.sign << wire.bits | value.magnitude
    return value.word if isinstance(value, Float) else int(value) % 2**wire.bits


def a_case(draw, op, formats):
    """The inputs' words, and the output's."""
    exp, unit, (out, *_) = draw.randrange(1024), Exact(formats), op.outputs
    values = [some_value(draw, wire, exp) for wire in op.inputs]
    if op.name == "power":
        half = len(power.table(out.bits, formats.table_segments)) // 2
        values[1] = (values[0].man >> op.parameters[1]) % half + half * (1 - values[0].exp % 2)
        result = unit.inverse_fifth_power(values[0])
    elif op.name == "to_fixed":
        values[1:] = (draw.randint(-2, out.bits + 2) - values[0].exp) % 1024, draw.random() < 0.9
        term, flags = unit.to_fixed(*values, op.parameters[2] // 3)
        width = out.bits + (formats.rounding == "nearest-even" and out.bits <= values[0].bits)
        return list(map(word_of, values, op.inputs)), flags >> op.parameters[
            2
        ] << width | term % 2**width
    else:
        more = {
            "separation": 1,
            "resize": 1,
            "add": 1,
            "subtract": 1,
            "times": 1,
            "plus": 1,
            "scale": 3,
        }
        sizes = op.parameters[len(op.parameters) - more.get(op.name, 0) :]
        signed = [
            wrap(v, 64) if w.bits == 64 and op.name != "elapsed" else v
            for v, w in zip(values, op.inputs, strict=True)
        ]
        result = getattr(unit, op.name)(*signed, *sizes)
    return list(map(word_of, values, op.inputs)), word_of(result, out)


def wrong_cases(op, formats, latency):
    """A new case enters in every clock."""
    draw, wrong = random.Random(op.name), []
    cases, block = [a_case(draw, op, formats) for _ in range(150)], module_for(op, formats, latency)

    async def bench(context):
        for clock, (inputs, _) in enumerate(cases + cases[:latency]):
            for name, word in zip(block.inputs, inputs, strict=True):
                context.set(Value.cast(getattr(block, name)), word)
            if block.held:
                context.set(block.load, 1)
            if clock >= latency and context.get(Value.cast(block.y)) != cases[clock - latency][1]:
                wrong.append((block.kind, cases[clock - latency]))
            if latency:
                await context.tick()

    simulator = Simulator(block)
    simulator.add_clock(1e-8, if_exists=True)
    simulator.add_testbench(bench)
    simulator.run()
    return wrong


@pytest.mark.parametrize(
    ("formats", "latency"),
    [*zip(FORMATS, (2, 0, 4, 1), strict=True), *zip(FORMATS, (7, 6, 3, 5), strict=True)],
)
def test_every_operator(formats, latency):
    operators = (*force_netlist(formats).operators, *predictor_netlist(formats).operators)
    kinds = {
        (op.name, op.parameters[:2], op.inputs[0].bits): op
        for op in operators
        if op.name not in ELSEWHERE
    }
    assert len({name for name, *_ in kinds}) == 17
    assert [case for op in kinds.values() for case in wrong_cases(op, formats, latency)] == []
