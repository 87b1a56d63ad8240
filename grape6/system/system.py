"""The top of the system: one host's chips, behind an AXI4-Stream in and one out."""

from amaranth import Cat, Module, Signal
from amaranth.lib.wiring import In, Out, Signature

from grape6.board.site import Site
from grape6.chip import packets
from grape6.network.network_board import network_board_for
from grape6.parts.agenda import Agenda
from grape6.rtl import chip
from grape6.rtl.block import Block, Logic, register
from grape6.rtl.reader import pass_clocks
from grape6.rtl.verilog import verilog_files
from grape6.spec import Conflict, Spec
from grape6.system.memories import LEAST_MEMORY_LATENCY
from grape6.system.parser import Parser
from grape6.system.tree import block_for

# What the system's logic follows, beside the chip's.
SETTINGS = (*chip.SETTINGS, "chips", "hosts", "chips_per_module", "modules_per_board")
SETTINGS += ("network_mode", "neighbour_entries")
FILES = "grape6_chip.v", "grape6_system.v"
_AXIS = {"tdata": Out(32), "tvalid": Out(1), "tready": In(1)}


def check_buildable(spec: Spec) -> None:
    if spec.memory_latency_clocks < LEAST_MEMORY_LATENCY:
        message = (
            f"must be at least {LEAST_MEMORY_LATENCY} in the system, whose memory is block RAM"
        )
        raise Conflict(message, "memory_latency_clocks")
    chip.check_buildable(spec)


class System(Block):
    """After a command that has a reply, it takes no word until the reply has left."""

    kind, resets = "grape6_system", True

    def __init__(self, spec: Spec) -> None:
        check_buildable(spec)
        self.spec = spec
        self.about = (
            "One host's GRAPE-6: commands come in on s_axis, and results and neighbour lists leave "
            f"on m_axis. Latency: busy is high for {pass_clocks(spec)} in a pass."
        )
        streams = {
            "s_axis": In(Signature(_AXIS)),
            "m_axis": Out(Signature(_AXIS | {"tlast": Out(1)})),
        }
        super().__init__(streams | {"busy": Out(1), "error": Out(1)})

    def _is_wrong(self, parser: Parser) -> Logic:
        """Whether this word's command is one that the chips cannot follow."""
        spec, word = self.spec, self.s_axis.tdata
        is_known = Cat(parser.command == code for code in parser.lengths).any()
        return Cat(
            parser.is_last & ~is_known,
            parser.gives(packets.WRITE_J) & (parser.address >= spec.memory_particles),
            parser.gives(packets.WRITE_I) & (parser.address >= spec.virtual_pipelines),
            parser.gives(packets.SET_NI) & ((word == 0) | (word > spec.virtual_pipelines)),
            parser.gives(packets.SET_NJ) & (word > spec.memory_particles),
        ).any()

    def build(self, m: Module) -> None:
        spec, given, out = self.spec, self.s_axis, self.m_axis
        top = network_board_for(Site(Agenda(), spec, 0, None))
        chips = block_for(spec, top).placed(m, "network_board")
        parser = Parser(spec.formats.j_words).placed(m, "parser")

        awaits_reply, valid = Signal(), Signal()
        m.d.comb += given.tready.eq(~awaits_reply | self.error)
        m.d.comb += parser.i.valid.eq(given.tvalid & given.tready), parser.i.word.eq(given.tdata)
        asks = parser.ends(packets.SET_NJ) | parser.ends(packets.READ_LISTS)
        replied = out.tvalid & out.tready & out.tlast
        m.d.sync += awaits_reply.eq(asks | (awaits_reply & ~replied))
        # From a wrong word on, the chips hear nothing. So their memories stay as they were.
        m.d.sync += self.error.eq(self.error | self._is_wrong(parser)), valid.eq(parser.i.valid)
        m.d.comb += chips.heard.valid.eq(valid & ~self.error), self.busy.eq(chips.busy)
        m.d.comb += chips.heard.word.eq(register(m, "word", given.tdata)), chips.first_chip.eq(0)

        reply = chips.reply
        m.d.comb += out.tdata.eq(reply.payload.word), out.tlast.eq(reply.payload.last)
        m.d.comb += out.tvalid.eq(reply.valid), reply.ready.eq(out.tready)


def system_verilog(spec: Spec) -> dict[str, str]:
    """The text of each file."""
    return dict(zip(FILES, verilog_files(chip.Chip(spec), System(spec)), strict=True))
