"""What is measured at each output, and the summary of a run."""

import math
from array import array
from typing import Any, Self

import numpy as np

from grape6 import counters
from grape6.compiling.arrays import Reals
from grape6.netlist.area import machine_watts
from grape6.spec import OPERATIONS_PER_INTERACTION
from host.driver.driver import Driver
from host.engines.limits import Work, limits, spent_by
from host.errors import OutOfRange
from host.particles.particles import Particles
from host.runs.setup import Setup
from host.solving.solver import Observation, Solver

FORMAT_VERSION = 1

Row = dict[str, float]


_COUNTS = ("particle_steps", "block_steps", "retries")
COLUMNS = (
    "t",
    "energy",
    "energy_error",
    "kinetic",
    "potential",
    "momentum",
    "angular_momentum",
    *_COUNTS,
    "machine_seconds",
)


class History:
    """The diagnostics of the outputs so far, and the particles of the last."""

    def __init__(self, solver: Solver) -> None:
        self.columns = (*COLUMNS, *solver.COLUMNS)
        self.rows: list[Row] = []
        self.last: Particles | None = None
        self._values = array("d")

    @classmethod
    def from_table(cls, solver: Solver, table: Reals, last: Particles | None) -> Self:
        history = cls(solver)
        for values in table.tolist():
            row = dict(zip(history.columns, values, strict=True))
            history.add(row | {key: int(row[key]) for key in _COUNTS}, last)
        return history

    def add(self, row: Row, particles: Particles | None) -> None:
        self.rows.append(row)
        self._values.extend(row.values())
        self.last = particles

    def table(self) -> Reals:
        return np.array(self._values).reshape(-1, len(self.columns))


def measure(setup: Setup, seen: Observation, t: float, history: History) -> Row:
    """In the user's units."""
    solver, hardware, scale = setup.solver, setup.hardware, setup.scale
    own = seen.particles
    unit, momentum = scale.mass * scale.speed, own.mass[:, None] * own.v
    kinetic = own.kinetic_energy * unit * scale.speed
    potential = seen.potential * unit * scale.speed
    energy = kinetic + potential + seen.more.get("thermal", 0.0)
    if not math.isfinite(energy):
        raise OutOfRange(f"the energy at t = {t:.10g} is not finite; use a larger softening", (), t)
    values = (
        t,
        energy,
        _energy_error(energy, history.rows[0]) if history.rows else 0.0,
        kinetic,
        potential,
        math.hypot(*momentum.sum(axis=0)) * unit,
        math.hypot(*np.cross(own.x, momentum).sum(axis=0)) * unit * scale.length,
        solver.particle_steps,
        solver.block_steps,
        solver.engine.retries,
        hardware.spec.seconds(hardware.machine.now) if hardware else 0.0,
        *(seen.more[name] for name in solver.COLUMNS),
    )
    return dict(zip(history.columns, values, strict=True))


def _energy_error(energy: float, first: Row) -> float:
    """Relative to the initial energy or, where that is as good as 0, to the size of its parts."""
    parts = first["kinetic"] + abs(first["potential"])
    scale = abs(first["energy"]) if abs(first["energy"]) > 1e-6 * parts else parts
    return abs(energy - first["energy"]) / (scale or 1.0)


def is_absurd(row: Row, first: Row) -> bool:
    """Beside a tiny energy, as of a parabolic encounter, a harmless error looks large."""
    virial = (first["kinetic"] + abs(first["potential"])) / 3
    return min(row["energy_error"], abs(row["energy"] - first["energy"]) / (virial or 1)) > 0.1


def summarise(setup: Setup, particles: Particles, rows: list[Row]) -> dict[str, Any]:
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
        n_is_a_setting=config.file is None,
    )
    summary |= {"start_retries": start_retries, "joules": machine_watts(spec) * seconds}
    return summary | limits(spec, spent_by(machine), work)
