"""An adder of two replies. `board/adder.py` is the model's."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from grape6.arithmetic.accumulator import FLAG_BITS, OVERFLOW
from grape6.arithmetic.formats import CHANNELS, Formats
from grape6.board.adder import sum_words
from grape6.chip.layouts import NEAREST_BITS
from grape6.rtl.block import Block, Logic, chosen, float_layout, register, wire
from grape6.system.streams import REPLY, Buffer


class Adder(Block):
    kind, resets = "grape6_adder", True
    about = (
        "It adds the results of a and b a word at a time, flags a sum that overflows, and keeps "
        "the nearer neighbour; b wins a tie. Of neighbour lists it passes on a's and then b's. "
        "Latency: 1 clock."
    )

    def __init__(self, formats: Formats) -> None:
        self.formats = formats
        super().__init__({"a": In(REPLY), "b": In(REPLY), "reply": Out(REPLY)})

    def build(self, m: Module) -> None:
        a, b = self.a, self.b
        buffer = Buffer().placed(m, "buffer")
        wiring.connect(m, buffer.o, wiring.flipped(self.reply))
        out = buffer.i

        from_b = Signal()  # a's lists have ended
        from_a = wire(m, "from_a", ~from_b & a.valid & a.payload.lists)
        adding = wire(m, "adding", ~from_b & a.valid & ~a.payload.lists & b.valid)
        m.d.comb += out.valid.eq(adding | from_a | (from_b & b.valid))
        m.d.comb += a.ready.eq(out.ready & (adding | from_a))
        m.d.comb += b.ready.eq(out.ready & (adding | from_b))
        a_ends, b_ends = (x.valid & x.ready & x.payload.last for x in (a, b))
        m.d.sync += from_b.eq((from_a & a_ends) | (from_b & ~b_ends))

        total = self._sum(m, a.payload.word, b.payload.word, taken=adding & out.ready)
        listed = Mux(from_b, b.payload.word, a.payload.word)
        m.d.comb += out.payload.word.eq(Mux(adding, total, listed))
        m.d.comb += out.payload.last.eq(b.payload.last & ~from_a), out.payload.lists.eq(~adding)

    def _sum(self, m: Module, a: Logic, b: Logic, taken: Logic) -> Logic:
        """The word at this place of a result: of a sum, the nearest's r2 or index, or the flags."""
        layout = sum_words(self.formats).tolist()
        place, carry = Signal(range(self.formats.result_words)), Signal()
        overflows = Signal(len(CHANNELS))
        exact = wire(m, "exact", (a.as_signed() + b.as_signed() + carry)[:33])
        carries_out = exact[32] ^ a[31] ^ b[31]  # of the same words, taken as unsigned

        words, keeps_carry, overflowed = [], [], {}
        for k, (channel, bits) in enumerate(layout):
            if bits > 32:  # the low word of a wide sum
                words.append(exact[:32])
                keeps_carry.append(place == k)
            else:
                words.append(Cat(exact[:bits], exact[bits - 1].replicate(32 - bits)))
                overflowed[channel] = (place == k) & (exact[bits] ^ exact[bits - 1])

        near_a, near_b = (float_layout(NEAREST_BITS)(word) for word in (a, b))
        farther = Cat(near_b.man, near_b.exp) > Cat(near_a.man, near_a.exp)
        b_wins = wire(m, "b_wins", near_b.zero | (~near_a.zero & ~farther))
        b_won = register(m, "b_won", b_wins, taken)
        flags = a | b
        for channel, bit in enumerate(overflows):
            flags |= Mux(bit, OVERFLOW << (FLAG_BITS * channel), 0)
        words += [Mux(b_wins, b, a), Mux(b_won, b, a), flags]

        is_last = place == len(words) - 1
        found = overflows | Cat(overflowed[channel] for channel in range(len(CHANNELS)))
        m.d.sync += [
            place.eq(Mux(taken, Mux(is_last, 0, place + 1), place)),
            carry.eq(Mux(taken, Cat(keeps_carry).any() & carries_out, carry)),
            overflows.eq(Mux(taken, Mux(is_last, 0, found), overflows)),
        ]
        return chosen(words, place)
