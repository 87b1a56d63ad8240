"""`Grape6`: a simulated machine behind arrays of doubles."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from grape6 import counters
from grape6.compiling.arrays import Integers, Reals
from grape6.compiling.threads import on_threads
from grape6.netlist.clock import clock_warnings
from grape6.parts.part import Process
from grape6.spec import TEAM_SIZE, NetworkMode
from host.driver import arguments, cutoff
from host.driver.tables import ACC, JERK, POT
from host.engines.addresses import Addresses
from host.engines.hardware import HardwareEngine
from host.engines.opening import open_machine
from host.engines.schemes import hardware_engine
from host.errors import HardwareFailure, InputError, listed
from host.output.wording import counted, duration
from host.settings.machine import Fidelity, checked_faults, checked_machine
from host.settings.threads import thread_count


@dataclass(frozen=True)
class Forces:
    """The results of `Grape6.forces`, with one entry for each i-particle, and what they cost.

    acc, jerk, pot: the acceleration, its time derivative, and the potential, which is negative.
    nearest: the index of the nearest j-particle, or 0 if there is none.
    neighbours: the sorted indices of those within `h2`.
    retries, chip_clocks, seconds: the repeated passes, and the simulated time of this call.
    nearest_r2: the chip's squared distance to the nearest. It includes `eps2`, is cut to 20 bits,
        and is infinite if there is no other particle.
    """

    acc: Reals
    jerk: Reals
    pot: Reals
    nearest: Integers
    neighbours: list[Integers]
    retries: int
    chip_clocks: int
    seconds: float
    nearest_r2: Reals = field(default_factory=lambda: np.zeros(0))

    def __repr__(self) -> str:
        return f"<Forces on {counted(len(self.acc), 'particle')}, in {duration(self.seconds)}>"


class Grape6:
    """A machine with its driver. G is 1.

    preset: a preset's name or a machine file; by default `board`.
    fidelity: `transfer`; `clock` to step every register; or `rtl` to run the Verilog.
    threads: how many compute. That changes the speed of the simulation, and never a result.
    faults: what to inject, with the keys of a run file's `faults`.
    parameters: any of the machine's, such as `chips=3`, and `xunit` and `tunit`.
    """

    def __init__(
        self,
        preset: str | os.PathLike[str] | None = None,
        *,
        fidelity: Fidelity = "transfer",
        threads: int | None = None,
        faults: Mapping[str, Any] | None = None,
        **parameters: Any,
    ) -> None:
        machine = checked_machine(preset, parameters)
        engine = open_machine(machine, fidelity, checked_faults(faults, machine.spec))
        self._attach(engine, thread_count(threads))
        for warning in clock_warnings(machine.spec):
            warnings.warn(warning, stacklevel=2)

    def _attach(self, engine: HardwareEngine, threads: int) -> None:
        self._engine, self._threads = engine, threads
        self._addresses = Addresses(engine)

    def __repr__(self) -> str:
        spec, hosts = self._engine.spec, self._engine.hosts
        size = f"{counted(spec.chips // spec.hosts * hosts, 'chip')} on {counted(hosts, 'host')}"
        held = counted(len(self._addresses.written()), "j-particle")
        return f"<Grape6: {size}, with {held}, after {duration(self.seconds)}>"

    @property
    def seconds(self) -> float:
        """All simulated time so far, of writes and forces. The parts of a partition share it."""
        return self._engine.spec.seconds(self._engine.machine.now)

    def write(
        self,
        address: ArrayLike,
        index: ArrayLike,
        t: ArrayLike,
        dt: ArrayLike,
        mass: ArrayLike,
        x: ArrayLike,
        v: ArrayLike,
        aby2: ArrayLike | None = None,
        a1by6: ArrayLike | None = None,
        a2by18: ArrayLike | None = None,
        eps2: ArrayLike | None = None,
    ) -> None:
        """Store j-particles. Each argument has an entry for each, or is one value for all.

        address: the place in the machine's memory, from 0.
        index: the number by which results name the particle.
        t, dt: its time and its step. `dt` is a power of two, and `t` a multiple of it.
        mass, x, v: its mass, position and velocity at `t`.
        aby2, a1by6, a2by18: its acceleration / 2, jerk / 6 and snap / 18, for the predictor.
        eps2: its own squared softening, on a machine with `symmetric_softening`.
        """
        engine = self._live_engine()
        if eps2 is not None and not engine.spec.symmetric_softening:
            raise InputError("a j-particle has an eps2 only with symmetric_softening=True")
        given = {"address": address, "index": index, "t": t, "dt": dt, "mass": mass, "x": x, "v": v}
        a = arguments.broadcast(
            arguments.present(given)
            | {"aby2": aby2, "a1by6": a1by6, "a2by18": a2by18, "eps2": eps2}
        )
        addresses = arguments.whole("address", a["address"], 0, 2**53)
        indices, table = arguments.j_table(a, engine.units)
        self._addresses.take(addresses)

        def program(rank: int) -> Process[None]:
            own = addresses % engine.hosts == rank
            return engine.write(rank, addresses[own], indices[own], table[own])

        with on_threads(self._threads):
            engine.run(program)

    def forces(
        self,
        t: float,
        index: ArrayLike,
        x: ArrayLike,
        v: ArrayLike,
        eps2: ArrayLike,
        h2: ArrayLike | None = None,
        nj: int | None = None,
        hint_acc: ArrayLike | None = None,
        hint_jerk: ArrayLike | None = None,
        hint_pot: ArrayLike | None = None,
    ) -> Forces:
        """The forces on any number of i-particles.

        t: the time to which the j-particles are predicted.
        index: each i-particle's number. A j-particle with the same one is left out.
        x, v: its position and velocity at `t`.
        eps2: its squared softening.
        h2: those with `r^2 + eps2 < h2` are its neighbours. By default no lists are read.
        nj: only the addresses below it count; by default all that were written.
        hint_acc, hint_jerk, hint_pot: the expected acceleration, jerk / 6 and potential. Without
            them the driver finds scales itself, at the cost of some more passes.
        """
        engine = self._live_engine()
        given = arguments.present({"index": index, "x": x, "v": v, "eps2": eps2}) | {"h2": h2}
        hints = {"hint_acc": hint_acc, "hint_jerk": hint_jerk, "hint_pot": hint_pot}
        indices, table = arguments.i_table(arguments.broadcast(given | hints), engine.units)
        t = self._checked_time(t)

        chips = [driver.interface.chips for driver in engine.drivers]
        start, retries, clocks = engine.machine.now, engine.retries, [n.pass_clocks for n in chips]
        self._use(nj)
        engine.with_neighbours = h2 is not None
        ranks = np.arange(len(table)) * engine.hosts // max(len(table), 1)
        with on_threads(self._threads):
            answer = engine.forces_on(t, indices, table, ranks)
        assert answer.nearest_r2 is not None
        return Forces(
            acc=answer.forces[:, ACC : ACC + 3].copy(),
            jerk=answer.forces[:, JERK : JERK + 3].copy(),
            pot=answer.forces[:, POT].copy(),
            nearest=answer.nearest,
            neighbours=answer.neighbours or [indices[:0]] * len(indices),
            retries=engine.retries - retries,
            chip_clocks=max(n.pass_clocks - c for n, c in zip(chips, clocks, strict=True)),
            seconds=engine.spec.seconds(engine.machine.now - start),
            nearest_r2=answer.nearest_r2,
        )

    def set_cutoff(
        self,
        length: float | None,
        force: cutoff.Factor = lambda r: 1.0,
        potential: cutoff.Factor = lambda r: 1.0,
    ) -> None:
        """Multiply forces and potentials by functions of the softened distance.

        length: they are tabulated from 0 to this, and keep their last value beyond it. None
            switches the cutoff unit off.
        force, potential: the factor for each, as a function of the distance.
        """
        engine = self._live_engine()
        tables = (
            None
            if length is None
            else cutoff.tabulate(length, force, potential, engine.units.xunit)
        )
        engine.run(lambda rank: engine.drivers[rank].load_cutoff(tables))

    def partition(self, mode: NetworkMode) -> list[Self]:
        """Switch the network boards, and return each team of hosts as a machine of its own.

        mode: a cluster gives four machines in `broadcast`, two in `pairs`, and one in
            `point-to-point`.

        They start empty, and they replace this machine and any other part of the same hardware.
        """
        engine = self._live_engine()
        machine = engine.machine
        if mode not in list(TEAM_SIZE):
            raise InputError(f"the mode must be one of {', '.join(TEAM_SIZE)}, not {mode!r}")
        if not machine.spec.allows(mode):
            raise InputError(
                f"{mode} needs a multiple of {TEAM_SIZE[mode]} hosts, with four equal boards each"
            )
        machine.set_network_mode(mode)
        parts = []
        for first in range(0, machine.spec.hosts, TEAM_SIZE[mode]):
            parts.append(part := object.__new__(type(self)))
            part._attach(
                hardware_engine(machine, engine.units, range(first, first + TEAM_SIZE[mode])),
                self._threads,
            )
            if machine.hosts[first].chips.cutoff:
                part.set_cutoff(None)
        return parts

    def counters(self) -> dict[str, dict[str, Any]]:
        """For each part of the hardware: busy, stalled and idle ticks so far, and bytes moved."""
        parts = counters.part_counters(self._live_engine().machine)
        own = tuple(f"host{number}." for number in self._engine.numbers)
        return {name: part for name, part in parts.items() if name.startswith(own)}

    def _live_engine(self) -> HardwareEngine:
        if self._engine.switches != self._engine.machine.switches:
            raise InputError("this machine was replaced by those that `partition` returned")
        if self._engine.machine.running:
            raise HardwareFailure("an earlier call ended half-way; make a new Grape6")
        return self._engine

    def _checked_time(self, t: float) -> float:
        t, limit = arguments.scalar("t", t), self._engine.units.time_range
        if not 0 <= t < limit:
            raise InputError(
                f"t must be at least 0 and below {limit:g}, not {t:g}; "
                "a lower tunit reaches later times"
            )
        return t

    def _use(self, nj: int | None) -> None:
        count = self._addresses.highest + 1
        if nj is not None:
            given = np.array([[arguments.scalar("nj", nj)]])
            count = int(arguments.whole("nj", given, 0, 2**53)[0])
        elif not count:
            raise InputError("no j-particle has been written; call `write` first")
        self._addresses.use(count)
        if len(lost := self._addresses.lost(count)):
            warnings.warn(
                f"{listed('address', lost)} got padding when nj was lower, as on the real "
                "machine; write those particles again",
                stacklevel=3,
            )
