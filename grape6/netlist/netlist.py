"""The two pipelines, run once on wires."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import count
from typing import Any, NamedTuple, cast

from grape6.arithmetic.formats import CHANNELS, Formats
from grape6.chip.force import interact
from grape6.chip.layouts import IParticle, JParticle, stored_particle
from grape6.chip.predictor import predict
from grape6.netlist.wires import (
    PAIR,
    PARTICLE,
    PASS,
    SLOT,
    MemoryWords,
    Operator,
    Wire,
    Wires,
    require,
)

_J_NAMES = "x", "y", "z", "vx", "vy", "vz", "mass", "index", "eps2"


class Netlist(NamedTuple):
    inputs: list[Wire]
    operators: list[Operator]  # each after those that feed it
    outputs: dict[str, Wire]
    registers: dict[str, Wire]  # what the operators before the outputs give


def _xyz(pattern: str, wires: Sequence[Wire]) -> dict[str, Wire]:
    return {pattern.format(axis): wire for axis, wire in zip("xyz", wires, strict=True)}


def _finished(
    wires: Wires, inputs: list[Wire], named: dict[str, Wire], outputs: dict[str, Wire]
) -> Netlist:
    """An operator that the pipeline leaves unnamed is named after the first value that it feeds."""
    source = {wire: op for op in wires.operators.values() for wire in op.outputs}
    seen, registers = {*named.values(), *outputs.values()}, dict[str, Wire]()

    def unnamed_before(wire: Wire) -> Iterator[Wire]:
        for earlier in source[wire].inputs if wire in source else ():
            if earlier in source and earlier not in seen:
                seen.add(earlier)
                yield from unnamed_before(earlier)
                yield earlier

    for name, wire in (named | outputs).items():
        for earlier in unnamed_before(wire):
            op = source[earlier]
            if not op.kind.wiring and earlier is op.outputs[0]:
                choices = (f"{name}_{op.name}{k or ''}" for k in count())
                registers[next(c for c in choices if c not in registers)] = earlier
        if name in named:
            registers[name] = wire
    used = [op for op in wires.operators.values() if op.outputs[0] in seen]
    return Netlist(inputs, used, outputs, registers)


@cache
def force_netlist(formats: Formats) -> Netlist:
    """The inputs are an i-particle's registers, then a j-particle's."""

    def made(pace: int, kind: Any, *sizes: int) -> Any:
        return tuple(Wire(kind, bits, pace) for bits in sizes)

    x = made(SLOT, "word", 64, 64, 64)
    *v, eps2, h2 = made(SLOT, "float", *[24] * 5)
    number, *scales = made(SLOT, "word", 32, 10, 10, 10)
    i = IParticle(x, tuple(v), eps2, h2, number, tuple(scales))
    x = made(PARTICLE, "word", 64, 64, 64)
    *v, mass, eps2 = made(PARTICLE, "float", *[24] * 5)
    j = JParticle(x, tuple(v), mass, made(PARTICLE, "word", 32)[0], eps2)
    wires = Wires(formats, PAIR)
    p = interact(wires, i, j)
    require(p.term_r2, formats.force_bits, "term_r2")

    named = _xyz("d{}", p.dx) | _xyz("dv{}", p.dv)
    named |= {"r2": p.r2, "mr5": p.mr5, "mr3": p.mr3, "mr1": p.mr1} | _xyz("a{}", p.acc)
    named |= {"rv": p.rv, "w": p.w} | _xyz("j{}", p.jerk)
    names = *CHANNELS, "r2", "j_index", "flags", "i_index"
    ends: tuple[Any, ...] = *p.terms, p.term_r2, j.number, p.flags, i.number
    outputs = {f"term_{name}": wire for name, wire in zip(names, ends, strict=True)}
    inputs: list[Any] = [*i.x, *i.v, i.eps2, i.h2, i.number, *i.scales]
    inputs += [*j.x, *j.v, j.mass, j.number, j.eps2]
    return _finished(wires, inputs, named, outputs | {"neighbour": p.neighbour})


@cache
def predictor_netlist(formats: Formats) -> Netlist:
    """The inputs are the time and a j-particle's words. The outputs are the force pipeline's j."""
    time, wires = Wire("word", 64, PASS), Wires(formats, PARTICLE)
    memory = MemoryWords(wires)
    p = predict(wires, stored_particle(memory), time)
    for wire in cast(tuple[Wire, ...], (*p.j.v, p.j.mass)):
        require(wire, 24, "a predicted velocity or mass")
    named = {"tau": p.tau}
    for k, stage in enumerate(("snap", "jerk", "acc", "velocity")):
        px, pv = zip(*(sums[k] for sums in p.sums), strict=True)
        named |= _xyz(f"after_{stage}_{{}}", px) | _xyz(f"after_{stage}_v{{}}", pv)
    ends: list[Any] = [*p.j.x, *p.j.v, p.j.mass, p.j.number, p.j.eps2]
    outputs = dict(zip(_J_NAMES, ends, strict=True))
    if not formats.symmetric_softening:
        del outputs["eps2"]
    return _finished(wires, [time, *memory.words], named, outputs)
