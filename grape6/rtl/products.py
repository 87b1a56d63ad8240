"""A wide product as a sum of narrow ones, which fit an FPGA's DSP blocks."""

from collections.abc import Iterator
from typing import NamedTuple

from amaranth import Module, Mux
from amaranth.lib.wiring import In, Out

from grape6.rtl.block import Cell, Logic, register

DSP_BITS = 18
MOST_ROWS = 3  # a factor of so few bits costs less as rows of adders than as a DSP block


class Dsp(Cell):
    kind = "grape6_dsp"

    def __init__(self, a_bits: int, b_bits: int, registers: tuple[bool, bool]) -> None:
        """`registers` says whether it has them at its inputs, and at its output."""
        self.registers = registers
        self.verilog_parameters = {
            "A_BITS": a_bits,
            "B_BITS": b_bits,
            "INPUT_REGISTER": registers[0],
            "OUTPUT_REGISTER": registers[1],
        }
        super().__init__({"a": In(a_bits), "b": In(b_bits), "y": Out(a_bits + b_bits)})

    def build(self, m: Module) -> None:
        at_inputs, at_output = self.registers
        a, b = (register(m, "factor", x) if at_inputs else x for x in (self.a, self.b))
        m.d.comb += self.y.eq(register(m, "product", a * b) if at_output else a * b)


class Tile(NamedTuple):
    """Some bits of one factor, times some bits of the other."""

    a: slice
    b: slice

    @property
    def shift(self) -> int:
        return int(self.a.start + self.b.start)

    @property
    def is_narrow(self) -> bool:
        return bool(min(self.a.stop - self.a.start, self.b.stop - self.b.start) <= MOST_ROWS)

    def rows(self, a: Logic, b: Logic) -> Iterator[Logic]:
        narrow, wide = sorted((a[self.a], b[self.b]), key=len)
        for place, bit in enumerate(narrow):
            yield Mux(bit, wide, 0).shift_left(self.shift + place)


def tiles(a_bits: int, b_bits: int) -> list[Tile]:
    """A product of 20 bits by 20 has one tile of 18 by 18, and three narrow ones."""

    def pieces(bits: int) -> list[slice]:
        return [slice(max(top - DSP_BITS, 0), top) for top in range(bits, 0, -DSP_BITS)]

    return [Tile(a, b) for a in pieces(a_bits) for b in pieces(b_bits)]
