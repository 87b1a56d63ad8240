"""One machine as a g6 program sees it: a card that takes writes and calculations in any order."""

from __future__ import annotations  # or each calculation would evaluate those of its program

from collections.abc import Callable

import numpy as np

from grape6.compiling.arrays import Integers, Reals
from grape6.parts.part import Process
from host.driver import arguments, convert, scales
from host.driver.convert import CHECKED
from host.driver.driver import Scan
from host.driver.failures import failure
from host.driver.tables import I_COLUMNS, I_EPS2, I_H2, I_V, J_COLUMNS, J_MASS, Answer
from host.engines.addresses import Addresses
from host.engines.hardware import HardwareEngine
from host.engines.schemes import hardware_engine
from host.errors import InputError
from host.libg6 import parked, steps
from host.libg6.protocol import PIPES
from host.libg6.rows import drop_poor_hints, result_rows, take_i, take_j
from host.settings.units import Units


class Device:
    def __init__(
        self, engine: HardwareEngine, strict: bool, say_once: Callable[[str], None]
    ) -> None:
        self.engine, self.strict, self.say_once = engine, strict, say_once
        self.t, self.work = 0.0, 0
        self.checks = 7
        self.queued: list[Reals] = []
        # For each address: the particle as the program gave it, and when the machine's copy is
        # right.
        self.given, self.index = np.zeros((0, J_COLUMNS)), np.zeros(0, np.int64)
        self.valid, self.addresses = np.zeros((0, 2)), Addresses(engine)
        self.forgotten = self.index.copy()  # the addresses that a reset has emptied
        self.far = False  # whether a particle may have been beyond half of the position range
        self.last: tuple[Integers, Reals] | None = None
        self.steps = self.blocks = self.interactions = self.reexpressed = self.poor_hints = 0
        self.refused = False  # whether a write was

    def set_time(self, t: float) -> None:
        if t != self.t:
            self.work += self.engine.block_ticks
            self.blocks += 1
        self.t = t

    def set_units(self, units: Units) -> None:
        """The real library would leave old words in the memories. These are written again."""
        if units != self.engine.units:
            old, self.engine = self.engine, hardware_engine(self.engine.machine, units)
            held, self.addresses = self.addresses.written(), Addresses(self.engine)
            self.engine.retries = old.retries
            self.queued.insert(0, np.column_stack([held, self.index[held], self.given[held]]))

    def reset(self) -> None:
        """The chips forget all. What the program does not write again, the library does."""
        self.engine.run(lambda rank: self.engine.drivers[0].reset())
        self.addresses.unpad()
        self.forgotten = np.setdiff1d(
            self.addresses.written(), self.addresses.lost(len(self.index))
        )

    def flush(self) -> None:
        """Take in the queued writes, and send those that the hardware can take as they are."""
        if not self.queued:
            return
        rows = np.concatenate(self.queued)
        self.queued.clear()
        if not len(rows):
            return
        addresses = rows[:, 0].astype(np.int64)
        if (lowest := addresses[addresses.argmin()]) < 0:  # `min` is slower on a few
            raise InputError(f"addresses start at 0, and one is {lowest}")
        self.addresses.take(addresses)
        if (more := self.addresses.highest + 1 - len(self.index)) > 0:
            room = 0, max(more, len(self.index) // 2)
            self.given, self.valid = (np.pad(a, (room, (0, 0))) for a in (self.given, self.valid))
            self.index = np.pad(self.index, room)
        self._send(addresses, take_j(rows, self.given, self.index))

    def _send(self, addresses: Integers, table: Reals) -> None:
        engine = self.engine
        if len(self.forgotten):
            self.forgotten = np.setdiff1d(self.forgotten, addresses)
        self.valid[addresses] = valid = steps.spans(table, engine.units.tunit)
        if not self.strict and np.count_nonzero(np.isnan(valid)):
            ready = ~np.isnan(valid[:, 0])
            addresses, table = addresses[ready], table[ready]
        index = self.index[addresses]
        if steps.unusual(table, engine.units.position_range / 2):
            self._check_j(index, table)
        engine.run(lambda rank: engine.write(rank, addresses, index, table))

    def _check_j(self, index: Integers, table: Reals) -> None:
        """The slow, full check, for unusual particles."""
        parked.stand_in_j(table, units := self.engine.units)
        arguments.check_j_table(index, table, units)
        self.far |= steps.unusual(table, units.position_range / 2)

    def _prepare(self, nj: int) -> None:
        units = self.engine.units
        if len(self.forgotten):
            self._send(self.forgotten, self.given[self.forgotten])
        why = "writes with an illegal step were refused" if self.refused else "addresses start at 0"
        if padded := self.addresses.use(nj, f"; {why}"):
            self.valid[padded.start : padded.stop] = np.nan
        if self.strict:
            return
        if not 0 <= self.t < units.time_range:
            raise InputError(
                f"the time {self.t:g} is outside the machine's range, 0 to "
                f"{units.time_range:g}; see g6_set_tunit"
            )
        if len(stale := steps.outside(self.valid, nj, self.t)):
            self.say_once(
                "this program uses steps or times that GRAPE-6 would refuse or get wrong, so those "
                "particles are re-expressed on the host. GRAPE6_STRICT=1 does as the hardware did"
            )
            self.reexpressed += len(stale)
            self._send(stale, steps.reexpressed(self.given[stale], self.t, units.tunit))

    def _check_i(self, index: Integers, table: Reals, nj: int) -> dict[int, Reals]:
        """The slow, full check. It gives the results of parked particles, by their rows."""
        units, x, given = self.engine.units, table[:, :I_V], self.given[:nj]
        limit, apart = units.position_range, np.zeros(len(x), np.bool_)
        others = steps.shifted(given[given[:, J_MASS] != 0], self.t)[0]
        if len(others) and not self.strict:
            apart = np.maximum(x - others.min(axis=0), others.max(axis=0) - x).max(axis=1) >= limit
        held = self.addresses.written()
        massless = np.isin(index, self.index[held[self.given[held, J_MASS] == 0]])
        finite = np.isfinite(table[:, :I_H2]).all(axis=1)
        away = np.flatnonzero(massless & finite & (apart | (abs(x).max(axis=1) >= limit)))
        on_host = {
            k: parked.results(table[k], given, self.index[:nj], self.t) for k in away.tolist()
        }
        parked.stand_in_i(table, away)
        apart[away] = False

        checked = {"index": index, "x": x, "v": table[:, I_V:I_EPS2]}
        unchecked = dict.fromkeys(("h2", "hint_acc", "hint_jerk", "hint_pot"))
        arguments.i_table(
            arguments.broadcast(checked | {"eps2": table[:, I_EPS2]} | unchecked), units
        )
        wraps = "so their difference would wrap; see g6_set_xunit"
        arguments.refuse(apart[:, None], index, f"farther than {limit:g} from another, {wraps}")
        return on_host

    def calculate(self, nj: int, rows: Reals) -> Reals:
        """For each i-particle, its seven results and its nearest neighbour. Flush first."""
        self.last = None
        self._prepare(nj)
        engine = self.engine
        index, table = np.empty(len(rows), np.int64), np.empty((len(rows), I_COLUMNS))
        usual = take_i(rows, engine.units.position_range / 2, index, table)
        on_host = {} if usual and not self.far else self._check_i(index, table, nj)
        if engine.symmetric_softening:
            raise InputError(
                "the g6 interface has no softening for j-particles; set "
                "symmetric_softening to false"
            )
        engine.constants[CHECKED] = self.checks
        answer = self._pass(index, table)
        if not (self.strict or answer.failed) and (poor := drop_poor_hints(table, answer.forces)):
            self.poor_hints += poor
            # The hardware would have lost the precision, and spent no time on a second pass.
            answer = engine.untimed_forces(index, table)
        if answer.failed:
            raise failure(answer, index, table, self.t, engine.units)
        self.last = index, table
        self.steps, self.interactions = self.steps + len(rows), self.interactions + len(rows) * nj
        results = result_rows(answer.forces, answer.nearest)
        for k, result in on_host.items():
            results[k] = result
        return results

    def _pass(self, index: Integers, table: Reals) -> Answer:
        engine, answers = self.engine, []

        def program(rank: int) -> Process[None]:
            yield from engine.drivers[0].interface.work(self.work)
            answers.append((yield from engine.forces(rank, self.t, index, table, steps=True)))

        engine.run(program)
        self.work = 0
        return answers[0]

    def lists(self) -> tuple[bool, Integers]:
        """Whether a memory overflowed; and where each pipe's list starts, then all the indices."""
        if self.last is None:
            raise InputError("there are no neighbour lists, since the last calculation failed")
        engine, (index, table) = self.engine, self.last
        driver, found, overflow = engine.drivers[0], list[Integers](), False

        def program(rank: int) -> Process[None]:
            nonlocal overflow
            if len(index) > engine.spec.virtual_pipelines:  # they took several passes
                words = convert.i_words(
                    table, index, scales.first_scales(table, engine.constants), engine.constants
                )
                scan = Scan(engine.slots, engine.nj, "neighbours")
                whole = yield from driver.partial_sums(driver.time or 0, words, scan, True)
                found.extend(whole.neighbours or ())
            elif len(index):
                held = yield from driver.interface.read_neighbours()
                found.extend(held.of_first(len(index)))
                overflow = bool(held.overflow.any())

        engine.run(program)
        lengths = np.pad([len(entries) for entries in found], (1, PIPES - len(found)))
        return overflow, np.concatenate([lengths.cumsum(), *found])
