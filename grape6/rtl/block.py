"""What every module of the RTL is, and the few things that all are made of."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, TypeAlias

from amaranth import Cat, ClockDomain, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring

Logic: TypeAlias = Any  # a value of Amaranth's, or a view of one


class Block(wiring.Component, ABC):  # type: ignore[misc]
    """Blocks of one `kind` are alike, and share a module in the Verilog."""

    kind: str
    about: str  # what it does and its latency, for the comment above its module
    clocked, resets = True, False

    @abstractmethod
    def build(self, m: Module) -> None: ...

    def ports(self) -> Iterator[tuple[str, bool, Logic]]:
        """The name of each, whether it is an input, and its signal."""
        for path, member, value in self.signature.flatten(self):
            yield "_".join(map(str, path)), member.flow == wiring.In, Value.cast(value)

    def placed(self, m: Module, name: str) -> Any:
        m.submodules[name] = self
        self.instance = name
        return self

    def elaborate(self, library: Any) -> Any:
        """A simulation has no library, and builds every block in place."""
        if library and library.open is not self:
            return library.instance_of(self)
        m = Module()
        if library and self.clocked:
            m.domains.sync = self.domain = ClockDomain(reset_less=not self.resets)
        self.build(m)
        return m


class Cell(Block):
    """Its module is written by hand, in a file named after its kind, for an FPGA's hard blocks.

    `build` gives the same logic to Amaranth's simulator.
    """

    verilog_parameters: dict[str, int]


def clocks(count: int) -> str:
    return "1 clock" if count == 1 else f"{count} clocks"


def float_layout(bits: int) -> data.StructLayout:
    return data.StructLayout({"man": bits, "zero": 1, "sign": 1, "exp": 10})


def signed_layout(bits: int) -> data.StructLayout:
    return data.StructLayout({"magnitude": bits, "sign": 1})


def _like(value: Logic, name: str, reset_less: bool = False) -> Logic:
    return Signal(value.shape(), name=name, reset_less=reset_less)


def wire(m: Module, name: str, value: Logic) -> Logic:
    signal = _like(value, name)
    m.d.comb += signal.eq(value)
    return signal


def register(m: Module, name: str, value: Logic, load: Logic = None) -> Logic:
    """For data, which needs no reset. Without `load` it takes the value in every clock."""
    signal = _like(value, name, reset_less=True)
    m.d.sync += signal.eq(value if load is None else Mux(load, value, signal))
    return signal


def delay_line(m: Module, name: str, value: Logic, length: int) -> list[Logic]:
    """For control, which a reset clears: the value now, a clock ago, and so on."""
    line = [value]
    for clock in range(1, length + 1):
        line.append(_like(value, f"{name}_{clock}"))
        m.d.sync += line[-1].eq(line[-2])
    return line


def named(port: Any, name: str) -> Any:
    """A memory's port, whose signals Amaranth would number."""
    for member in port.signature.members:
        if isinstance(signal := Value.cast(getattr(port, member)), Signal):
            signal.name = f"{name}_{member}"
    return port


def fields(m: Module, name: str, layout: data.StructLayout, **values: Logic) -> Logic:
    """Each value is cut to its field, so exponents wrap."""
    signal = Signal(layout, name=name)
    m.d.comb += [signal[field].eq(value) for field, value in values.items()]
    return signal


def chosen(choices: list[Logic], index: Logic) -> Logic:
    """A tree of multiplexers."""
    for bit in index:
        pairs = [choices[k : k + 2] for k in range(0, len(choices), 2)]
        choices = [Mux(bit, pair[1], pair[0]) if len(pair) > 1 else pair[0] for pair in pairs]
    return choices[0]


def total(terms: list[Logic]) -> Logic:
    return sum(terms[1:], terms[0])


def add_or_subtract(a: Logic, b: Logic, minus: Logic, bits: int) -> Logic:
    """With one adder: a subtraction inverts `b`, and carries in 1 through an extra lowest bit."""
    inverted = Cat(b, zeros(bits))[:bits] ^ minus.replicate(bits)
    return (Cat(Const(1, 1), a) + Cat(minus, inverted))[1 : bits + 1]


def zeros(bits: int) -> Logic:
    return Const(0, bits)
