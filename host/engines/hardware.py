"""The `grape6` engine: some hosts of a simulated machine, working as one.

The j-particles fall into groups, by address modulo the number of groups. A host holds one group
and writes it to its boards; the schemes differ in how the groups' forces come together.
"""

from abc import abstractmethod

import numpy as np

from grape6.chip.results import widths_of
from grape6.compiling.arrays import Integers, Reals, Words
from grape6.machine import Machine
from grape6.parts.part import Process
from grape6.spec import BOARDS_PER_NETWORK_BOARD, TEAM_SIZE
from host.driver import convert, scales
from host.driver.driver import Driver, Scan
from host.driver.tables import FORCE_COLUMNS, I_COLUMNS, I_H2, J_COLUMNS, J_DT, J_X, Answer
from host.engines.collectives import all_gather, all_to_all, barrier
from host.engines.engine import Engine, Program, T
from host.errors import HardwareFailure, InputError
from host.settings.units import Units

PARTICLE_BYTES = 136  # a particle between hosts: index, time, step, mass, x, v, a, jerk, potential
TIME_BYTES = 8


class Request:
    """Some i-particles on their way through passes and retries."""

    def __init__(self, engine: "HardwareEngine", index: Integers, table: Reals) -> None:
        self.engine, self.table, count = engine, table, len(table)
        self.nj, self.slots, self.seen = engine.nj, engine.slots, engine.seen_before
        self.state = scales.first_scales(table, engine.constants)
        self.words = convert.i_words(table, index, self.state, engine.constants)
        self.answer = Answer(
            np.empty((count, FORCE_COLUMNS)),
            np.zeros(count, np.int64),
            np.empty(count, np.int64),
            [] if engine.with_neighbours else None,
            self.state[:, scales.OVERFLOWS :],
            np.empty(count),
        )

    def absorb(self, replies: Words, first: int) -> bool:
        """Take the results of the particles from `first` on. True if they need another pass."""
        engine, answer = self.engine, self.answer
        assert answer.nearest_r2 is not None
        return scales.absorb(
            replies, first, self.table, self.state, self.words, engine.constants, engine.widths,
            self.seen, self.nj, answer.forces, answer.failures, answer.nearest, answer.nearest_r2,
        )  # fmt: skip


