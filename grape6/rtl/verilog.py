"""Verilog from a block, with one module for each kind of block in it."""

import inspect
import re
import textwrap
from pathlib import Path
from unittest.mock import patch

from amaranth import ClockSignal, Const, Fragment, Instance, ResetSignal
from amaranth.back import rtlil

from grape6.rtl.block import Block, Cell
from grape6.rtl.yosys import yosys

_PORT = re.compile(r"^( *wire .*(?:input|output)) \d+(.*\\)(\w+)$", re.MULTILINE)
_MODULE = re.compile(r"^module (\w+).*?^endmodule\n", re.MULTILINE | re.DOTALL)


class Library:
    """Amaranth would write a module for every instance, so each kind is converted on its own."""

    def __init__(self) -> None:
        self.blocks: dict[str, Block] = {}  # one of each kind, the inner ones first
        self.rtlil: list[str] = []
        self.open: Block | None = None

    def add(self, block: Block) -> None:
        if block.kind not in self.blocks:
            if not isinstance(block, Cell):
                self.rtlil.append(self._converted(block))
            self.blocks[block.kind] = block

    def _converted(self, block: Block) -> str:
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
        self.open = outer
        return _PORT.sub(lambda port: f"{port[1]} {places[port[3]]}{port[2]}{port[3]}", text)

    def instance_of(self, block: Block) -> Instance:
        self.add(block)
        clocks = [("i", "clk", ClockSignal()), ("i", "rst", ResetSignal(allow_reset_less=True))]
        ports = clocks[: block.clocked + block.resets]
        for name, is_input, signal in block.ports():
            signal.name = f"{block.instance}_{name}"
            ports.append(("i" if is_input else "o", name, signal))
        given = block.verilog_parameters if isinstance(block, Cell) else {}
        for name, value in given.items():
            ports.append(("p", name, Const(value, 1) if isinstance(value, bool) else value))
        return Instance(block.kind, *ports)

    def modules(self) -> dict[str, str]:
        """The Verilog of each kind, under a comment."""
        script = [f"read_rtlil <<rtlil\n{text}\nrtlil" for text in self.rtlil]
        script += ["proc -norom -noopt", "memory_collect", "write_verilog -noattr"]
        written = {found[1]: found[0] for found in _MODULE.finditer(yosys("\n".join(script)))}
        texts = {}
        for kind, block in self.blocks.items():
            if isinstance(block, Cell):
                file = Path(inspect.getfile(type(block))).with_name(f"{kind}.v")
                texts[kind] = file.read_text(encoding="utf-8")
            else:
                comment = "".join(f"// {line}\n" for line in textwrap.wrap(block.about, 97))
                texts[kind] = comment + written[kind]
        return texts


def verilog_files(*blocks: Block) -> list[str]:
    """A text for each block, with those of its modules that no earlier text has."""
    library, kinds = Library(), []
    for block in blocks:
        known = len(library.blocks)
        library.add(block)
        kinds.append(list(library.blocks)[known:])
    modules = library.modules()
    return ["\n".join(modules[kind] for kind in reversed(own)) for own in kinds]


def verilog(block: Block) -> str:
    return verilog_files(block)[0]
