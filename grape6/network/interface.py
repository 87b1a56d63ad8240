"""A host and its interface card: the only way in and out of the machine."""

from typing import TypeVar, cast

from grape6.board.lookahead import Lookahead
from grape6.board.site import Site
from grape6.chip.neighbours import NeighbourLists, memories_for
from grape6.chip.packets import Calculate, Packet, SelectJ, StoreJ, WriteJ
from grape6.compiling.arrays import Words
from grape6.network.cpu import Cpu
from grape6.network.ethernet import Ethernet
from grape6.network.network_board import NetworkBoard, network_board_for
from grape6.parts.bus import Bus
from grape6.parts.part import Part, Process, later

T = TypeVar("T")
_J_PACKETS = WriteJ, StoreJ, SelectJ


class HostInterface(Part):
    """A bus to the host, and a link to the network board. The host's SimPy process drives it."""

    def __init__(self, site: Site, ethernet: Ethernet) -> None:
        self.env, self.spec, self.number, self.chips = site.env, site.spec, site.host, site.chips
        self.ethernet, self.ledger = ethernet, ethernet.ledger
        self.cpu = Cpu(f"{site.name}.cpu")
        self.link = site.link("link", self.spec.link_latency_port_clocks)
        self.bus = Bus(f"{site.name}.bus", self.spec, self.link)
        self.network_board = network_board_for(site)
        self.by_clock = False  # the fidelity of the next packet, and of the pass that it starts
        card = self.cpu, self.bus, self.link
        super().__init__(site.name, [*card, self.network_board, *ethernet.ends_of(self.number)])

    @property
    def error(self) -> bool:
        """Since the last reset: a parity error, or a memory error beyond correction."""
        return self.chips.injector is not None and self.chips.injector.error

    def wait(self, activity: str, end: int) -> Process[None]:
        env, start = self.env, self.env.now
        if not env.skip_to(end):
            yield env.until(end)
        self.cpu.spend(activity, start, end)

    def work(self, ticks: int) -> Process[None]:
        if ticks:
            yield from self.wait("host", self.env.now + ticks)

    def send(self, packet: Packet) -> Process[None]:
        """Write to the chips, and wait until the last word is there."""
        activity = "j_writes" if isinstance(packet, _J_PACKETS) else "i_writes"
        yield from self.wait(activity, self.transmit(packet))

    def transmit(self, packet: Packet, only: NetworkBoard | None = None) -> int:
        """Queue a packet for the bus. Return when its last word reaches the last chip.

        j-particles go to every network board that listens to this host, or to `only` one of them.
        All else goes to all of this host's own boards.
        """
        own, ledger = self.network_board, self.ledger
        stream = self.bus.write(packet, own.chips, self.env.now, self.by_clock)
        if not isinstance(packet, _J_PACKETS):
            if isinstance(packet, Calculate):
                ledger.issued["i_particles"] += len(packet.payload)
            return own.receive(stream)
        particles = len(packet.payload) if isinstance(packet, WriteJ) else 0
        arrival = 0
        for listener, port in own.listeners:
            if only is None or listener is only:
                ledger.issued["j_particles"] += particles
                arrival = later(arrival, listener.receive_j(stream, port))
                ledger.retired["j_particles"] += particles
        return arrival

    def expect(self, i_words: Words, lists: bool) -> None:
        """A hint to the simulator, of the passes that come next. Faults would spoil its work."""
        chips = self.chips
        several = len(i_words) > self.spec.virtual_pipelines and chips.calculator.looks_ahead
        helps = several and chips.computing and not (self.by_clock or lists or chips.injector)
        chips.ahead = Lookahead(i_words) if helps else None

    def read_results(self) -> Process[Words]:
        """Wait for the pass that was started last, and read what it gave."""
        chips, start = self.chips, self.env.now
        assert chips.nj_set_at, "no pass has been started"
        if chips.last_pass and chips.last_pass.is_alive:
            yield chips.last_pass
            self.cpu.spend("passes", start, self.env.now)
        elif chips.pass_end > start:
            yield from self.wait("passes", chips.pass_end)
        readout = self.network_board.up("results")
        end = self.bus.read(readout, self.env.now)
        chip_ports, _, _ = readout.passed[0]
        chips.book_results(left_at=chip_ports.tally.free_at)
        words = readout.results
        if words is None:
            assert readout.stepped is not None
            words = readout.stepped.words.reshape(-1, self.spec.formats.result_words)
        if chips.injector:
            words = chips.injector.cross_port(words)
        yield from self.wait("readout", end)
        self.ledger.retired["i_particles"] += len(words)
        return words

    def read_neighbours(self) -> Process[NeighbourLists]:
        """The neighbour memories, one chip after another."""
        readout = self.network_board.up("neighbours")
        yield from self.wait("readout", self.bus.read(readout, self.env.now))
        if readout.lists is not None:
            return readout.lists
        assert readout.stepped is not None
        memories = memories_for(self.spec.virtual_pipelines)
        return NeighbourLists.from_words(readout.stepped.words[0], self.chips.count, memories)

    def reset(self) -> Process[None]:
        """Clear the error bit. The chips lose the time, the cutoff tables and the memory."""
        yield from self.wait("recovery", self.env.now + self.spec.ticks(self.spec.reset_us))
        self.chips.reset()

    def exchange(self, target: int, payload: T, size: int, source: int) -> Process[T]:
        """Send `size` bytes to one host, and wait for a message of the same kind from another."""
        self.ethernet.send(self.number, target, payload, size)
        start = self.env.now
        yield (arrival := self.ethernet.receive(source, self.number))
        self.cpu.spend("network", start, self.env.now)
        return cast(T, arrival.value)
