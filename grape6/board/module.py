"""The processor module: four chips, each with its memory, and one summing unit."""

from functools import partial

from grape6.board.adder import Adder
from grape6.board.branch import Branch, LockStep
from grape6.board.chip import Chip
from grape6.board.site import Site
from grape6.parts.streams import Reading, Readout, Stream
from grape6.spec import TICKS_PER_CLOCK


class Module(Branch):
    """Its chips get the same i-particles and hold different j-particles.

    So each computes a part of the force on every i-particle, and the module sends up their sum.
    """

    def __init__(self, site: Site, number: int, chips: range) -> None:
        spec = site.spec
        self.all_chips = LockStep(partial(Chip, site), chips, each=1)
        self.adder = Adder(site, "module_adders", chips, self.all_chips.first.chips)
        # Fanning a word out takes a link's latency. A host's only chip is wired directly.
        port_clocks = spec.link_latency_port_clocks if site.chips.count > 1 else 0
        self.broadcast_ticks = port_clocks * spec.port_clock_divider * TICKS_PER_CLOCK
        super().__init__(f"module{number}", chips, [self.all_chips, self.adder])

    def down(self, stream: Stream) -> int:
        """Broadcast: every chip hears every word, and keeps only what is addressed to it."""
        return self.all_chips.down(stream.delayed(self.broadcast_ticks))

    def up(self, what: Reading) -> Readout:
        """Reduction: the chips send their partial forces together, and the adder sums them."""
        return self.adder.up(self.all_chips.up(what))
