"""A host and its interface card: the only way in and out of the machine."""

from typing import Any, NamedTuple

import simpy

from grape6.board.node import Node
from grape6.chip.neighbours import NeighbourLists
from grape6.chip.packets import Calculate, Packet, SelectJ, StoreJ, WriteJ
from grape6.compiling.arrays import Words
from grape6.network.ethernet import Ethernet
from grape6.parts.link import Bus, Link
from grape6.parts.part import Ledger, Part, Process, now, until

# Where a host's time goes. It is busy in the first, and waits in the others.
ACTIVITIES = ("host", "j_writes", "i_writes", "passes", "readout", "network", "recovery")


class Route(NamedTuple):
    """Some boards under one host."""

    node: Node
    boards: range


class HostInterface:
    def __init__(self, number: int, node: Node, ethernet: Ethernet, ledger: Ledger) -> None:
        self.number, self.node, self.ethernet, self.ledger = number, node, ethernet, ledger
        self.env: simpy.Environment = node.env
        spec = node.spec
        self.host = Part(f"host{number}.cpu")
        self.bus = Bus(f"host{number}.bus", spec)
        self.link = Link(f"host{number}.link", spec, spec.link_latency_port_clocks)
        self.reset_ticks = spec.ticks(spec.reset_us)
        self.own_boards = [Route(node, range(len(node.boards)))]
        self.j_routes = self.own_boards  # the network boards' mode decides
        self.time_split = dict.fromkeys(ACTIVITIES, 0)
        self.recovering = False

    def account(self, activity: str, start: int, end: int) -> None:
        if self.recovering:
            activity = "recovery"
        self.time_split[activity] += end - start
        self.host.occupy(start, end, end - start if activity == "host" else 0, 0, activity)

    def wait(self, activity: str, event: simpy.Event) -> Process[Any]:
        start = now(self.env)
        value = yield event
        self.account(activity, start, now(self.env))
        return value

    def work(self, ticks: int) -> Process[None]:
        if ticks:
            yield from self.wait("host", self.env.timeout(ticks))

    def send(self, packet: Packet) -> Process[None]:
        """Write to the chips, and wait until the last word is there."""
        start, is_j = now(self.env), isinstance(packet, WriteJ | StoreJ | SelectJ)
        yield from self.transmit(packet, self.j_routes if is_j else self.own_boards)
        self.account("j_writes" if is_j else "i_writes", start, now(self.env))

    def transmit(self, packet: Packet, routes: list[Route]) -> Process[None]:
        env, words, label = self.env, packet.words, packet.label
        if isinstance(packet, WriteJ):
            self.ledger.issued["j_particles"] += len(packet.payload) * len(routes)
        elif isinstance(packet, Calculate):
            self.ledger.issued["i_particles"] += len(packet.payload)
        head, tail = self.link.carry(
            *self.bus.carry(now(env), now(env), words, label), words, label
        )
        yield until(env, head)
        # At the network boards it meets the packets of other hosts.
        arrival = tail
        for node, boards in routes:
            for k in boards:
                arrival = max(arrival, node.boards[k].carry(head, tail, words, label)[1])
        yield until(env, arrival)
        for node, boards in routes:
            node.accept(packet, boards)

    def read_results(self) -> Process[Words]:
        """Wait for the pass that was started last, and read what it gave."""
        start = now(self.env)
        assert self.node.reply is not None, "no pass was started"
        reply = yield self.node.reply
        self.node.reply = None
        yield from self._read(max(reply.head, start), reply.tail, reply.words.size)
        passed = max(reply.pass_end, start)
        self.account("passes", start, passed)
        self.account("readout", passed, now(self.env))
        self.ledger.retired["i_particles"] += len(reply.words)
        return self.node.checked(reply.words)

    def read_neighbours(self) -> Process[NeighbourLists]:
        """The neighbour memories, one chip after another."""
        start, lists = now(self.env), self.node.chips.neighbours()
        yield from self._read(*self.node.send_up(start, lists.words, "neighbours"), lists.words)
        self.account("readout", start, now(self.env))
        return lists

    def _read(self, head: int, tail: int, words: int) -> Process[None]:
        yield until(self.env, self.bus.carry(head, tail, words, "read-out")[1])

    def reset(self) -> Process[None]:
        """Clear the error bit. The caller must then send everything again."""
        yield from self.wait("recovery", self.env.timeout(self.reset_ticks))
        self.node.error = False

    def exchange(self, target: int, payload: Any, size: int, source: int) -> Process[Any]:
        """Send `size` bytes to one host, and wait for a message from another."""
        self.ethernet.send(self.number, target, payload, size)
        return self.wait("network", self.ethernet.receive(source, self.number))
