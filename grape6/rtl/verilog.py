"""Verilog from a block, with one module for each kind of block in it."""

import re
from unittest.mock import patch

from amaranth import ClockSignal, Fragment, Instance, ResetSignal
from amaranth.back import rtlil

from grape6.rtl.block import Block
from grape6.rtl.yosys import yosys

_PORT = re.compile(r"^( *wire .*(?:input|output)) \d+(.*\\)(\w+)$", re.MULTILINE)


class Library:
    """Amaranth would write a module for every instance, so each kind is converted on its own."""

    def __init__(self) -> None:
        self.modules: dict[str, str] = {}
        self.open: Block | None = None

    def add(self, block: Block) -> None:
        if block.kind in self.modules:
            return
        outer = self.open
        self.open = block
        for name, _, signal in block.ports():
            signal.name = name
        fragment = Fragment.get(block, self)
        clocks = [block.domain.clk, block.domain.rst] if block.clocked else []
        ports = [*clocks[: 1 + block.resets], *(signal for *_, signal in block.ports())]
        # Left alone, it drops the leading zeros of operands, and lint tools ask for them.
        with patch.object(rtlil.ModuleEmitter, "shorten_operand", lambda _, value, signed: value):
            text, _ = rtlil.convert_fragment(fragment, ports, block.kind, emit_src=False)
        places = {signal.name: k for k, signal in enumerate(ports, 1)}
        in_order = _PORT.sub(lambda port: f"{port[1]} {places[port[3]]}{port[2]}{port[3]}", text)
        self.modules[block.kind] = in_order
        self.open = outer

    def instance_of(self, block: Block) -> Instance:
        self.add(block)
        clocks = [("i", "clk", ClockSignal()), ("i", "rst", ResetSignal(allow_reset_less=True))]
        ports = clocks[: block.clocked + block.resets]
        for name, is_input, signal in block.ports():
            signal.name = f"{block.instance}_{name}"
            ports.append(("i" if is_input else "o", name, signal))
        return Instance(block.kind, *ports)


def verilog(*blocks: Block) -> str:
    library = Library()
    for block in blocks:
        library.add(block)
    script = [f"read_rtlil <<rtlil\n{text}\nrtlil" for text in library.modules.values()]
    script += ["proc -norom -noopt", "memory_collect", "write_verilog -noattr"]
    return yosys("\n".join(script))
