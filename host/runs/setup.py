"""From a configuration to a solver that is ready to start. What cannot run is refused here."""

import math
from dataclasses import dataclass, field

import numpy as np

from host.engines.engine import Engine
from host.engines.hardware import HardwareEngine
from host.engines.opening import open_machine
from host.errors import InputError, listed
from host.particles import ranges
from host.particles.particles import Particles, Reading
from host.particles.scaling import Scale, UnitSettings, scale_for
from host.particles.settings import Model
from host.runs.config import MAX_OUTPUTS, Config
from host.runs.summary_text import TIMING_ONLY
from host.settings.units import Units, position_limit
from host.solving.solver import Frame, Job, Solver
from host.workloads.table import module_of


@dataclass
class Setup:
    config: Config
    given: Particles  # in the user's units
    scale: Scale
    solver: Solver
    interval: float
    notes: list[str] = field(default_factory=list)

    @property
    def hardware(self) -> HardwareEngine | None:
        engine = self.solver.engine
        return engine if isinstance(engine, HardwareEngine) else None

    def clock(self, elapsed: float) -> float:
        """The solver's time, this long after the start in the user's units."""
        return elapsed / self.scale.time

    @property
    def span(self) -> float:
        return self.config.integrator.t_end - self.given.t

    def outputs(self) -> list[float]:
        """The time from the start to each output, in the user's units."""
        # A multiple of the interval that only rounding keeps from the end is the end.
        count = math.ceil(self.span / self.interval * (1 - 1e-12))
        return [k * self.interval for k in range(count)] + [self.span]


def set_up(config: Config) -> Setup:
    how, error = config.integrator, config.document.error
    if isinstance(config.particles, Model) and config.choices.engine == "grape6":
        _check_capacity(config, None, config.particles.n)  # before a large model is made
    with config.document.refusing():
        reading = config.workload.prepare(_first_particles(config), config.particles)
    given, notes = reading.particles, list(reading.notes)
    interval = checked_interval(config, given.t)
    try:
        scale = scale_for(given, config.units) if config.units else Scale()
    except InputError as refusal:
        raise error(("units",), str(refusal)) from None
    particles, softening = scale.inward(given), how.softening / scale.length
    step = (how.dt or how.max_step or math.inf) / scale.time
    if block_steps := "eta" in config.workload.integrator_keys():
        step = math.ldexp(0.5, math.frexp(step)[1]) if how.max_step else 1 / 16
    if softening**2 == 0:
        _check_apart(config, particles)

    engine: Engine
    if config.choices.engine == "grape6":
        span = (how.t_end - given.t) / scale.time
        units = _position_units(config, given, scale, step if block_steps else 0)
        if block_steps:
            units = _with_time_unit(config, units, span, step, scale)
        engine = open_machine(
            config.machine._replace(units=units), config.choices.fidelity, config.faults
        )
        _check_capacity(config, engine, len(particles))
        notes += [TIMING_ONLY] if config.machine.spec.timing_only else []
        if block_steps and span >= units.time_range:
            end = given.t + units.time_range * scale.time
            notes.append(
                f"The run will stop at t = {end:g}, the end of the machine's time range, "
                f"unless machine.tunit is auto or lower."
            )
    else:
        from host.engines.software import SoftwareEngine

        engine = SoftwareEngine(config.choices.engine)
    model = getattr(config.particles, "model", None)
    job = Job(engine, particles, softening, step, how.eta, how.jerk_hint, model)
    solver = module_of(config.workload, "solver").solver_for(job, config.workload)
    solver.frame = Frame(given.t, scale.length, scale.time)
    return Setup(config, given, scale, solver, interval, notes + solver.notes())


def _first_particles(config: Config) -> Reading:
    if isinstance(source := config.particles, Model):
        return Reading(source.draw(config.workload), source.model)
    from host.particles.reading import read

    try:
        reading = read(config.inputs[1], source.format, source.columns)
    except InputError as refusal:
        raise config.document.error(("particles", "file"), str(refusal)) from None
    notes = (note for note in reading.notes if not (config.units and "`units`" in note))
    return reading._replace(notes=tuple(notes))


def _check_capacity(config: Config, engine: Engine | None, count: int) -> None:
    fits = engine is None and count <= config.machine.spec.capacity
    if fits or not config.workload.loads_all_particles():
        return
    try:
        (engine or open_machine(config.machine)).check_capacity(count)
    except InputError as refusal:
        key = "file" if config.file else "n"
        raise config.document.error(("particles", key), str(refusal)) from None


def checked_interval(config: Config, start: float, default: float | None = None) -> float:
    span = config.integrator.t_end - start
    if span < 0:
        message = f"must not be before the particles' own time, {start:g}"
        raise config.document.error(("integrator", "t_end"), message)
    interval = config.output.interval or default or span / 8 or 1
    if span / interval > MAX_OUTPUTS:
        message = (
            f"gives more than {MAX_OUTPUTS:,} outputs; the shortest that works is "
            f"{span / MAX_OUTPUTS!r}"
        )
        raise config.document.error(("output", "interval"), message)
    return interval


def _position_units(config: Config, given: Particles, scale: Scale, step: float) -> Units:
    machine, error = config.machine, config.document.error
    if config.workload.PERIODIC:
        return machine.units
    # Who chooses xunit may be studying coarse positions.
    strict = "xunit" not in machine.changed - machine.automatic
    xunit = None if "xunit" in machine.automatic else machine.units.xunit
    fit, scalable = ranges.Fit(scale, xunit, step, strict), config.workload.UNITS and config.file
    if problem := ranges.misfit(given, fit, (config.units or UnitSettings()) if scalable else None):
        raise error(("particles",), problem)
    units = Units(xunit=fit.xunit_for(given), tunit=machine.units.tunit)
    if config.integrator.softening >= (limit := position_limit(units) * scale.length):
        raise error(("integrator", "softening"), f"must be below the position range, {limit:g}")
    return units


def _with_time_unit(
    config: Config, units: Units, span: float, max_step: float, scale: Scale
) -> Units:
    if "tunit" in config.machine.automatic:
        units = Units(xunit=units.xunit, tunit=ranges.fitting_tunit(span, max_step))
    if not 64 * units.time_resolution <= max_step <= units.time_range:
        raise config.document.error(
            ("integrator", "max_step"),
            f"must be from {64 * units.time_resolution * scale.time:.3g} to "
            f"{units.time_range * scale.time:.3g} when tunit is {units.tunit}",
        )
    return units


def _check_apart(config: Config, particles: Particles) -> None:
    order = np.lexsort(particles.x.T)
    same = np.flatnonzero((particles.x[order[1:]] == particles.x[order[:-1]]).all(axis=1))
    if len(same):
        raise config.document.error(
            ("integrator", "softening"),
            f"{listed('particle', sorted(order[same[0] : same[0] + 2]))} are at the same place, "
            "so the softening must be above 0",
        )
