"""The RTL of each part of the model's tree, from a chip up to the top network board."""

import re

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from grape6.board.branch import Branch
from grape6.chip.neighbours import PIPELINES_PER_MEMORY, memories_for
from grape6.network.network_board import NetworkBoard
from grape6.rtl.block import Block, Logic, clocks, register
from grape6.rtl.chip import Chip
from grape6.spec import Spec
from grape6.system.adder import Adder
from grape6.system.controller import CHIP_NUMBER_BITS, DRIVEN, Controller, ResultSender
from grape6.system.memories import JMemory, NeighbourMemory
from grape6.system.streams import BROADCAST, REPLY, Buffer

# Every part has these ports. `busy` is high in the clocks of a pass.
PORTS = {
    "first_chip": In(CHIP_NUMBER_BITS),
    "heard": In(BROADCAST),
    "busy": Out(1),
    "reply": Out(REPLY),
}


def _join(m: Module, source: Logic, sink: Logic) -> None:
    if isinstance(source, wiring.PureInterface | wiring.FlippedInterface):
        wiring.connect(m, source, sink)
    else:
        m.d.comb += sink.eq(source)


class ChipSite(Block):
    kind, resets = "grape6_chip_site", True
    about = (
        "A chip with its controller, its j-memory and its neighbour memories. Latency: a pass "
        "starts 1 clock after the word that sets nj, and its first result comes 2 after its end."
    )

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        super().__init__(PORTS)

    def build(self, m: Module) -> None:
        spec = self.spec
        chip, controller = Chip(spec).placed(m, "chip"), Controller(spec).placed(m, "controller")
        memory, results = JMemory(spec).placed(m, "memory"), ResultSender(spec).placed(m, "results")
        wiring.connect(m, wiring.flipped(self.heard), controller.heard)
        m.d.comb += controller.number.eq(self.first_chip), self.busy.eq(chip.start | chip.busy)
        for name in DRIVEN:
            _join(m, getattr(controller, name), getattr(chip, name))
        wiring.connect(m, controller.memory, memory.write)
        wiring.connect(m, chip.memory, memory.read)
        wiring.connect(m, results.read, chip.read)
        wiring.connect(m, chip.result, results.result)
        m.d.comb += results.start.eq(chip.start), results.busy.eq(chip.busy), results.ni.eq(chip.ni)

        # Each neighbour memory sends when the one before it has finished.
        lists, send = [], controller.send_lists
        for number in range(memories_for(spec.virtual_pipelines)):
            kept = NeighbourMemory(spec.neighbour_entries).placed(m, f"neighbours{number}")
            m.d.comb += kept.clear.eq(chip.start), kept.valid.eq(chip.neighbour.valid)
            m.d.comb += kept.mask.eq(chip.neighbour.mask[PIPELINES_PER_MEMORY * number :])
            m.d.comb += kept.index.eq(chip.neighbour.index), kept.send.eq(send)
            lists.append(kept.reply)
            send = kept.sent

        buffer = Buffer().placed(m, "buffer")
        wiring.connect(m, buffer.o, wiring.flipped(self.reply))
        senders, out = [results.reply, *lists], buffer.i
        word = results.reply.payload.word
        for reply in lists:
            word = Mux(reply.valid, reply.payload.word, word)
        ends = [reply.valid & reply.payload.last for reply in (results.reply, lists[-1])]
        m.d.comb += [reply.ready.eq(out.ready) for reply in senders]
        m.d.comb += out.valid.eq(Cat(reply.valid for reply in senders).any())
        m.d.comb += out.payload.word.eq(word), out.payload.last.eq(Cat(ends).any())
        m.d.comb += out.payload.lists.eq(~results.reply.valid)


class Node(Block):
    """A module, a processor board or a network board. Its adders form a chain, as in the model."""

    resets = True

    def __init__(self, spec: Spec, part: Branch) -> None:
        self.spec, self.part, name = spec, part, _name_of(part)
        self.kind = f"grape6_{name}_of_{len(part.chips)}"
        inputs = len(part.below)
        self.about = (
            f"A {name.replace('_', ' ')}, for chips from first_chip on. It broadcasts each word to "
            f"the parts below it, and adds their replies. Latency: 1 clock down, and "
            f"{clocks(inputs - 1)} up."
        )
        super().__init__(PORTS)

    def build(self, m: Module) -> None:
        valid = Signal()
        m.d.sync += valid.eq(self.heard.valid)
        word = register(m, "word", self.heard.word)
        below = []
        for number, part in enumerate(self.part.below):
            block = block_for(self.spec, part).placed(m, f"{_name_of(part)}{number}")
            offset = part.chips.start - self.part.chips.start
            m.d.comb += block.first_chip.eq(self.first_chip + offset)
            m.d.comb += block.heard.valid.eq(valid), block.heard.word.eq(word)
            below.append(block)
        m.d.comb += self.busy.eq(Cat(block.busy for block in below).any())

        reply = below[0].reply
        for number, block in enumerate(below[1:], 1):
            adder = Adder(self.spec.formats).placed(m, f"adder{number}")
            wiring.connect(m, reply, adder.a)
            wiring.connect(m, block.reply, adder.b)
            reply = adder.reply
        wiring.connect(m, reply, wiring.flipped(self.reply))


def _name_of(part: Branch) -> str:
    name = re.sub(r"(?<=.)(?=[A-Z])", "_", type(part).__name__).lower()
    return f"tier{part.tier}_{name}" if isinstance(part, NetworkBoard) and part.tier > 1 else name


def block_for(spec: Spec, part: Branch) -> ChipSite | Node:
    return Node(spec, part) if part.below else ChipSite(spec)