class HardwareEngine(Engine):
    units: Units

    def __init__(self, machine: Machine, hosts: range, units: Units) -> None:
        spec = self.spec = machine.spec
        self.machine, self.numbers, self.hosts, self.units = machine, hosts, len(hosts), units
        self.team_size = TEAM_SIZE[machine.network_mode]
        self.symmetric_softening = spec.symmetric_softening
        self.switches = machine.switches
        self.groups = self._count_groups()
        self.constants = convert.constants_for(units, spec.formats)
        self.widths = widths_of(spec.formats)
        self.step_ticks = spec.ticks(spec.host_step_us)
        # The library converts a particle three times in a step: as i, as a result, and as j.
        self.conversion_ticks = spec.ticks(spec.host_step_us * spec.host_library_share / 3)
        self.block_ticks = spec.ticks(spec.host_block_us)
        self.nj = self.slots = 0
        # Scales depend on what was written in earlier programs alone, and so not on the timing.
        self.seen, self.seen_before = convert.nothing_written(), convert.nothing_written()

        recovery = bool(machine.faults and machine.faults.recovery)
        bank = spec.tree[0] // self.team_size
        self.drivers = [Driver(machine.hosts[number], bank, recovery) for number in hosts]
        for rank, driver in enumerate(self.drivers):
            first = rank - rank % self.team_size
            driver.team = self.drivers[first : first + self.team_size]
        if recovery:
            self._map_out_dead_chips()

    @abstractmethod
    def _count_groups(self) -> int: ...

    @abstractmethod
    def compute(self, rank: int, time: int, request: Request, work: int) -> Process[None]:
        """Complete the request, and do `work` ticks of host work for each of its particles."""

    @property
    def capacity(self) -> int:
        return self.groups * len(self.drivers[0].usable) * self.spec.memory_particles

    def check_capacity(self, count: int) -> None:
        if count <= self.capacity:
            return
        spec, ring = self.spec, self.spec.tree[0] * self.hosts * self.spec.memory_particles
        # A team's hosts have four equal boards each.
        step = BOARDS_PER_NETWORK_BOARD if self.team_size > 1 else 1
        chips = -(-count * self.team_size // (self.groups * spec.memory_particles * step)) * step
        advice = f"use more chips (at least {chips * self.hosts * spec.chips_per_memory:,})"
        if self.groups // self.team_size < self.hosts and count <= ring:
            advice += f", or the ring scheme (machine.scheme: ring), which holds {ring:,}"
        elif self.hosts == 1:
            advice += ", on this host or on several with the ring scheme (machine.scheme: ring)"
        raise InputError(
            f"{count:,} particles do not fit: this machine's capacity is "
            f"{self.capacity:,}; {advice}"
        )

    def run(self, program: Program) -> None:
        self.seen_before[:] = self.seen
        self.machine.run({number: program(rank) for rank, number in enumerate(self.numbers)})

    def use(self, nj: int) -> None:
        """Every chip scans the same number of slots, so the spare places get massless particles."""
        self.scan_first(nj)
        self.run(self._pad)

    def scan_first(self, nj: int) -> None:
        self.check_capacity(nj)
        self.nj = nj
        self.slots = -(-nj // (self.groups * len(self.drivers[0].usable)))

    @property
    def padded_to(self) -> int:
        """The addresses from `nj` up to this one hold padding."""
        return self.slots * self.groups * len(self.drivers[0].usable)

    def _pad(self, rank: int) -> Process[None]:
        driver, group = self.drivers[rank], rank % self.groups
        addresses = np.arange(
            self.nj + (group - self.nj) % self.groups, self.padded_to, self.groups
        )
        unused = np.setdiff1d(np.arange(driver.bank), driver.usable)
        spare = np.add.outer(driver.bank * np.arange(self.slots if len(unused) else 0), unused)
        columns = np.append(driver.columns_of(addresses // self.groups), spare)
        index = np.append(addresses + 1, np.full(spare.size, self.padded_to + 1))
        yield from driver.write(columns, self._massless(index))

    def padding(self, count: int) -> Reals:
        table = np.zeros((count, J_COLUMNS))
        table[:, J_DT] = 1 / 8
        table[:, J_X : J_X + 3] = self.units.padding_position
        return table

    def _massless(self, index: Integers) -> Words:
        return self._j_words(self.padding(len(index)), index)

    def _j_words(self, table: Reals, index: Integers) -> Words:
        return convert.j_words(table, index, self.constants, self.spec.formats.j_words, self.seen)

    def write(self, rank: int, addresses: Integers, index: Integers, table: Reals) -> Process[None]:
        driver, words = self.drivers[rank], self._j_words(table, index)
        if self.hosts > self.groups:
            holders = self.numbers[rank % self.groups :: self.groups]
            size = PARTICLE_BYTES * len(addresses)
            shares = yield from all_gather(driver.interface, holders, (addresses, words), size)
            own, (addresses, words) = len(addresses), map(np.concatenate, zip(*shares, strict=True))
            yield from driver.interface.work((len(addresses) - own) * self.conversion_ticks)
        if self.team_size > 1:  # the others' boards must have finished with the old values
            first = rank - rank % self.team_size
            yield from barrier(driver.interface, self.numbers[first : first + self.team_size])
        local = addresses // self.groups if self.groups > 1 else addresses
        yield from driver.write(driver.columns_of(local), words)

    def forces(
        self, rank: int, t: float, index: Integers, table: Reals, steps: bool = False
    ) -> Process[Answer]:
        request = Request(self, index, table)
        yield from self.compute(rank, self.units.time_word(t), request, self.step_ticks * steps)
        return request.answer

    def untimed_forces(self, index: Integers, table: Reals) -> Answer:
        """What one host's chips would give at the time of their last pass. Nothing counts it."""
        assert self.hosts == 1
        chips, request = self.drivers[0].interface.chips, Request(self, index, table)
        for first in range(0, len(table), size := self.spec.virtual_pipelines):
            words = request.words[first : first + size]
            while request.absorb(chips.compute(words, self.slots), first):
                pass  # the words have new scales
        return request.answer

    def work(self, rank: int, operations: int, in_blas: int = 0) -> Process[None]:
        return self.drivers[rank].interface.work(self.spec.host_ticks(operations, in_blas))

    def step_work(self, rank: int, particles: int) -> Process[None]:
        return self.drivers[rank].interface.work(particles * self.step_ticks)

    def gather(self, rank: int, item: T, size: int) -> Process[list[T]]:
        return all_gather(self.drivers[rank].interface, self.numbers, item, size)

    def deal(self, rank: int, items: list[T], sizes: list[int]) -> Process[list[T]]:
        return all_to_all(self.drivers[rank].interface, self.numbers, items, sizes)

    def end_block(self, rank: int) -> Process[None]:
        interface = self.drivers[rank].interface
        yield from interface.work(self.block_ticks)
        if self.hosts > 1:
            yield from barrier(interface, self.numbers, TIME_BYTES)

    def _map_out_dead_chips(self) -> None:
        """Put a test particle in every chip, and see which of them come back as neighbours.

        A place in the bank that is dead under any host is given up under all.
        """
        bank, missing = self.drivers[0].bank, set[int]()
        probe = np.zeros((1, I_COLUMNS))
        probe[0, I_H2] = np.inf
        i_words = Request(self, np.array([2**32 - 1]), probe).words

        def fill(rank: int) -> Process[None]:
            chips = np.arange(bank)
            yield from self.drivers[rank].write(
                chips, self._massless(rank % self.team_size * bank + chips)
            )

        def listen(rank: int) -> Process[None]:
            heard = yield from self.drivers[rank].partial_sums(0, i_words, Scan(1, 0), lists=True)
            silent = np.setdiff1d(np.arange(self.team_size * bank), heard.neighbours or [])
            missing.update(silent % bank)
            yield from barrier(self.drivers[rank].interface, self.numbers, bank // 8)

        self.run(fill)
        self.run(listen)
        if len(missing) == bank:
            raise HardwareFailure("no chip answers; take some out of faults.dead_chips")
        for driver in self.drivers:
            driver.usable = np.setdiff1d(driver.usable, sorted(missing)).astype(np.int64)
