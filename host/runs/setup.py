"""From a configuration to an integrator that is ready to start. What cannot run is refused here."""

import math
from dataclasses import dataclass

import numpy as np

from host.driver.arguments import SINGLE
from host.driver.engine import Engine
from host.driver.hardware import HardwareEngine
from host.driver.opening import open_machine, thread_count
from host.driver.software import SoftwareEngine
from host.errors import InputError, listed
from host.hermite.integrator import Hermite
from host.hermite.limits import position_limit
from host.particles.models import plummer
from host.particles.particles import Particles
from host.particles.reading import read_particles
from host.runs.config import MAX_OUTPUTS, Config


@dataclass
class Simulation:
    config: Config
    initial: Particles
    hermite: Hermite
    times: list[float]  # of the outputs, on the integrator's clock

    @property
    def hardware(self) -> HardwareEngine | None:
        engine = self.hermite.engine
        return engine if isinstance(engine, HardwareEngine) else None


def set_up(config: Config, threads: int | None = None) -> Simulation:
    threads, settings = thread_count(threads), config.integrator
    engine = _engine(config, threads)
    particles = _particles(config, engine, threads)
    times = _output_times(config, particles.t)
    if isinstance(engine, HardwareEngine):
        _check_formats(config, particles, engine)
    if settings.softening**2 == 0:
        _check_apart(config, particles)
    hermite = Hermite(
        engine,
        particles,
        settings.softening,
        settings.eta,
        settings.max_step,
        threads,
        settings.jerk_hint,
    )
    return Simulation(config, particles, hermite, times)


def _engine(config: Config, threads: int) -> Engine:
    if config.choices.engine != "grape6":
        return SoftwareEngine(config.choices.engine, threads)
    return open_machine(config.machine, config.choices.fidelity, threads, config.faults)


def _particles(config: Config, engine: Engine, threads: int) -> Particles:
    settings, document = config.particles, config.document
    key = ("particles", "n" if settings.file is None else "file")
    try:
        if settings.file is None:
            engine.check_capacity(settings.n)
            return plummer(settings.n, settings.seed, threads)
        particles = read_particles(document.path(key, settings.file))
        engine.check_capacity(len(particles))
    except InputError as error:
        raise document.error(key, str(error)) from None
    return particles


def _output_times(config: Config, start: float) -> list[float]:
    span = config.integrator.t_end - start
    if span < 0:
        message = f"must not be before the particles' own time, {start:g}"
        raise config.document.error(("integrator", "t_end"), message)
    interval = config.output.interval or span / 8 or 1
    if span / interval > MAX_OUTPUTS:
        message = f"gives more than {MAX_OUTPUTS:,} outputs; use at least {span / MAX_OUTPUTS:.3g}"
        raise config.document.error(("output", "interval"), message)
    # A multiple of the interval that only rounding keeps from the end is the end.
    return [k * interval for k in range(math.ceil(span / interval * (1 - 1e-12)))] + [span]


def _check_formats(config: Config, particles: Particles, engine: HardwareEngine) -> None:
    units, error, settings = engine.units, config.document.error, config.integrator
    limit, size = position_limit(units), abs(particles.x).max(axis=1)
    if size.max() >= limit:
        raise error(
            ("machine", "xunit"),
            f"{listed('particle', np.flatnonzero(size >= limit))}: outside the position range "
            f"of -{limit:g} to {limit:g}; lower xunit from {units.xunit}, or use smaller numbers",
        )
    odd = (particles.mass > SINGLE.max) | ((particles.mass > 0) & (particles.mass < SINGLE.tiny))
    if odd.any():
        raise error(
            ("particles",),
            f"{listed('particle', np.flatnonzero(odd))}: the machine holds masses of 0, or from "
            f"{SINGLE.tiny:.1e} to {SINGLE.max:.1e}",
        )
    if settings.softening >= limit:
        raise error(("integrator", "softening"), f"must be below the position range, {limit:g}")
    if not 64 * units.time_resolution <= settings.max_step <= units.time_range:
        raise error(
            ("integrator", "max_step"),
            f"must be from 2^{16 - units.tunit} to 2^{62 - units.tunit} when tunit is "
            f"{units.tunit}",
        )


def _check_apart(config: Config, particles: Particles) -> None:
    order = np.lexsort(particles.x.T)
    same = np.flatnonzero((particles.x[order[1:]] == particles.x[order[:-1]]).all(axis=1))
    if len(same):
        raise config.document.error(
            ("integrator", "softening"),
            f"{listed('particle', sorted(order[same[0] : same[0] + 2]))} are at the same place, "
            "so the softening must be above 0",
        )
