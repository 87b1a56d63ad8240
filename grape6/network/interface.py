"""A host and its interface card: the only way in and out of the machine."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from grape6.board.processor_board import ProcessorBoard
from grape6.chip.neighbours import NeighbourLists
from grape6.chip.packets import Calculate, Packet, SelectJ, StoreJ, WriteJ
from grape6.compiling.arrays import Words
from grape6.network.ethernet import Ethernet
from grape6.network.node import Node
from grape6.parts.link import Bus, Link
from grape6.parts.part import Part, Process, now, until

# Where a host's time goes. It is busy in the first, and waits in the others.
ACTIVITIES = ("host", "j_writes", "i_writes", "passes", "readout", "network", "recovery")
_J_PACKETS = WriteJ, StoreJ, SelectJ


class Route(NamedTuple):
    """Some boards under one host, and the cable that leads there if it is another."""

    node: Node
    boards: Sequence[ProcessorBoard]
    cable: Link | None = None


class HostInterface:
    """A bus to the host, and a link to the network board."""

    def __init__(self, node: Node, ethernet: Ethernet) -> None:
        number = self.number = node.number
        self.node, self.ethernet = node, ethernet
        self.env, self.ledger, spec = ethernet.env, ethernet.ledger, node.spec
        self.host = Part(f"host{number}.cpu")
        self.bus = Bus(f"host{number}.bus", spec)
        self.link = Link(f"host{number}.link", spec, spec.link_latency_port_clocks)
        self.reset_ticks = spec.ticks(spec.reset_us)
        self.own_boards = [Route(node, node.network_board.boards)]
        self.j_routes = self.own_boards  # the network boards' mode decides
        self.time_split = dict.fromkeys(ACTIVITIES, 0)
        self.recovering = False

    def account(self, activity: str, start: int, end: int) -> None:
        if self.recovering:
            activity = "recovery"
        self.time_split[activity] += end - start
        self.host.occupy(start, end, end - start if activity == "host" else 0, 0, activity)

    def wait(self, activity: str, end: int) -> Process[None]:
        start = now(self.env)
        yield until(self.env, end)
        self.account(activity, start, end)

    def work(self, ticks: int) -> Process[None]:
        if ticks:
            yield from self.wait("host", now(self.env) + ticks)

    def send(self, packet: Packet) -> Process[None]:
        """Write to the chips, and wait until the last word is there. Setting nj starts a pass."""
        is_j = isinstance(packet, _J_PACKETS)
        arrival = self.transmit(packet, self.j_routes if is_j else self.own_boards)
        yield from self.wait("j_writes" if is_j else "i_writes", arrival)
        if isinstance(packet, Calculate):
            self.ledger.issued["i_particles"] += len(packet.payload)
            self.node.run_pass(arrival, len(packet.payload), packet.slots)

    def transmit(self, packet: Packet, routes: list[Route]) -> int:
        """Queue for the bus. Return when the last word reaches the last chip."""
        for route in *self.own_boards, *routes:
            route.node.take_up_fidelity()
        particles = len(packet.payload) if isinstance(packet, WriteJ) else 0
        pace = self.bus.writing(
            packet.words, len(packet.payload) if isinstance(packet, StoreJ) else particles
        )
        stream, arrival = self.node.mover.write(self.bus, self.link, now(self.env), packet, pace), 0
        self.ledger.issued["j_particles"] += particles * len(routes)
        for node, boards, cable in routes:
            at_port = node.mover.carry(cable, stream, packet) if cable else stream
            arrival = max(arrival, node.receive(at_port, packet, boards))
            self.ledger.retired["j_particles"] += particles
        return arrival

    def read_results(self) -> Process[Words]:
        """Wait for the pass that was started last, and read what it gave."""
        if self.node.pass_end > now(self.env):
            yield from self.wait("passes", self.node.pass_end)
        words, end = self.node.read_results(self.bus, now(self.env))
        yield from self.wait("readout", end)
        self.ledger.retired["i_particles"] += len(words)
        return words

    def read_neighbours(self) -> Process[NeighbourLists]:
        """The neighbour memories, one chip after another."""
        lists, end = self.node.calculator.read_lists(self.bus, now(self.env))
        yield from self.wait("readout", end)
        return lists

    def reset(self) -> Process[None]:
        """Clear the error bit. The chips lose the time, the cutoff tables and the memory."""
        yield from self.wait("recovery", now(self.env) + self.reset_ticks)
        self.node.reset()

    def exchange(self, target: int, payload: Any, size: int, source: int) -> Process[Any]:
        """Send `size` bytes to one host, and wait for a message from another."""
        self.ethernet.send(self.number, target, payload, size)
        start = now(self.env)
        received = yield self.ethernet.receive(source, self.number)
        self.account("network", start, now(self.env))
        return received
