"""Hosts that do the same work in a block are timed once.

If the hosts' shares of a block repeat with some period, each host does what the one a period before
it does, in the same ticks. So a machine of the first period's hosts runs the block, and a message
for any other host goes to the one that stands in for it.
"""

import numpy as np
import simpy

from grape6.board.chips import Chips
from grape6.board.site import Site
from grape6.compiling.arrays import Integers
from grape6.machine import Machine
from grape6.network.ethernet import Ethernet, Message
from grape6.network.interface import HostInterface
from grape6.parts.part import Process, Resource
from grape6.spec import Spec
from host.driver.tables import I_COLUMNS, J_COLUMNS
from host.engines.hardware import HardwareEngine
from host.engines.schemes import hardware_engine
from host.settings.machine import MachineSettings


def block_on(engine: HardwareEngine, rank: int, t: float, share: int) -> Process[None]:
    """What a host does in a block of which it has so many particles."""
    own = np.full(share, rank)
    yield from engine.forces(rank, t, own, np.ones((share, I_COLUMNS)), steps=True)
    yield from engine.write(rank, own, own, np.ones((share, J_COLUMNS)))
    yield from engine.end_block(rank)


def period_of(spec: Spec, shares: Integers) -> int:
    """The fewest hosts that can stand in for all. They divide a row, or are whole rows."""
    if spec.team_size == 1:  # the hosts of a team also meet on their boards
        for period in range(1, spec.hosts):
            fits = not (spec.hosts % period or (period % spec.groups and spec.groups % period))
            if fits and np.array_equal(shares[period:], shares[:-period]):
                return period
    return spec.hosts


class _FoldedEthernet(Ethernet):
    def __init__(self, machine: Machine, period: int) -> None:
        super().__init__(machine.env, machine.spec, machine.ledger, period)
        self.period, self.heads = period, set[tuple[int, int]]()
        # Of two messages that reach a host in one tick, the first depends on the hosts' numbers.
        self.has_tie = False

    def send(self, source: int, target: int, payload: object, size: int) -> None:
        super().send(source, target % self.period, payload, size)

    def receive(self, source: int, target: int) -> simpy.Event:
        return super().receive(source % self.period, target)

    def take_in(self, message: Message) -> None:
        self.has_tie |= (head := (message.target, self.env.now)) in self.heads
        self.heads.add(head)
        super().take_in(message)


class StandIns(Machine):
    """Made for one block, which starts at the tick `start`."""

    ethernet: _FoldedEthernet

    def __init__(self, settings: MachineSettings, n: int, shares: Integers, start: int = 0) -> None:
        self.period = period_of(settings.spec, shares)
        super().__init__(settings.spec, "timing")
        self.hosts *= self.spec.hosts // self.period
        self.engine = engine = hardware_engine(self, settings.units)
        engine.scan_first(n)
        self.env.skip_to(start)
        self.run({rank: block_on(engine, rank, 0, shares[rank]) for rank in range(self.period)})

    def build_hosts(self) -> list[HostInterface]:
        self.ethernet = _FoldedEthernet(self, self.period)
        sites = (Site(self.env, self.spec, number, None) for number in range(self.period))
        return [HostInterface(site, self.ethernet) for site in sites]

    def add_to(self, whole: Machine) -> None:
        """Add the block to the machine's time, and to all that `spent_by` reads of it."""
        whole.env.run(whole.env.until(self.now))
        messages = self.ledger.issued["messages"] * len(self.hosts) // self.period
        whole.ledger.issued["messages"] += messages
        whole.ledger.retired["messages"] += messages
        for host, stand_in in zip(whole.hosts, self.hosts, strict=True):
            for activity, ticks in stand_in.cpu.time_split.items():
                host.cpu.time_split[activity] += ticks
            for part, done in zip(_transfers(host), _transfers(stand_in), strict=True):
                part.tally.busy += done.tally.busy
                part.tally.bytes += done.tally.bytes
            host.bus.words_read += stand_in.bus.words_read
            self._add_passes(host, stand_in.chips)

    def _add_passes(self, host: HostInterface, done: Chips) -> None:
        """A host may hold a j-particle more or less than its stand-in, in as many slots."""
        chips, groups = host.chips, self.spec.groups
        held = len(range(host.number % groups, self.engine.nj, groups))
        chips.pass_clocks += done.pass_clocks
        chips.fill_clocks += done.fill_clocks
        chips.memory_clocks += done.memory_clocks
        chips.pairs += done.pairs
        chips.real_pairs += done.pairs // (self.engine.slots * done.count) * held


def _transfers(host: HostInterface) -> list[Resource]:
    return [host.bus, host.link, *host.ethernet.ends_of(host.number)]
