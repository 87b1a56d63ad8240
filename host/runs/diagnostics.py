"""What is measured at each output, and the summary of a run."""

import math
from array import array
from typing import Any, NamedTuple

import numpy as np

from grape6 import counters
from grape6.compiling.arrays import Reals
from grape6.netlist.area import machine_watts
from grape6.spec import OPERATIONS_PER_INTERACTION
from host.driver.driver import Driver
from host.engines.limits import Work, limits, spent_by
from host.errors import OutOfRange
from host.particles.particles import Particles
from host.runs import energy, tracking
from host.runs.energy import Energies
from host.runs.setup import Setup
from host.solving.solver import Observation

FORMAT_VERSION = 1

Row = dict[str, float]


_COUNTS = ("particle_steps", "block_steps", "retries", "n")
COLUMNS = (
    "t",
    "energy",
    "energy_error",
    "kinetic",
    "potential",
    "momentum",
    "angular_momentum",
    "particle_steps",
    "block_steps",
    "retries",
    "machine_seconds",
)


class Look(NamedTuple):
    """All particles at one time, in the user's units, with their diagnostics."""

    row: Row
    particles: Particles


def columns_of(setup: Setup) -> tuple[str, ...]:
    track = setup.config.output.track
    return *COLUMNS, *setup.solver.COLUMNS, *(tracking.COLUMNS[track] if track else ())


class History:
    """The diagnostics of the outputs so far, and the particles of the last."""

    def __init__(self, setup: Setup) -> None:
        self.columns = columns_of(setup)
        self.rows: list[Row] = []
        self.last: Look | None = None
        self.former_ends: list[float] = []  # times between outputs whose snapshots were kept
        self._values = array("d")
        self._mass = float(setup.given.mass.sum())
        self._isolated = setup.config.workload.UNITS  # a gas or a liquid may have walls
        self._first: Energies | None = None  # from which errors are measured

    def restore(self, table: Reals, last: Particles) -> None:
        for values in table.tolist():
            row = dict(zip(self.columns, values, strict=True))
            self.add(row | {key: int(row[key]) for key in _COUNTS if key in row}, last)

    def add(self, row: Row, particles: Particles) -> None:
        self.rows.append(row)
        self._values.extend(row.values())
        self._first = self._first or self._energies(row)
        self.last = Look(row, particles)

    def table(self) -> Reals:
        return np.array(self._values).reshape(-1, len(self.columns))

    def _energies(self, row: Row) -> Energies:
        moves = self._isolated and self._mass
        bulk = row["momentum"] * (row["momentum"] / self._mass) / 2 if moves else 0.0
        total = row["energy"] + row.get("lost_energy", 0.0)
        return Energies(total, row["kinetic"], row["potential"], bulk)

    def _now_and_first(self, row: Row) -> tuple[Energies, Energies]:
        now = self._energies(row)
        return now, self._first or now

    def with_error(self, look: Look) -> Look:
        error = energy.error(*self._now_and_first(look.row))
        return look._replace(row=look.row | {"energy_error": error})

    def internal_error(self, row: Row) -> float:
        return energy.internal_error(*self._now_and_first(row))

    def is_absurd(self, row: Row) -> bool:
        return energy.is_absurd(*self._now_and_first(row))

    def shift(self, before: Look, after: Look) -> None:
        """The user has changed the particles. The relative errors so far stay."""
        old, first = self._now_and_first(before.row)
        self._mass = float(after.particles.mass.sum())
        self._first = energy.with_the_same_errors(old, first, self._energies(after.row))


