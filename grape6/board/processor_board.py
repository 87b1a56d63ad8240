"""The processor board: eight modules, a broadcast network down to them, and a reduction network."""

from functools import partial

from grape6.board.adder import Adder
from grape6.board.branch import Branch, LockStep
from grape6.board.module import Module
from grape6.board.site import Site
from grape6.parts.streams import Reading, Readout, Stream
from grape6.spec import BOARDS_PER_NETWORK_BOARD


class ProcessorBoard(Branch):
    def __init__(self, site: Site, number: int, chips: range) -> None:
        _, module_chips, _ = site.spec.tree
        self.number = number
        self.all_modules = LockStep(partial(Module, site), chips, each=module_chips)
        self.adder = Adder(site, "board_adders", chips, self.all_modules.first.chips)
        # A broadcast only repeats each word. So the board's input is one link, with the latency
        # of every fan-out from the host down to the modules.
        fan_outs = _network_tiers(site) + (self.adder.output is not None)
        latency = fan_outs * site.spec.link_latency_port_clocks
        self.input = site.link(f"board{number}", latency, scope="input")
        super().__init__(f"board{number}", chips, [self.input, self.all_modules, self.adder])

    def down(self, stream: Stream) -> int:
        """Broadcast: every module hears every word."""
        return self.all_modules.down(self.input.down(stream))

    def up(self, what: Reading) -> Readout:
        """Reduction: the modules send their partial forces together, and the adder sums them."""
        return self.adder.up(self.all_modules.up(what))


def _network_tiers(site: Site) -> int:
    """How many network boards a word must cross to reach any of the host's chips."""
    host_chips, _, reached = site.spec.tree
    tiers = 0
    while reached < host_chips:
        reached *= BOARDS_PER_NETWORK_BOARD
        tiers += 1
    return tiers
