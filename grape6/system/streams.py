"""How words travel between the system's parts."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data
from amaranth.lib.wiring import In, Out, Signature

from grape6.rtl.block import Block, register

# Toward the chips. A controller takes a word in every clock, so nothing can stall it.
BROADCAST = Signature({"valid": Out(1), "word": Out(32)})
# Toward the host. `last` marks the end of a reply, and `lists` a reply of neighbour lists.
REPLY_WORD = data.StructLayout({"word": 32, "last": 1, "lists": 1})
REPLY = Signature({"valid": Out(1), "ready": In(1), "payload": Out(REPLY_WORD)})


class Buffer(Block):
    kind, resets = "grape6_buffer", True
    about = (
        "A queue of two words. It passes a word in every clock, and all its outputs are registers, "
        "so a stall takes a clock to cross it. Latency: 1 clock."
    )

    def __init__(self) -> None:
        super().__init__({"i": In(REPLY), "o": Out(REPLY)})

    def build(self, m: Module) -> None:
        i, o = self.i, self.o
        spare_is_full = Signal()
        spare = register(m, "spare", i.payload, ~spare_is_full)
        moves = o.ready | ~o.valid
        waiting = spare_is_full | i.valid
        m.d.comb += i.ready.eq(~spare_is_full)
        m.d.comb += o.payload.eq(register(m, "head", Mux(spare_is_full, spare, i.payload), moves))
        m.d.sync += o.valid.eq(waiting | ~moves), spare_is_full.eq(waiting & ~moves)
