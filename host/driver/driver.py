"""One host's driver: it writes its j-particles, runs passes, and recovers from errors."""

from dataclasses import dataclass, replace

import numpy as np

from grape6.chip.cutoff import Cutoff
from grape6.chip.packets import Calculate, LoadCutoff, Purpose, WriteJ
from grape6.compiling.arrays import Integers, Words
from grape6.network.interface import HostInterface
from grape6.parts.part import Process
from host.driver.partial_sums import PartialSums, joined
from host.errors import HardwareFailure

RECOVERIES = 100  # in a row, before the driver gives up


@dataclass(slots=True)
class Scan:
    """What a pass reads, and why it runs."""

    slots: int  # of each chip's memory
    j_particles: int  # in those slots under this host, without the padding
    purpose: Purpose = "first"

    def again(self, purpose: Purpose) -> "Scan":
        return replace(self, purpose=purpose)


class Driver:
    COUNTERS = ("recoveries",)

    def __init__(self, interface: HostInterface, bank: int, recovery: bool) -> None:
        """`bank` is the number of chips, under each host of the team, that hear this host."""
        self.interface, self.bank, self.recovery = interface, bank, recovery
        self.spec = interface.spec
        self._bank_size = np.array(bank)  # NumPy divides by an array sooner than by an int
        self.team = [self]
        self.usable = np.arange(bank)  # the chips of the bank that are not mapped out
        self.time: int | None = None  # what the chips' register holds
        self.cutoff: Cutoff | None = None
        # With recovery on, what was last written to each column of the bank.
        self.copies = np.zeros((0, self.spec.formats.j_words), np.uint32)
        self.recoveries = 0

    def columns_of(self, addresses: Integers) -> Integers:
        if len(self.usable) == self.bank:
            return addresses
        slots, chips = np.divmod(addresses, len(self.usable))
        columns: Integers = slots * self.bank + self.usable[chips]
        return columns

    def write(self, columns: Integers, words: Words) -> Process[None]:
        if not len(columns):
            return
        if self.recovery:
            if (needed := int(columns.max()) + 1) > len(self.copies):
                self.copies = np.pad(self.copies, ((0, needed - len(self.copies)), (0, 0)))
            self.copies[columns] = words
        packet = self._packet(columns, words)
        for _ in range(self.spec.j_writes_per_step):
            yield from self.interface.send(packet)

    def forget(self) -> None:
        """What was written so far is no longer needed, so a recovery leaves it out."""
        self.copies = self.copies[:0]

    def _packet(self, columns: Integers, words: Words) -> WriteJ:
        return WriteJ(columns % self._bank_size, columns // self._bank_size, words)

    def calculate(
        self, time: int, i_words: Words, scan: Scan, meanwhile: int = 0
    ) -> Process[Words]:
        """One pass. The host works for `meanwhile` ticks between its first half and its last."""
        interface = self.interface
        for _ in range(RECOVERIES):
            new_time = None if time == self.time else time
            packet = Calculate(new_time, i_words, scan.slots, scan.j_particles, scan.purpose)
            yield from interface.send(packet)
            self.time = time
            if meanwhile:
                yield from interface.work(meanwhile)
            words = yield from interface.read_results()
            if not (self.recovery and interface.error):
                interface.cpu.recovering = False
                return words
            meanwhile, scan = 0, scan.again("recovery")
            interface.cpu.recovering = True
            yield from self._recover()
        raise HardwareFailure(
            f"host {interface.number} met an error in {RECOVERIES} tries of one pass in a row; "
            "lower faults.parity_error_rate or faults.memory_flip_rate"
        )

    def load_cutoff(self, cutoff: Cutoff | None) -> Process[None]:
        self.cutoff = cutoff
        return self.interface.send(LoadCutoff(cutoff))

    def reset(self) -> Process[None]:
        """The next pass sends the time again."""
        self.time = None
        return self.interface.reset()

    def _recover(self) -> Process[None]:
        """Reset, and have the team send its j-particles again, to these boards only."""
        interface = self.interface
        self.recoveries += 1
        yield from self.reset()
        for mate in self.team:
            if len(mate.copies):
                packet = mate._packet(np.arange(len(mate.copies)), mate.copies)
                arrival = mate.interface.transmit(packet, only=interface.network_board)
                yield from interface.wait("recovery", arrival)
        if self.cutoff:
            yield from self.load_cutoff(self.cutoff)

    def neighbours(self, time: int, i_words: Words, scan: Scan) -> Process[list[Integers]]:
        """Whole lists for the pass that has just run. An overflow costs passes, not neighbours."""
        lists = yield from self.interface.read_neighbours()
        found = lists.of_first(len(i_words))
        if not lists.overflow.any():
            return found
        scan = scan.again("neighbours")
        if len(i_words) > 1:
            found = []
            for half in np.array_split(i_words, 2):
                yield from self.calculate(time, half, scan)
                found += yield from self.neighbours(time, half, scan)
            return found
        # One particle fills a memory. What was kept covers at least as many of the top slots.
        while lists.overflow.any():
            scan = replace(scan, slots=scan.slots - self.spec.neighbour_entries)
            yield from self.calculate(time, i_words, scan)
            lists = yield from self.interface.read_neighbours()
            found = [np.union1d(found[0], lists.of_first(1)[0])]
        return found

    def partial_sums(
        self, time: int, i_words: Words, scan: Scan, lists: bool
    ) -> Process[PartialSums]:
        """The results from this host's j-particles, for any number of i-particles."""
        size = self.spec.virtual_pipelines
        nothing = np.zeros((0, self.spec.formats.result_words), np.uint32)
        parts = [PartialSums(nothing, [] if lists else None)]
        self.interface.expect(i_words, lists)
        for first in range(0, len(i_words), size):
            batch = i_words[first : first + size]
            words = yield from self.calculate(time, batch, scan)
            found = (yield from self.neighbours(time, batch, scan)) if lists else None
            parts.append(PartialSums(words, found))
        return joined(parts)
