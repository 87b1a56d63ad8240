"""The VMP's register sets: what each slot of a pipeline holds during a pass."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, signed
from amaranth.lib import memory
from amaranth.lib.wiring import In, Out, Signature

from grape6.arithmetic.accumulator import FLAG_BITS, OVERFLOW
from grape6.arithmetic.floats import Float
from grape6.arithmetic.formats import CHANNELS, Formats
from grape6.rtl.block import Block, Logic, float_layout, named, register, wire
from grape6.rtl.force_operators import fixed_layout


def slot_bits(vmp: int) -> int:
    return max((vmp - 1).bit_length(), 1)


class RegisterFile:
    """A register for each slot, written at a clock's edge and read at once."""

    def __init__(self, m: Module, name: str, shape: Any, vmp: int) -> None:
        depth = max(vmp, 2)  # so that there is an address
        self.m, self.name = m, name
        self.memory = memory.Memory(shape=shape, depth=depth, init=[])
        m.submodules[name] = self.memory

    def read(self, slot: Logic) -> Logic:
        port = named(self.memory.read_port(domain="comb"), f"{self.name}_read")
        self.m.d.comb += port.addr.eq(slot)
        return port.data

    def write(self, enable: Logic, slot: Logic, value: Logic) -> None:
        port = named(self.memory.write_port(), f"{self.name}_write")
        self.m.d.comb += port.en.eq(enable), port.addr.eq(slot), port.data.eq(value)


def result_signature(formats: Formats, terms: bool = False) -> Signature:
    """A slot's results, or the terms that one pair adds to them."""
    widths = dict(zip(CHANNELS, formats.accumulator_bits, strict=True))
    if terms:
        for name, width in widths.items():
            bits = formats.jerk_bits if name.startswith("j") else formats.force_bits
            widths[name] = fixed_layout(formats, bits, width)["term"].width
    shapes = {name: signed(width) for name, width in widths.items()}
    shapes |= {"nearest_r2": float_layout(formats.force_bits), "nearest": 32}
    shapes["flags"] = FLAG_BITS * len(CHANNELS)
    return Signature({name: Out(shape) for name, shape in shapes.items()})


class Accumulators(Block):
    """A slot is read a clock early, so that the adders have their clock to themselves."""

    kind, resets = "grape6_accumulators", True
    about = (
        "The sums, flags and nearest neighbour of each slot. After an edge, result shows "
        "next_slot. If valid is then high, the terms are added to that slot. Latency: 1 clock."
    )

    def __init__(self, formats: Formats, vmp: int) -> None:
        self.formats, self.vmp = formats, vmp
        control = {"clear": In(1), "valid": In(1), "next_slot": In(slot_bits(vmp))}
        terms, result = In(result_signature(formats, terms=True)), Out(result_signature(formats))
        super().__init__(control | {"term": terms, "result": result})

    def build(self, m: Module) -> None:
        # A memory cannot be emptied in a clock, so a slot that no term has reached reads as empty.
        used = Signal(self.vmp)
        slot = register(m, "slot", self.next_slot)
        reached = Cat(self.valid & (slot == k) for k in range(self.vmp))
        m.d.sync += used.eq(Mux(self.clear, 0, used | reached))
        is_used = wire(m, "is_used", Cat(self.next_slot == k for k in range(self.vmp)) & used).any()

        held, term = self.result, self.term
        new, flags = {}, []
        for name in CHANNELS:
            exact = wire(m, f"{name}_sum", getattr(held, name) + getattr(term, name))
            new[name] = exact[: len(getattr(held, name))]
            top = exact[len(new[name]) - 1 :]
            flags.append(Mux(top.any() & ~top.all(), Const(OVERFLOW, FLAG_BITS), 0))
        new["flags"] = held.flags | term.flags | Cat(flags)
        old, r2 = held.nearest_r2, term.nearest_r2
        farther = Cat(old.man, old.exp) > Cat(r2.man, r2.exp)
        nearer = wire(m, "nearer", ~old.zero & (r2.zero | farther))
        new["nearest_r2"] = Mux(nearer, r2, old)
        new["nearest"] = Mux(nearer, term.nearest, held.nearest)

        for name, value in new.items():
            file = RegisterFile(m, name, len(value), self.vmp)
            file.write(self.valid, slot, value)
            empty = Float.far(self.formats.force_bits).word if name == "nearest_r2" else 0
            stored = Mux(is_used, file.read(self.next_slot), empty)[: len(value)]
            if self.vmp == 1:  # only then can a slot's terms come in two clocks in a row
                stored = Mux(self.valid, value, stored)[: len(value)]
            m.d.comb += getattr(held, name).eq(register(m, f"{name}_held", stored))
