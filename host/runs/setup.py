"""From a configuration to an integrator that is ready to start. What cannot run is refused here."""

import math
from dataclasses import dataclass, field

import numpy as np

from host.driver.engine import Engine
from host.driver.hardware import HardwareEngine
from host.driver.opening import open_machine, thread_count
from host.driver.software import SoftwareEngine
from host.driver.units import Units
from host.errors import InputError, listed
from host.hermite.integrator import Hermite
from host.hermite.limits import position_limit
from host.particles import models
from host.particles.particles import Particles
from host.particles.reading import read
from host.runs import ranges
from host.runs.config import MAX_OUTPUTS, Config
from host.runs.facts import TIMING_ONLY
from host.runs.scaling import Scale, scale_for


@dataclass
class Simulation:
    config: Config
    given: Particles  # in the user's units
    scale: Scale
    hermite: Hermite
    interval: float
    notes: list[str] = field(default_factory=list)

    @property
    def hardware(self) -> HardwareEngine | None:
        engine = self.hermite.engine
        return engine if isinstance(engine, HardwareEngine) else None

    def clock(self, elapsed: float) -> float:
        """The integrator's time, this long after the start in the user's units."""
        return elapsed / self.scale.time

    @property
    def span(self) -> float:
        return self.config.integrator.t_end - self.given.t

    def outputs(self) -> list[float]:
        """The time from the start to each output, in the user's units."""
        # A multiple of the interval that only rounding keeps from the end is the end.
        count = math.ceil(self.span / self.interval * (1 - 1e-12))
        return [k * self.interval for k in range(count)] + [self.span]


def set_up(config: Config, threads: int | None = None) -> Simulation:
    threads, how, error = thread_count(threads), config.integrator, config.document.error
    given, notes = _particles(config, threads)
    interval = checked_interval(config, given.t)
    try:
        scale = scale_for(given, config.units, threads) if config.units else Scale()
    except InputError as refusal:
        raise error(("units",), str(refusal)) from None
    particles, softening = scale.inward(given), how.softening / scale.length
    max_step = (
        1 / 16
        if how.max_step is None
        else math.ldexp(0.5, math.frexp(how.max_step / scale.time)[1])
    )
    if softening**2 == 0:
        _check_apart(config, particles)

    engine: Engine
    if config.choices.engine == "grape6":
        span = (how.t_end - given.t) / scale.time
        units = _units(config, particles, softening, span, max_step)
        engine = open_machine(
            config.machine._replace(units=units), config.choices.fidelity, threads, config.faults
        )
        _check_capacity(config, engine, len(particles))
        notes += [TIMING_ONLY] if config.machine.spec.timing_only else []
        if span >= units.time_range:
            end = given.t + units.time_range * scale.time
            notes.append(
                f"The run will stop at t = {end:g}, the end of the machine's time range, "
                f"unless machine.tunit is auto or lower."
            )
    else:
        engine = SoftwareEngine(config.choices.engine, threads)
    hermite = Hermite(engine, particles, softening, how.eta, max_step, threads, how.jerk_hint)
    hermite.frame = hermite.frame._replace(origin=given.t, length=scale.length, time=scale.time)
    return Simulation(config, given, scale, hermite, interval, notes)


def _check_capacity(config: Config, engine: Engine, count: int) -> None:
    try:
        engine.check_capacity(count)
    except InputError as refusal:
        key = "n" if config.particles.file is None else "file"
        raise config.document.error(("particles", key), str(refusal)) from None


def _particles(config: Config, threads: int) -> tuple[Particles, list[str]]:
    p, key = config.particles, ("particles", "file")
    if p.file is not None:
        try:
            reading = read(config.document.path(key, p.file), p.format, p.columns)
        except InputError as refusal:
            raise config.document.error(key, str(refusal)) from None
        return reading.particles, [
            n for n in reading.notes if not (config.units and "`units`" in n)
        ]
    if config.choices.engine == "grape6" and p.n > config.machine.spec.capacity:
        # Say so before a large model is made.
        _check_capacity(config, open_machine(config.machine, "transfer", 1, None), p.n)
    masses = p.mass_slope, p.mass_ratio
    if p.model == "disc":
        return models.disc(p.n, p.seed, p.disc_mass, p.width, p.eccentricity, masses), []
    spheres = {
        "plummer": models.plummer_sphere,
        "uniform": models.uniform_sphere,
        "king": models.king_sphere(p.w0),
    }
    return models.cluster(spheres[p.model], p.n, p.seed, threads, p.virial_ratio, masses), []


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


def _units(
    config: Config, particles: Particles, softening: float, span: float, max_step: float
) -> Units:
    machine, error = config.machine, config.document.error
    xunit = ranges.fitting_xunit(particles) if "xunit" in machine.automatic else machine.units.xunit
    tunit = (
        ranges.fitting_tunit(span, max_step)
        if "tunit" in machine.automatic
        else machine.units.tunit
    )
    units = Units(xunit=xunit, tunit=tunit)
    # Who chooses xunit may be studying coarse positions.
    if problem := ranges.misfit(
        particles, units, max_step, "xunit" not in machine.changed - machine.automatic
    ):
        raise error(("particles",), problem)
    if softening >= (limit := position_limit(units)):
        raise error(("integrator", "softening"), f"must be below the position range, {limit:g}")
    if not 64 * units.time_resolution <= max_step <= units.time_range:
        raise error(
            ("integrator", "max_step"),
            f"must be from 2^{16 - tunit} to 2^{62 - tunit} when tunit is {tunit}",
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