def measure(setup: Setup, seen: Observation, t: float) -> Row:
    """In the user's units. The energy error is left for a `History` to fill in."""
    solver, hardware, scale = setup.solver, setup.hardware, setup.scale
    own, track = seen.particles, setup.config.output.track
    unit, momentum = scale.mass * scale.speed, own.mass[:, None] * own.v
    kinetic = own.kinetic_energy * unit * scale.speed
    potential = seen.potential * unit * scale.speed
    total = kinetic + potential + seen.more.get("thermal", 0.0)
    if not math.isfinite(total):
        raise OutOfRange(f"the energy at t = {t:.10g} is not finite; use a larger softening", (), t)
    values = (
        t,
        total,
        0.0,
        kinetic,
        potential,
        math.hypot(*momentum.sum(axis=0)) * unit,
        math.hypot(*np.cross(own.x, momentum).sum(axis=0)) * unit * scale.length,
        solver.particle_steps,
        solver.block_steps,
        solver.engine.retries,
        hardware.spec.seconds(hardware.machine.now) if hardware else 0.0,
        *(seen.more[name] for name in solver.COLUMNS),
        *(tracking.tracked(track, own, setup.job.softening, scale.length) if track else ()),
    )
    row = dict(zip(columns_of(setup), values, strict=True))
    if "lost_energy" in row:
        row["lost_energy"] *= unit * scale.speed
    return row


def summarise(
    setup: Setup, particles: Particles, rows: list[Row], history: History
) -> dict[str, Any]:
    """`rows` end with that of these particles."""
    summary = _of_the_work(setup, particles, rows)
    summary["internal_energy_error"] = history.internal_error(rows[-1])
    if "lost_energy" in rows[-1]:
        summary["lost_energy"] = rows[-1]["lost_energy"]
    return summary


def _of_the_work(setup: Setup, particles: Particles, rows: list[Row]) -> dict[str, Any]:
    solver, hardware, config = setup.solver, setup.hardware, setup.config
    summary: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "workload": config.workload.name,
        "engine": config.choices.engine,
        "n": solver.n,
        "t": particles.t,
        "particle_steps": solver.particle_steps,
        "block_steps": solver.block_steps,
        "interactions": solver.interactions,
        "retries": solver.engine.retries,
        "energy_initial": rows[0]["energy"],
        "energy_error": rows[-1]["energy_error"],
        "state_sha256": particles.sha256(),
        "chip_clocks": 0,
        "machine_seconds": 0.0,
        "gflops": 0.0,
        **solver.summary(particles),
    }
    # The first forces have no hints, so their retries are a search for scales, and no overflows.
    start_retries = rows[0]["retries"]
    if hardware is None:
        return summary | {"start_retries": start_retries, "joules": 0.0}
    machine, spec = hardware.machine, hardware.spec
    seconds = spec.seconds(machine.now)
    gflops = OPERATIONS_PER_INTERACTION * solver.interactions / (seconds or 1) / 1e9
    summary |= {
        "chip_clocks": counters.chip_clocks(machine),
        "machine_seconds": seconds,
        "gflops": gflops,
        "peak_gflops": spec.peak_gflops,
        "preset": config.machine.preset,
        "chips": spec.chips,
        "hosts": spec.hosts,
        "xunit": hardware.units.xunit,
        "tunit": hardware.units.tunit,
        "timing_only": spec.timing_only,
        "passes": counters.passes(machine),
        "pipeline_occupancy": gflops / spec.peak_gflops,
        "vmp_occupancy": counters.vmp_occupancy(machine),
        "time_split": counters.time_split(machine),
    }
    if config.faults:
        drivers: list[Driver] = hardware.drivers
        summary["faults"] = counters.fault_counts(machine) | {
            "recoveries": sum(driver.recoveries for driver in drivers),
            "chips_mapped_out": (drivers[0].bank - len(drivers[0].usable))
            * hardware.team_size
            * spec.hosts,
        }
    work = Work(
        blocks=solver.block_steps + summary.get("side_steps", 0),
        operations=summary.get("host_operations", {}),
        retries=hardware.retries,
        start_retries=int(start_retries),
        faults=summary.get("faults", {}),
        n_is_a_setting=config.file is None and solver.n < hardware.capacity,
    )
    summary |= {"start_retries": start_retries, "joules": machine_watts(spec) * seconds}
    return summary | limits(spec, spent_by(machine), work)
