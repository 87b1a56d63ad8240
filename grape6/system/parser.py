"""Finds the commands in a stream of words. `chip/packets.py` has their layouts."""

from amaranth import Const, Module, Mux, Signal, signed
from amaranth.lib.wiring import In, Out

from grape6.chip import packets
from grape6.chip.packets import COMMAND_BIT, CUTOFF_WORDS, HEADER_WORDS
from grape6.rtl.block import Block, Logic, chosen, register
from grape6.system.streams import BROADCAST

COMMAND_BITS = 32 - COMMAND_BIT
PLACE_BITS = CUTOFF_WORDS.bit_length()


class Parser(Block):
    """`place` counts a command's data words from 0. `is_data` and `is_last` speak of `i.word`."""

    kind, resets = "grape6_parser", True
    about = (
        "It keeps a command's header, and counts its data words. Latency: the command, argument "
        "and address show 1 clock after their word; is_data and is_last come with the word itself."
    )

    def __init__(self, j_words: int) -> None:
        self.lengths = packets.data_words(j_words)
        header = {"command": Out(COMMAND_BITS), "argument": Out(COMMAND_BIT), "address": Out(32)}
        word = {"place": Out(PLACE_BITS), "is_data": Out(1), "is_last": Out(1)}
        super().__init__({"i": In(BROADCAST)} | header | word)

    def gives(self, command: int) -> Logic:
        """Whether this clock's word is data of that command."""
        return self.is_data & (self.command == command)

    def ends(self, command: int) -> Logic:
        return self.is_last & (self.command == command)

    def build(self, m: Module) -> None:
        valid, word = self.i.valid, self.i.word
        counter = signed(PLACE_BITS + 1)
        place = Signal(counter, init=-HEADER_WORDS)  # negative in the header
        last_place = Signal(counter)
        is_first, is_second = valid & (place == -HEADER_WORDS), valid & (place == -1)

        # An unknown command has no data.
        ends = [Const(self.lengths.get(code, 0) - 1, counter) for code in range(2**COMMAND_BITS)]
        m.d.sync += last_place.eq(Mux(is_first, chosen(ends, word[COMMAND_BIT:]), last_place))
        m.d.sync += place.eq(Mux(valid, Mux(place == last_place, -HEADER_WORDS, place + 1), place))
        m.d.comb += [
            self.command.eq(register(m, "kept_command", word[COMMAND_BIT:], is_first)),
            self.argument.eq(register(m, "kept_argument", word[:COMMAND_BIT], is_first)),
            self.address.eq(register(m, "kept_address", word, is_second)),
            self.place.eq(place),
            self.is_data.eq(valid & ~place[-1]),
            self.is_last.eq(valid & (place == last_place)),
        ]
