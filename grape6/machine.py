"""Builds a machine's parts from its spec, and runs the hosts' programs on them."""

from collections.abc import Iterator, Mapping
from typing import Any

import simpy

from grape6.board.chips import Chips
from grape6.board.node import Fidelity, Node
from grape6.chip.faults import Faults, Injector
from grape6.network.ethernet import Ethernet
from grape6.network.interface import HostInterface, Route
from grape6.network.network_board import boards_hearing
from grape6.parts.part import Ledger, Part, Process, now
from grape6.spec import BOARDS_PER_NETWORK_BOARD, TEAM_SIZE, NetworkMode, Spec


class Machine:
    def __init__(
        self, spec: Spec, fidelity: Fidelity = "transfer", faults: Faults | None = None
    ) -> None:
        self.spec, self.faults = spec, faults
        self.env = simpy.Environment()
        self.ledger = Ledger()
        self.ethernet = Ethernet(self.env, spec, self.ledger)
        self.nodes: list[Node] = []
        per_host = spec.chips // spec.hosts
        for host in range(spec.hosts):
            dead = [
                chip for chip in (faults.dead_chips if faults else ()) if chip // per_host == host
            ]
            chips = Chips(spec, [chip % per_host // spec.chips_per_memory for chip in dead])
            node = Node(self.env, spec, host, chips, self.ledger)
            node.injector = Injector(faults, host) if faults else None
            self.nodes.append(node)
        self.hosts = [
            HostInterface(node.number, node, self.ethernet, self.ledger) for node in self.nodes
        ]
        self.running = False
        self.switches = 0  # how often the network boards were set
        self.set_fidelity(fidelity)
        self.set_network_mode(spec.network_mode)

    @property
    def now(self) -> int:
        """The simulated time in ticks."""
        return now(self.env)

    def set_fidelity(self, fidelity: Fidelity) -> None:
        """Between passes the chips hold the same state at clock and at transfer fidelity."""
        for node in self.nodes:
            node.fidelity = fidelity

    def can_switch_to(self, mode: NetworkMode) -> bool:
        sizes = [len(chips) for chips in self.nodes[0].board_chips]
        four_alike = sizes == sizes[:1] * BOARDS_PER_NETWORK_BOARD
        return mode == "broadcast" or (four_alike and self.spec.hosts % TEAM_SIZE[mode] == 0)

    def set_network_mode(self, mode: NetworkMode) -> None:
        """Switch every network board. The memories keep what they hold."""
        assert self.can_switch_to(mode)
        self.network_mode = mode
        self.switches += 1
        for host in self.hosts:
            first = host.number - host.number % BOARDS_PER_NETWORK_BOARD
            routes = (
                Route(node, boards_hearing(mode, node.number, host.number, len(node.boards)))
                for node in self.nodes[first : first + BOARDS_PER_NETWORK_BOARD]
            )
            host.j_routes = [route for route in routes if route.boards]

    def run(self, programs: Mapping[int, Process[Any]]) -> None:
        """Run a program on each of some hosts, until all have ended."""
        start = self.now
        processes = [self.env.process(program) for program in programs.values()]
        # Waiting for a process, and not for an empty queue, turns a deadlock into an error.
        self.running = True  # it stays so if a program fails, and leaves transfers half done
        self.env.run(processes[0] if len(processes) == 1 else self.env.all_of(processes))
        self.running = False
        if len(processes) > 1:
            for number in programs:
                host = self.hosts[number]
                host.account("network", max(host.host.free_at, start), self.now)

    def parts(self) -> Iterator[Part]:
        for host in self.hosts:
            yield from (host.host, host.bus, host.link, *host.node.boards, host.node.pipelines)
            yield from host.node.way_up
            if self.ethernet.senders:
                yield from (
                    self.ethernet.senders[host.number],
                    self.ethernet.receivers[host.number],
                )
