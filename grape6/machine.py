"""Builds a machine's parts from its spec, and runs the hosts' programs on them."""

from collections.abc import Mapping
from functools import cached_property
from typing import Literal

from grape6.board.site import Site
from grape6.chip.faults import Faults
from grape6.network.ethernet import Ethernet
from grape6.network.interface import HostInterface
from grape6.network.network_board import CABLES
from grape6.parts.agenda import Agenda
from grape6.parts.part import Ledger, Part, Process, Resource
from grape6.spec import NetworkMode, Spec

# At "timing" the chips hold nothing and compute nothing, and every result is 0.
Fidelity = Literal["clock", "transfer", "timing"]


class Machine(Part):
    def __init__(
        self, spec: Spec, fidelity: Fidelity = "transfer", faults: Faults | None = None
    ) -> None:
        self.spec, self.faults = spec, faults
        self.env = Agenda()
        self.ledger = Ledger()
        self.hosts = self.build_hosts()
        super().__init__("", self.hosts)
        self.running = False
        self.switches = 0  # how often the network boards were set
        self.set_fidelity(fidelity)
        self.set_network_mode(spec.network_mode)

    def build_hosts(self) -> list[HostInterface]:
        spec = self.spec
        self.ethernet = Ethernet(self.env, spec, self.ledger, spec.hosts)
        sites = (Site(self.env, spec, number, self.faults) for number in range(spec.hosts))
        return [HostInterface(site, self.ethernet) for site in sites]

    @property
    def now(self) -> int:
        """The simulated time in ticks."""
        return int(self.env.now)

    @cached_property
    def all_resources(self) -> list[Resource]:
        """The tree never changes, and a large one takes milliseconds to walk."""
        return self.resources()

    def set_fidelity(self, fidelity: Fidelity) -> None:
        """It holds from the next packet on. Both fidelities keep the same state."""
        self.fidelity = fidelity
        if fidelity == "clock":
            _ = self.all_resources  # the walk builds every adder, and each must now do its own sums
        for host in self.hosts:
            host.by_clock = fidelity == "clock"
            host.chips.computing = fidelity != "timing"

    def set_network_mode(self, mode: NetworkMode) -> None:
        """Switch every network board. The memories keep what they hold."""
        assert self.spec.allows(mode)
        self.network_mode = mode
        self.switches += 1
        boards = [host.network_board for host in self.hosts]
        for board in boards:
            board.switch(mode)
            board.listeners = []
        for number, board in enumerate(boards):
            for port in board.banks:
                boards[number ^ CABLES[port]].listeners.append((board, port))

    def run(self, programs: Mapping[int, Process[object]]) -> None:
        """Run a program on each of some hosts, until all have ended."""
        self.running = True  # it stays so if a program fails, and leaves transfers half done
        if len(programs) == 1:
            self.env.run_alone(*programs.values())
        else:
            self._run_together(programs)
        self.running = False

    def _run_together(self, programs: Mapping[int, Process[object]]) -> None:
        env, start = self.env, self.now
        # Waiting for the processes, and not for an empty queue, turns a deadlock into an error.
        env.run(env.all_of([env.process(program) for program in programs.values()]))
        for number in programs:
            cpu = self.hosts[number].cpu
            cpu.spend("network", max(cpu.tally.free_at, start), env.now)
