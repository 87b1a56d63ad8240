"""A simulation to step and look into. `run` and the command are built on it."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from numbers import Real
from typing import Any

from grape6 import counters
from host.errors import EnergyErrorTooLarge, HardwareFailure, InputError, RunStopped, listed
from host.particles.particles import Particles, as_arrays
from host.runs.config import MAX_OUTPUTS, Config, Source, as_document, read_config
from host.runs.diagnostics import History, Look, Row, measure, summarise
from host.runs.interrupts import Interrupts
from host.runs.sections import either
from host.runs.setup import GIVEN, Setup, restarted, set_up
from host.settings.machine import narrowed
from host.settings.threads import thread_count, using_threads
from host.solving.solver import SAME_TIME


class Simulation:
    """Particles on a simulated machine, which go on as far as you ask. It writes no file.

    config: a run file, or a mapping with the same keys.
    particles: these take the place of the settings' `particles`.
    threads: how many compute; by default one for each processor. No result depends on it.
    """

    def __init__(
        self, config: Source, particles: Particles | None = None, *, threads: int | None = None
    ) -> None:
        document = as_document(config).copy()
        if particles is not None:
            particles = as_arrays(particles)
            document.put("particles.file", GIVEN)
            integrator = document.data.get("integrator") or {}
            if particles.t and isinstance(integrator, dict) and "t_end" not in integrator:
                document.put("integrator.t_end", particles.t + 1)
        self._threads = thread_count(threads)
        with using_threads(self._threads):
            self._begin(read_config(document), particles)

    def _begin(self, config: Config, particles: Particles | None = None) -> None:
        self._setup = set_up(config, particles)
        self._history = History(self._setup)
        self._t = self._setup.given.t
        self._started = self._half_done = self._doubted = False
        self._seen: Look | None = None  # at the present time
        self._interrupts = Interrupts()
        if self._setup.read_as:
            self._inform(self._setup.read_as)
        for note in self._setup.notes:
            self._say(note)

    def __repr__(self) -> str:
        config, n = self._setup.config, self._setup.solver.n
        where = config.machine.preset if self._setup.hardware else config.choices.engine
        return f"<Simulation: {config.workload.name} on {where}, N = {n:,} at t = {self._t:g}>"

    def advance(self, t: float) -> None:
        """Take every step up to a time. Where it pauses changes no orbit.

        t: any time from the present one on, also beyond the settings' `t_end`.
        """
        if isinstance(t, bool) or not isinstance(t, Real) or not math.isfinite(t):
            raise InputError(f"t must be a finite number, not {t!r:.60}")
        if t < self._t:
            raise InputError(f"the simulation is at t = {self._t:g}, and cannot go back to {t:g}")
        setup = self._setup
        if (
            setup.config.output.interval
            and (t - setup.given.t) / setup.interval > 100 * MAX_OUTPUTS
        ):
            raise InputError(f"t = {t:g} is too many outputs away; use a longer output.interval")
        with self._working():
            self._advance(float(t))
            beyond_outputs = (t - setup.given.t) > self._span_of_outputs
            if setup.config.integrator.energy_error_limit and beyond_outputs:
                self._check_energy(self._look())

    @property
    def particles(self) -> Particles:
        """A copy of all particles at the present time, in the user's units."""
        with self._working():
            return as_arrays(self._present().particles)

    @property
    def diagnostics(self) -> list[dict[str, float]]:
        """A row for each output so far, and one for the present, as in diagnostics.csv."""
        with self._working():
            return [dict(row) for row in self._rows()]

    @property
    def summary(self) -> dict[str, Any]:
        """What `run` would return if it ended now."""
        with self._working():
            return summarise(self._setup, self._look().particles, self._rows(), self._history)

    def counters(self) -> dict[str, dict[str, Any]]:
        """For each part of the machine: busy, stalled and idle ticks so far, and bytes moved."""
        hardware = self._setup.hardware
        return counters.part_counters(hardware.machine) if hardware else {}

    def replace(self, particles: Particles) -> None:
        """Go on with other particles. The machine takes time to load them and find their forces.

        particles: any number, taken to be at the present time. The change of energy is no error.
        """
        particles = replace(as_arrays(particles), t=self._t)
        with using_threads(self._threads):
            setup = restarted(self._setup, particles)
        with self._working():
            before, old = self._look(), self._setup.solver
            arrays = old.arrays()
            setup.solver.take_over(old)
            try:
                setup.solver.start()
                after = self._measured(setup, self._t)
            except RunStopped as stop:
                old.restore(arrays)
                refusal = stop
            else:
                self._history.shift(before, after)
                for note in setup.notes:
                    if note not in self._setup.notes:
                        self._say(note)
                self._setup, self._seen = setup, self._history.with_error(after)
                return
        raise InputError(f"these particles cannot start: {refusal}")

    # A run with files overrides these.

    def _inform(self, fact: str) -> None:
        """A script hears only of warnings."""

    def _say(self, note: str) -> None:
        warnings.warn(note, stacklevel=4)

    def _keep_state(self) -> None:
        """Called where the simulation could go on from a copy of its state."""

    def _keep_output(self, look: Look) -> None:
        """Called for each output."""

    def _made_progress(self) -> None:
        """Called after each block."""

    @contextmanager
    def _working(self) -> Iterator[None]:
        """Ctrl-C waits a moment for the block to end, since half a block cannot be gone on from."""
        if self._half_done:
            raise HardwareFailure("an earlier call ended within a step; make a new Simulation")
        self._interrupts = Interrupts()
        try:
            with using_threads(self._threads), self._interrupts:
                if not self._started:
                    self._setup.solver.start()
                    self._started = True
                yield
        except BaseException as stop:
            hardware = self._setup.hardware
            if isinstance(stop, RunStopped):
                self._name_by_ids(stop)
            orderly = isinstance(stop, RunStopped) or self._interrupts.heeded
            self._half_done = not orderly or bool(hardware and hardware.machine.running)
            if (reached := self._setup.solver.frame.date(self._setup.solver.t)) > self._t:
                self._t, self._seen = reached, None
            raise
        if self._interrupts.asked and not self._interrupts.heeded:  # it came after the last block
            raise KeyboardInterrupt

    def _name_by_ids(self, stop: RunStopped) -> None:
        """A solver knows its particles by their rows, which shift when one goes."""
        rows = list(stop.particles)
        if not rows or max(rows) >= self._setup.solver.n:  # a periodic image has no id
            return
        ids = self._setup.solver.ids[rows].tolist()
        message = str(stop).replace(listed("particle", rows), listed("particle", ids), 1)
        stop.args, stop.particles = (message, *stop.args[1:]), tuple(ids)

    def _advance(self, t: float) -> None:
        setup, history = self._setup, self._history
        elapsed = t - setup.given.t
        last = min(elapsed, self._span_of_outputs)
        while (due := len(history.rows) * setup.interval) <= last:
            # A multiple of the interval that only rounding keeps from `t` waits for a later call.
            if due != elapsed and due >= elapsed * (1 - SAME_TIME):
                break
            setup.solver.advance(setup.clock(due), self._after_block)
            self._go_to(t if due == elapsed else setup.given.t + due)
            look = self._look(due)
            history.add(*look)
            self._keep_output(look)
            self._keep_state()
            self._stop_if_asked()
            self._check_energy(look)
        setup.solver.advance(setup.clock(elapsed), self._after_block)
        self._go_to(t)

    @property
    def _span_of_outputs(self) -> float:
        """An interval that the user did not choose is an eighth of the run, and ends with it."""
        return math.inf if self._setup.config.output.interval else self._setup.span

    def _present(self) -> Look:
        look = self._look()
        self._doubt(look)
        return look

    def _go_to(self, t: float) -> None:
        if t != self._t:
            self._t, self._seen = t, None

    def _look(self, elapsed: float | None = None) -> Look:
        if self._seen is None:
            if not self._history.rows and elapsed is None:  # every error is measured from the first
                self._advance(self._t)
            self._seen = self._seen or self._measured(self._setup, self._t, elapsed)
            self._seen = self._history.with_error(self._seen)
        return self._seen

    @staticmethod
    def _measured(setup: Setup, t: float, elapsed: float | None = None) -> Look:
        clock = setup.clock(t - setup.given.t if elapsed is None else elapsed)
        seen = setup.solver.observe(max(clock, setup.solver.t))
        return Look(measure(setup, seen, t), setup.scale.outward(seen.particles, setup.given, t))

    def _rows(self) -> list[Row]:
        """After a `replace`, the present has a row for the old particles and one for the new."""
        present, rows = self._present().row, self._history.rows
        return rows if present == rows[-1] else [*rows, present]

    def _after_block(self) -> None:
        while waiting := self._setup.solver.warnings:
            self._say(waiting.pop(0))
        self._made_progress()
        self._stop_if_asked()

    def _stop_if_asked(self) -> None:
        if self._interrupts.asked:
            self._interrupts.heed()
            self._keep_state()
            raise KeyboardInterrupt

    def _energy_error(self, row: Row) -> tuple[float, str]:
        """The larger of the two, and the same in words."""
        whole, internal = row["energy_error"], self._history.internal_error(row)
        which = " about the centre of mass" if internal > 1.01 * whole else ""
        error = max(whole, internal)
        return error, f"energy error{which} is {error:.2e} at t = {row['t']:.10g}"

    def _check_energy(self, look: Look) -> None:
        config, (error, found) = self._setup.config, self._energy_error(look.row)
        limit = config.integrator.energy_error_limit
        if limit is not None and error > limit:
            advice = (
                f"start again with {_more_accurate(config)}, or raise integrator.energy_error_limit"
            )
            message = f"the {found}, past the limit of {limit:g}; {advice}"
            raise EnergyErrorTooLarge(message, (), look.row["t"])
        self._doubt(look)

    def _doubt(self, look: Look) -> None:
        if not self._doubted and self._history.is_absurd(look.row):
            self._doubted = True
            found, advice = self._energy_error(look.row)[1], _more_accurate(self._setup.config)
            self._say(f"The {found}, so these orbits are wrong. Try {advice}.")


def _more_accurate(config: Config) -> str:
    """The settings that may be to blame for an energy error."""
    ways = [f"a smaller {config.workload.STEP_KEY}"]
    if "softening" in config.workload.integrator_keys():
        ways.append(f"a larger integrator.softening than {config.integrator.softening:g}")
    if config.choices.engine == "grape6":
        ways += [f"a larger {key}" for key in narrowed(config.machine.spec)]
    return either(ways + ["no faults"] * bool(config.faults))
