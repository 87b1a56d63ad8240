"""An operator of the netlist as a module, and the steps that operators share."""

import itertools
from collections.abc import Callable, Mapping
from typing import Any

from amaranth import Cat, Module, Mux
from amaranth.lib import memory, wiring

from grape6.arithmetic.formats import Formats
from grape6.arithmetic.rounding import Rounding
from grape6.rtl.block import Block, Logic, fields, float_layout, named, register, total, wire, zeros
from grape6.rtl.products import Dsp, tiles


class Gates:
    """The logic of one operator, as it is being built.

    An operator marks where it can be cut into stages. Its first register is at its output, the
    second at the cut of rank 1, and so on. Those that find no cut follow the output.
    """

    def __init__(self, m: Module, formats: Formats, latency: int) -> None:
        self.m, self.formats, self.latency = m, formats, latency
        self.cuts, self.dsp_numbers = set[int](), itertools.count()

    def wire(self, name: str, value: Logic) -> Logic:
        return wire(self.m, name, value)

    def cut(self, rank: int, **values: Logic) -> Any:
        """All the values that cross from one stage to the next."""
        if rank >= self.latency:
            return tuple(values.values())
        self.cuts.add(rank)
        return tuple(register(self.m, f"{name}_q{rank}", value) for name, value in values.items())

    def product(self, a: Logic, b: Logic, ranks: tuple[int, int], **carried: Logic) -> Any:
        """`a * b`, and then the values that travel beside it.

        `ranks` are those of the cuts before and after the DSP blocks, which hold their registers.
        """
        before, after = ranks
        registers, bits = (before < self.latency, after < self.latency), len(a) + len(b)
        all_tiles = tiles(len(a), len(b))
        narrow = [tile for tile in all_tiles if tile.is_narrow]
        if not (narrow or any(registers)):
            return a * b, *carried.values()

        terms = []
        for tile in (tile for tile in all_tiles if not tile.is_narrow):
            terms.append(self._dsp(a[tile.a], b[tile.b], registers).shift_left(tile.shift))
        if narrow:
            a, b = self.cut(before, a=a, b=b)
            rows = total([row for tile in narrow for row in tile.rows(a, b)])
            terms += self.cut(after, rows=self.wire("rows", rows[:bits]))
        beside = self.cut(after, **dict(zip(carried, self.cut(before, **carried), strict=True)))
        return Cat(total(terms or [zeros(0)]), zeros(bits))[:bits], *beside

    def _dsp(self, a: Logic, b: Logic, registers: tuple[bool, bool]) -> Logic:
        if not any(registers):
            return a * b
        dsp = Dsp(len(a), len(b), registers).placed(self.m, f"dsp{next(self.dsp_numbers)}")
        self.m.d.comb += dsp.a.eq(a), dsp.b.eq(b)
        return dsp.y

    def look_up(self, rank: int, table: memory.Memory, address: Logic) -> Logic:
        """Across a cut, so that the table can be a block RAM if the latency allows."""
        port = named(table.read_port(domain="sync" if rank < self.latency else "comb"), "entry")
        self.m.d.comb += port.addr.eq(address)
        return port.data

    def table(self, name: str, layout: Any, depth: int, init: Any = ()) -> memory.Memory:
        self.m.submodules[name] = table = memory.Memory(shape=layout, depth=depth, init=init)
        return table

    def round(self, m: Logic, k: int, mode: Rounding | None = None) -> Logic:
        """`m / 2^k`. Rounding to nearest makes it a bit wider."""
        mode = mode or self.formats.rounding
        if k <= 0:
            return Cat(zeros(-k), m)
        if mode == "nearest-even":
            return m[k:] + (m[k - 1] & (m[: k - 1].any() | m[k] if k > 1 else m[k]))
        return m[k:] if mode == "truncate" else Cat(m[: k + 1].any(), m[k + 1 :])

    def rounded(
        self,
        exp: Logic,
        sign: Logic,
        zero: Logic,
        m: Logic,
        bits: int,
        mode: Rounding | None = None,
    ) -> Logic:
        """The float whose mantissa is the top of `m`."""
        man = self.wire("mantissa", self.round(m, len(m) - bits, mode))
        if len(man) > bits:  # a carry leaves all other bits 0
            man, exp = Cat(man[: bits - 1], man[bits - 1 :].any()), exp + man[bits]
        return self.float("rounded", exp, sign, zero, man)

    def float(self, name: str, exp: Logic, sign: Logic, zero: Logic, man: Logic) -> Logic:
        return fields(self.m, name, float_layout(len(man)), exp=exp, sign=sign, zero=zero, man=man)

    def normalised(self, m: Logic, ranks: Mapping[int, int], **carried: Logic) -> Any:
        """`m` with its leading 1 at the top, its length in bits, and the values beside it.

        It shifts by 32, 16, 8 and so on. `ranks` has the rank of the cut after some of those steps.
        For 0 the top bit stays clear, and the length means nothing.
        """
        count = zeros(0)
        for step in (2**k for k in reversed(range((len(m) - 1).bit_length()))):
            clear = self.wire(f"top_{step}_clear", ~m[-step:].any())
            m = self.wire(f"shifted_{step}", Mux(clear, Cat(zeros(step), m[:-step]), m))
            count = Cat(clear, count)
            if step in ranks:
                m, count, *beside = self.cut(ranks[step], m=m, count=count, **carried)
                carried = dict(zip(carried, beside, strict=True))
        return m, self.wire("length", (len(m) - count)[: len(m).bit_length()]), *carried.values()


class Operator(Block):
    """`logic` takes the gates, the inputs in their order, and the parameters.

    One that is `held` serves the predictor: its result stays until `load` is high again.
    """

    def __init__(
        self,
        logic: Callable[..., Logic],
        inputs: Mapping[str, Any],
        output: Any,
        parameters: tuple[int, ...],
        formats: Formats,
        latency: int,
        held: bool,
        about: str,
    ) -> None:
        self.about = about
        self.logic, self.parameters, self.formats = logic, parameters, formats
        self.inputs = list(inputs)
        self.latency = latency
        self.held = held and latency > 0
        self.kind = "_".join(["grape6", logic.__name__, *map(str, parameters)])
        self.clocked = latency > 0 or "write" in inputs
        members = {name: wiring.In(shape) for name, shape in inputs.items()}
        load = {"load": wiring.In(1)} if self.held else {}
        super().__init__(members | load | {"y": wiring.Out(output)})

    def build(self, m: Module) -> None:
        gates = Gates(m, self.formats, self.latency)
        result = self.logic(gates, *(getattr(self, name) for name in self.inputs), *self.parameters)
        for left in reversed(range(self.latency - len(gates.cuts))):
            load = self.load if self.held and not left else None
            result = register(m, f"result_q{left or ''}", result, load)
        m.d.comb += self.y.eq(result)
