"""Builds a machine's parts from its spec, and runs the hosts' programs on them."""

from collections.abc import Iterator, Mapping
from typing import Any

import simpy

from grape6.board.chips import Chips
from grape6.chip.faults import Faults, Injector
from grape6.network.ethernet import Ethernet
from grape6.network.interface import HostInterface, Route
from grape6.network.network_board import CABLES
from grape6.network.node import Fidelity, Node
from grape6.parts.link import Link
from grape6.parts.part import Ledger, Part, Process, now
from grape6.spec import TEAM_SIZE, NetworkMode, Spec


class Machine:
    def __init__(
        self, spec: Spec, fidelity: Fidelity = "transfer", faults: Faults | None = None
    ) -> None:
        self.spec, self.faults = spec, faults
        self.env = simpy.Environment()
        self.ledger = Ledger()
        self.ethernet = Ethernet(self.env, spec, self.ledger)
        self.nodes: list[Node] = []
        per_host, dead = spec.chips // spec.hosts, faults.dead_chips if faults else ()
        for host in range(spec.hosts):
            own = [k % per_host // spec.chips_per_memory for k in dead if k // per_host == host]
            injector = Injector(faults, host) if faults else None
            self.nodes.append(Node(spec, host, Chips(spec, own), injector))
        self.hosts = [HostInterface(node, self.ethernet) for node in self.nodes]
        for node in self.nodes if self.can_switch_to("pairs") else ():
            node.network_board.cables = {
                port: Link(f"host{node.number}.cable{port}", spec, spec.link_latency_port_clocks)
                for port, other in enumerate(CABLES)
                if port and node.number ^ other < spec.hosts
            }
        self.running = False
        self.switches = 0  # how often the network boards were set
        self.set_fidelity(fidelity)
        self.set_network_mode(spec.network_mode)

    @property
    def now(self) -> int:
        """The simulated time in ticks."""
        return now(self.env)

    def set_fidelity(self, fidelity: Fidelity) -> None:
        """It holds from the next packet on. Both fidelities keep the same state."""
        self.fidelity = fidelity
        for node in self.nodes:
            node.set_fidelity(fidelity)

    def can_switch_to(self, mode: NetworkMode) -> bool:
        whole_teams = self.spec.hosts % TEAM_SIZE[mode] == 0
        return mode == "broadcast" or (whole_teams and self.nodes[0].network_board.switchable)

    def set_network_mode(self, mode: NetworkMode) -> None:
        """Switch every network board. The memories keep what they hold."""
        assert self.can_switch_to(mode)
        self.network_mode = mode
        self.switches += 1
        for host in self.hosts:
            host.j_routes = []
        for node in self.nodes:
            top = node.network_board
            top.mode = mode
            for port, other in enumerate(CABLES):
                if boards := top.boards_hearing(port):
                    route = Route(node, boards, top.cables.get(port))
                    self.hosts[node.number ^ other].j_routes.append(route)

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
            top = host.node.network_board
            yield from (host.host, host.bus, host.link, *top.cables.values())
            yield from (board.down for board in top.boards)
            yield from (host.node.pipelines, *host.node.way_up)
            if self.ethernet.senders:
                yield from (
                    self.ethernet.senders[host.number],
                    self.ethernet.receivers[host.number],
                )
