"""The network board: two splitters (A, B) and three selectors (C, D, E) that route j-particles."""

from collections.abc import Sequence
from dataclasses import replace

from grape6.board.adder import Adder
from grape6.board.branch import Branch, runs, slowest
from grape6.board.processor_board import ProcessorBoard
from grape6.board.site import Site
from grape6.chip.packets import Calculate, WriteJ
from grape6.parts.part import later
from grape6.parts.streams import Reading, Readout, Stream
from grape6.spec import BOARDS_PER_NETWORK_BOARD, NetworkMode

UPPER, LOWER = 0, 1

# The settings of C, D and E. Their lower inputs are ports 2, 1 and 3.
SELECTORS: dict[NetworkMode, tuple[int, int, int]] = {
    "broadcast": (UPPER, UPPER, UPPER),
    "pairs": (LOWER, UPPER, UPPER),
    "point-to-point": (LOWER, LOWER, LOWER),
}

# The cables of a cluster: port p of host h's board comes from host `h ^ CABLES[p]`. Port 0 is the
# board's own host and port 2 the other of its pair, as the narrower modes need.
CABLES = (0, 2, 1, 3)


def ports_heard(mode: NetworkMode) -> tuple[int, int, int, int]:
    """The input port that reaches each of the four processor boards."""
    select_c, select_d, select_e = SELECTORS[mode]
    a = 0
    b = a
    c = (a, 2)[select_c]
    d = (b, 1)[select_d]
    e = (c, 3)[select_e]
    return b, d, c, e


class NetworkBoard(Branch):
    """Up to four boards and their adder. For more, network boards are stacked in tiers.

    Only the top one has cables and is switched. Its selectors then choose a port for each quarter
    of the chips.
    """

    def __init__(self, site: Site, boards: Sequence[Branch], tier: int, number: int) -> None:
        spec, chips = site.spec, range(boards[0].chips.start, boards[-1].chips.stop)
        self.tier = tier
        self.injector = site.chips.injector
        self.boards, self.slowest_board = boards, slowest(boards)
        kind = "network_board" if tier == 1 else f"network_board_tier{tier}"
        scope = f"{kind}{number}" if tier == 1 else f"{kind}_{number}"
        self.adder = Adder(site, f"{kind}_adders", chips, boards[0].chips, f"{scope}.adder")
        has_cables = len(chips) == site.chips.count and spec.allows("pairs")
        self.cables = {
            port: site.link(f"cable{port}", spec.link_latency_port_clocks)
            for port, other in enumerate(CABLES)
            if has_cables and port and (site.host ^ other) < spec.hosts
        }
        self.banks = {0: chips}  # for each port that is selected, the chips that hear it
        # The network boards that have selected this one's host, each with its port for it.
        self.listeners: list[tuple[NetworkBoard, int]] = [(self, 0)]
        super().__init__("", chips, [*self.cables.values(), *boards, self.adder])

    def switch(self, mode: NetworkMode) -> None:
        heard, count = ports_heard(mode), len(self.chips)
        self.banks = {}
        for port in sorted(set(heard)):
            first, quarters = heard.index(port), heard.count(port)
            self.banks[port] = range(first * count // 4, (first + quarters) * count // 4)

    def receive_j(self, stream: Stream, port: int) -> int:
        """j-particles at one port go to the boards that the selectors give it."""
        if port:
            stream = self.cables[port].down(stream)
        if (bank := self.banks[port]) != stream.bank:
            stream = stream.for_bank(bank)
        return self.receive(stream)

    def receive(self, stream: Stream) -> int:
        """A port checks each word's parity, and passes it on even if that is wrong."""
        if self.injector and isinstance(packet := stream.packet, WriteJ | Calculate):
            received = replace(packet, payload=self.injector.cross_port(packet.payload))
            stream = stream.damaged(received)
        return self.down(stream)

    def down(self, stream: Stream) -> int:
        """The boards may hear different ports, so each has a time of its own."""
        bank, arrival = stream.bank, 0
        for board in self.boards:
            if board.chips.start < bank.stop and bank.start < board.chips.stop:
                arrival = later(arrival, board.down(stream))
        return arrival

    def up(self, what: Reading) -> Readout:
        """In every mode, it sums the results of all its boards for its own host."""
        return self.adder.up(self.slowest_board.up(what))


def network_board_for(site: Site) -> NetworkBoard:
    """With all that is under one host."""
    host_chips, _, board_chips = site.spec.tree
    below: list[Branch] = []
    for number, chips in enumerate(runs(range(host_chips), board_chips)):
        below.append(ProcessorBoard(site, number, chips))
    tier = 1
    while len(below) > BOARDS_PER_NETWORK_BOARD:
        groups = runs(range(len(below)), BOARDS_PER_NETWORK_BOARD)
        below = [
            NetworkBoard(site, below[group.start : group.stop], tier, number)
            for number, group in enumerate(groups)
        ]
        tier += 1
    return NetworkBoard(site, below, tier, 0)
