"""From a configuration to a solver that is ready to start. What cannot run is refused here."""

import math
from dataclasses import dataclass, replace

import numpy as np

from grape6.netlist.clock import clock_warnings
from host.engines.engine import Engine
from host.engines.hardware import HardwareEngine
from host.engines.opening import open_machine
from host.errors import InputError, listed
from host.particles import ranges
from host.particles.particles import Particles, Reading
from host.particles.scaling import Scale, UnitSettings, scale_for
from host.particles.settings import File, Model
from host.runs import own_sizes
from host.runs.config import MAX_OUTPUTS, Config
from host.runs.summary_text import TIMING_ONLY
from host.settings.units import Units, position_limit
from host.solving.solver import Frame, Job, Solver
from host.workloads.table import module_of

GIVEN = "the given particles"  # stands for a file's name, where they come from arrays


@dataclass
class Setup:
    config: Config
    given: Particles  # in the user's units
    scale: Scale
    solver: Solver
    interval: float
    job: Job
    notes: list[str]
    read_as: str = ""  # how the particle file was read, if there is one
    restarted: float = 0.0  # the time after the start at which the solver's clock was 0

    @property
    def hardware(self) -> HardwareEngine | None:
        engine = self.solver.engine
        return engine if isinstance(engine, HardwareEngine) else None

    def clock(self, elapsed: float) -> float:
        """The solver's time, this long after the start in the user's units."""
        return (elapsed - self.restarted) / self.scale.time

    @property
    def span(self) -> float:
        return self.config.integrator.t_end - self.given.t


def set_up(config: Config, particles: Particles | None = None) -> Setup:
    """`particles` take the place of the file's."""
    how, error = config.integrator, config.document.error
    if isinstance(config.particles, Model) and config.choices.engine == "grape6":
        _check_capacity(config, None, config.particles.n)  # before a large model is made
    reading = _prepared(config, particles)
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
    _check_apart(config, particles, softening)
    notes += own_sizes.doubts(config, given)

    engine: Engine
    if config.choices.engine == "grape6":
        span = (how.t_end - given.t) / scale.time
        units = machine_units(config, given, scale, step if block_steps else 0)
        engine = open_machine(
            config.machine._replace(units=units), config.choices.fidelity, config.faults
        )
        _check_capacity(config, engine, len(particles))
        notes += [TIMING_ONLY] if config.machine.spec.timing_only else []
        notes += clock_warnings(config.machine.spec)
        if block_steps and span >= units.time_range:
            end = given.t + units.time_range * scale.time
            notes.append(
                f"The run will stop at t = {end:g}, the end of the machine's time range, "
                f"unless machine.tunit is auto or lower."
            )
    else:
        from host.engines.software import SoftwareEngine

        engine = SoftwareEngine(config.choices.engine, given.softening is not None)
    model = getattr(config.particles, "model", None)
    on_contact = config.collisions.action if config.collisions else None
    job = Job(engine, particles, softening, step, how.eta, how.jerk_hint, model, on_contact)
    solver = _solver(config, job, Frame(given.t, scale.length, scale.time))
    source = config.particles.file if isinstance(config.particles, File) else None
    read_as = f"{source} is read as {reading.account}" if reading.origin else ""
    return Setup(config, given, scale, solver, interval, job, notes + solver.notes(), read_as)


def restarted(setup: Setup, particles: Particles) -> Setup:
    """The same run and engine, with other particles at their own time. It changes nothing."""
    config, scale, job = setup.config, setup.scale, setup.job
    reading = _prepared(config, particles)
    given, notes = reading.particles, list(reading.notes)
    if (given.softening is None) != (setup.given.softening is None):
        raise InputError("either all particles of a simulation have their own softening, or none")
    own = scale.inward(given)
    _check_apart(config, own, job.softening)
    if hardware := setup.hardware:
        _check_capacity(config, hardware, len(own))
        step = job.step if "eta" in config.workload.integrator_keys() else 0
        fit = ranges.Fit(scale, hardware.units.xunit, step, False)
        if not config.workload.PERIODIC and (problem := ranges.misfit(given, fit, None)):
            raise InputError(f"{GIVEN}: {problem}")
    # The box of a liquid follows from its first particles, and stays.
    side = config.workload.period(len(setup.given))
    if side and config.workload.period(len(given)) != side:
        raise InputError("another number of particles needs a box that stays: set workload.box")
    frame = Frame(particles.t, scale.length, scale.time)
    if job.model in config.workload.WALLED_MODELS and len(own) != len(job.particles):
        raise InputError("this model's walls follow from its number of particles, which must stay")
    solver = _solver(config, job._replace(particles=own), frame)
    elapsed, first = particles.t - setup.given.t, replace(given, t=setup.given.t)
    return Setup(config, first, scale, solver, setup.interval, job, notes, restarted=elapsed)


def _solver(config: Config, job: Job, frame: Frame) -> Solver:
    solver: Solver = module_of(config.workload, "solver").solver_for(job, config.workload)
    solver.frame = frame
    return solver


def _prepared(config: Config, particles: Particles | None) -> Reading:
    """Checked and completed for this workload, with what the user should know."""
    if particles is not None:
        particles.check(GIVEN)
    with config.document.refusing():
        reading = _first_particles(config) if particles is None else Reading(particles, "arrays")
        return own_sizes.completed(config, config.workload.prepare(reading, config.particles))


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


def machine_units(config: Config, given: Particles, scale: Scale, max_step: float) -> Units:
    """Those that hold this run. `max_step` is 0 for a workload that has no block steps."""
    units = _position_units(config, given, scale, max_step)
    span = (config.integrator.t_end - given.t) / scale.time
    return _with_time_unit(config, units, span, max_step, scale) if max_step else units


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


def _check_apart(config: Config, particles: Particles, softening: float) -> None:
    each = softening if particles.softening is None else particles.softening
    hard = np.flatnonzero(np.broadcast_to(each, len(particles)) ** 2 == 0)
    order = hard[np.lexsort(particles.x[hard].T)]
    same = np.flatnonzero((particles.x[order[1:]] == particles.x[order[:-1]]).all(axis=1))
    if len(same):
        raise config.document.error(
            ("integrator", "softening"),
            f"{listed('particle', sorted(order[same[0] : same[0] + 2]))} are at the same place, "
            "so the softening must be above 0",
        )
