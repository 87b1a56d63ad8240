"""A chip's controller: it puts each word where its header says, and sends the results."""

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from grape6.arithmetic.formats import CHANNELS
from grape6.chip import packets
from grape6.chip.layouts import I_WORDS, NEAREST_BITS, RESULT_ORDER
from grape6.rtl.block import Block, Logic, chosen, register, total, zeros
from grape6.rtl.chip import chip_signature, i_fields
from grape6.rtl.reader import words_of
from grape6.spec import Spec
from grape6.system.memories import memory_write
from grape6.system.parser import Parser
from grape6.system.streams import BROADCAST, REPLY

CHIP_NUMBER_BITS = 16
DRIVEN = "i", "cutoff", "t", "ni", "nj", "start"  # the chip's ports that the controller sets


class Controller(Block):
    kind, resets = "grape6_controller", True
    about = (
        "It hears the host's commands, and writes the chip's registers and its j-memory. A j write "
        "counts only if it names this chip's number. Latency: 1 clock from a command's last word."
    )

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        chip = chip_signature(spec).flip().members
        super().__init__(
            {"number": In(CHIP_NUMBER_BITS), "heard": In(BROADCAST)}
            | {name: chip[name] for name in DRIVEN}
            | {"memory": Out(memory_write(spec)), "send_lists": Out(1)}
        )

    def build(self, m: Module) -> None:
        parser = Parser(self.spec.formats.j_words).placed(m, "parser")
        wiring.connect(m, wiring.flipped(self.heard), parser.i)
        # The last words heard, the oldest first.
        word, recent = self.heard.word, [self.heard.word]
        for age in range(I_WORDS):
            recent.insert(0, register(m, f"word{age}", recent[0], self.heard.valid))
        *recent, _ = recent

        self._write_j(m, parser, before=recent[-1])
        self._write_i(m, parser, recent)
        self._load_cutoff(m, parser)
        ni = Signal.like(self.ni, init=1)  # so that a pass always has a reply
        m.d.comb += self.ni.eq(ni)
        m.d.sync += [
            self.t.eq(Mux(parser.ends(packets.SET_TIME), Cat(recent[-1], word), self.t)),
            ni.eq(Mux(parser.ends(packets.SET_NI), word, ni)),
            self.nj.eq(Mux(parser.ends(packets.SET_NJ), word, self.nj)),
            self.start.eq(parser.ends(packets.SET_NJ)),
            self.send_lists.eq(parser.ends(packets.READ_LISTS)),
        ]

    def _write_j(self, m: Module, parser: Parser, before: Logic) -> None:
        """Two words make one of the memory's, and the low half comes first."""
        write, word, words = self.memory, self.heard.word, words_of(self.spec)
        slot = parser.address[: len(write.address)]
        # Shifts and a sum, where a product would take a DSP block.
        first = total([slot.shift_left(k) for k in range(words.bit_length()) if (words >> k) & 1])
        first = register(m, "first_address", first[: len(write.address)])
        is_mine = register(m, "is_mine", parser.argument == self.number)
        is_high = parser.place[0]
        completes = parser.gives(packets.WRITE_J) & (is_high | parser.is_last)
        m.d.sync += write.enable.eq(completes & is_mine)
        m.d.comb += write.address.eq(register(m, "address", first + parser.place[1:]))
        m.d.comb += write.data.eq(register(m, "data", Mux(is_high, Cat(before, word), word)))

    def _write_i(self, m: Module, parser: Parser, words: list[Logic]) -> None:
        m.d.sync += self.i.write.eq(parser.ends(packets.WRITE_I))
        m.d.comb += [getattr(self.i, name).eq(value) for name, value in i_fields(words).items()]
        # The address over vmp, by long division. It takes a clock for each bit, as the words come.
        rest, pipeline = parser.address[: len(self.ni)], zeros(0)
        for bit in reversed(range(len(self.i.pipeline))):
            fits = rest >= (self.spec.vmp << bit)
            pipeline = Cat(register(m, f"pipeline_bit{bit}", fits), pipeline)
            less = (rest - (self.spec.vmp << bit))[: len(rest)]
            rest = register(m, f"rest{bit}", Mux(fits, less, rest))
        m.d.comb += self.i.pipeline.eq(pipeline), self.i.slot.eq(rest)

    def _load_cutoff(self, m: Module, parser: Parser) -> None:
        """The scale comes first, and then the entries."""
        cutoff, word = self.cutoff, self.heard.word
        loads, is_scale = parser.gives(packets.LOAD_CUTOFF), parser.place == 0
        m.d.sync += [
            cutoff.on.eq(Mux(loads, parser.argument[0], cutoff.on)),
            cutoff.scale.eq(Mux(loads & is_scale, word, cutoff.scale)),
            cutoff.write.eq(loads & ~is_scale),
        ]
        m.d.comb += cutoff.address.eq(register(m, "entry_address", parser.place - 1))
        m.d.comb += cutoff.entry.eq(register(m, "entry", word))


class ResultSender(Block):
    kind, resets = "grape6_result_sender", True

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.about = (
            f"When a pass has ended, it sends {spec.formats.result_words} words for each of the ni "
            "i-particles. Latency: 1 clock before each i-particle's words."
        )
        chip = chip_signature(spec).flip().members
        listens = {"start": In(1), "busy": In(1), "ni": In(chip["ni"].shape)}
        super().__init__(
            listens | {"read": chip["read"], "result": chip["result"], "reply": Out(REPLY)}
        )

    def _words(self) -> list[Logic]:
        """As `pack_result` in chip/layouts.py gives them."""
        result, words = self.result, []
        for channel in RESULT_ORDER:
            value = getattr(result, CHANNELS[channel])
            extended = Cat(value, value[-1].replicate(-len(value) % 32))
            words += [extended[low : low + 32] for low in range(0, len(extended), 32)]
        r2 = result.nearest_r2
        nearest = Cat(Cat(zeros(NEAREST_BITS), r2.man)[-NEAREST_BITS:], r2.zero, r2.sign, r2.exp)
        return [*words, nearest, result.nearest, result.flags]

    def build(self, m: Module) -> None:
        reply, read, words = self.reply, self.read, self._words()
        waiting = Signal()  # for the end of the pass, or a clock for the chip to show a slot
        place, left = Signal(range(len(words))), Signal.like(self.ni)
        taken, is_last_word = reply.valid & reply.ready, place == len(words) - 1
        moves_on, is_last_slot = taken & is_last_word, read.slot == self.spec.vmp - 1
        is_last_particle = left == Const(1, len(left))
        m.d.sync += [
            waiting.eq(self.start | (waiting & self.busy) | (moves_on & ~is_last_particle)),
            reply.valid.eq((waiting & ~self.busy) | (reply.valid & ~moves_on)),
            place.eq(Mux(taken, Mux(is_last_word, 0, place + 1), place)),
            left.eq(Mux(self.start, self.ni, Mux(moves_on, left - 1, left))),
            read.slot.eq(Mux(self.start | (moves_on & is_last_slot), 0, read.slot + moves_on)),
            read.pipeline.eq(Mux(self.start, 0, read.pipeline + (moves_on & is_last_slot))),
        ]
        m.d.comb += reply.payload.word.eq(chosen(words, place))
        m.d.comb += reply.payload.last.eq(is_last_word & is_last_particle)
