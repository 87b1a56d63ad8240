"""The parallel schemes. With one host they are all the same."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from grape6.compiling.arrays import Words
from grape6.machine import Machine
from grape6.parts.part import Process
from host.driver.driver import Scan
from host.driver.partial_sums import PartialSums
from host.engines.collectives import all_gather, reduce_scatter
from host.engines.hardware import HardwareEngine, Request
from host.settings.units import Units


class Copy(HardwareEngine):
    """The boards under every host hold all j-particles: its team's, through the network boards."""

    def _count_groups(self) -> int:
        return self.team_size

    def compute(self, rank: int, time: int, request: Request, work: int) -> Process[None]:
        driver, size, owed = self.drivers[rank], self.spec.virtual_pipelines, 0
        scan, answer = Scan(request.slots, request.nj), request.answer
        driver.interface.expect(request.words, answer.neighbours is not None)
        for first in range(0, len(request.words), size):
            words = request.words[first : first + size]
            meanwhile = owed if self.spec.overlap else 0
            replies = yield from driver.calculate(time, words, scan, meanwhile)
            while request.absorb(replies, first):
                self.retries += 1
                replies = yield from driver.calculate(time, words, scan.again("retry"))
            if answer.neighbours is not None:
                answer.neighbours += yield from driver.neighbours(time, words, scan)
            owed += work * len(words) - meanwhile
        yield from driver.interface.work(owed)


class _Shared(HardwareEngine):
    """Each host of a row has only some j-particles, and the hosts add their partial sums."""

    @abstractmethod
    def _sums(
        self, rank: int, row: Sequence[int], time: int, words: Words, scan: Scan
    ) -> Process[PartialSums]:
        """Whole results for this host's i-particles. It helps with the others' on the way."""

    def compute(self, rank: int, time: int, request: Request, work: int) -> Process[None]:
        interface, size = self.drivers[rank].interface, self.spec.virtual_pipelines
        row = self.numbers[rank - rank % self.groups :][: self.groups]
        pending = list(range(0, len(request.words), size))  # the first particle of each pass
        held = len(range(rank % self.groups, request.nj, self.groups))
        scan, answer, lists = Scan(request.slots, held), request.answer, {}
        while True:
            batches = [request.words[first : first + size] for first in pending]
            words = np.concatenate([request.words[:0], *batches])
            sums = yield from self._sums(rank, row, time, words, scan)
            scan = scan.again("retry")
            tried, pending = pending, []
            for first in tried:
                own, sums = sums.split(size)
                lists[first] = own.neighbours
                if request.absorb(own.words, first):
                    pending.append(first)
            self.retries += len(pending)
            if not any((yield from all_gather(interface, row, bool(pending), 1))):
                break
        if answer.neighbours is not None:
            answer.neighbours += [found for batch in lists.values() for found in batch or ()]
        yield from interface.work(work * len(request.words))

    def _own_sums(
        self, rank: int, time: int, words: Words, scan: Scan, guests: int
    ) -> Process[PartialSums]:
        """`guests` of these belong to other hosts. The library's work for the rest is in a step."""
        yield from self.drivers[rank].interface.work(2 * guests * self.conversion_ticks)
        return (yield from self.drivers[rank].partial_sums(time, words, scan, self.with_neighbours))


class Ring(_Shared):
    """The i-particles go once round the ring, and collect a partial sum at each host."""

    def _count_groups(self) -> int:
        return self.hosts

    def _sums(
        self, rank: int, row: Sequence[int], time: int, words: Words, scan: Scan
    ) -> Process[PartialSums]:
        interface = self.drivers[rank].interface
        target = row[rank + 1 - len(row)]
        source = row[rank - 1]
        sums = yield from self._own_sums(rank, time, words, scan, 0)
        for _ in row[1:]:
            size = words.nbytes + sums.bytes
            words, sums = yield from interface.exchange(target, (words, sums), size, source)
            sums = sums.plus(
                (yield from self._own_sums(rank, time, words, scan, len(words))), self.widths
            )
        if len(row) > 1:
            sums = yield from interface.exchange(target, sums, sums.bytes, source)
        return sums


class Grid(_Shared):
    """The columns split the j-particles and the rows the i-particles."""

    def _count_groups(self) -> int:
        return max(self.hosts // self.spec.grid_rows, 1)

    def _sums(
        self, rank: int, row: Sequence[int], time: int, words: Words, scan: Scan
    ) -> Process[PartialSums]:
        interface = self.drivers[rank].interface
        shares = yield from all_gather(interface, row, words, words.nbytes)
        everyone = np.concatenate(shares)
        sums = yield from self._own_sums(rank, time, everyone, scan, len(everyone) - len(words))
        counts = list(map(len, shares))
        return (yield from reduce_scatter(interface, row, sums, counts, self.widths))


def hardware_engine(machine: Machine, units: Units, hosts: range | None = None) -> HardwareEngine:
    """All hosts in the spec's scheme, or one team as a machine of its own."""
    if hosts is not None:
        return Copy(machine, hosts, units)
    schemes: dict[str, type[Copy | Ring | Grid]] = {"copy": Copy, "ring": Ring, "grid": Grid}
    return schemes[machine.spec.scheme](machine, range(machine.spec.hosts), units)
