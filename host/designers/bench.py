"""A self-checking Verilog bench: what to drive in each clock, and what each signal must then be."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from grape6.rtl.block import Block

DATA = "testbench.dat"
CLOCK, SET, EXPECT, IGNORE, STORE, END = range(6)


def rendered(template: str, **values: Any) -> str:
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        undefined=StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    return templates.get_template(template).render(values)


class Probe(NamedTuple):
    name: str
    expression: str
    bits: int
    inner: bool = True


class MemoryModel(NamedTuple):
    size: int
    latency: int
    words: int  # in a clock


class Bench:
    """Its data holds only the changes."""

    def __init__(self, block: Block, inner: Sequence[Probe], memory: MemoryModel | None = None):
        self.module, self.memory = block.kind, memory
        self.ports = [(name, is_input, len(signal)) for name, is_input, signal in block.ports()]
        outputs = [
            Probe(f"{name}[{low}]" if low else name, f"{name} >> {low}", min(bits - low, 64), False)
            for name, is_input, bits in self.ports
            for low in range(0, 0 if is_input else bits, 64)
        ]
        self.probes = [*outputs, *inner]
        driven = [name for name, is_input, _ in self.ports if is_input and name != "memory_data"]
        self.places = {SET: {name: k for k, name in enumerate([*driven, "rst"])}}
        self.places[EXPECT] = {probe.name: k for k, probe in enumerate(self.probes)}
        self.now: dict[int, dict[str, int | None]] = {SET: {}, EXPECT: {}}
        self._data = bytearray()  # a large chip has tens of millions of lines
        self.clocks = 0

    def note(self, what: int, place: int = 0, value: int = 0) -> None:
        self._data += b"%x %x %x\n" % (what, place, value % 2**64)

    def clock(self, inputs: Mapping[str, int], expected: Mapping[str, int | None]) -> None:
        """Inputs stay as they were set. What is not expected after this edge may be anything."""
        forgotten = dict.fromkeys(sorted(self.now[EXPECT].keys() - expected.keys()))
        for what, values in (SET, inputs), (EXPECT, {**expected, **forgotten}):
            for name, value in values.items():
                if self.now[what].get(name) != value:
                    self.note(
                        IGNORE if value is None else what, self.places[what][name], value or 0
                    )
        self.now[SET].update(inputs)
        self.now[EXPECT] = dict(expected)
        self.note(CLOCK)
        self.clocks += 1

    def verilog(self) -> str:
        parts = {"ports": self.ports, "probes": self.probes, "memory": self.memory}
        return rendered(
            "testbench.v.j2", module=self.module, data=DATA, driven=self.places[SET], **parts
        )

    def data(self) -> str:
        return self._data.decode() + f"{END} 0 0\n"
