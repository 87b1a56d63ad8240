"""What is measured at each output, and the summary of a run."""

from typing import Any

import numpy as np

from grape6 import counters
from grape6.spec import OPERATIONS_PER_INTERACTION
from host.driver.driver import Driver
from host.particles.pairs import potential_energy
from host.particles.particles import Particles
from host.runs.setup import Simulation

FORMAT_VERSION = 1

Row = dict[str, float]


def measure(simulation: Simulation, particles: Particles, first: Row | None) -> Row:
    """Energies are summed in double precision, so they judge the machine from outside."""
    hermite, hardware = simulation.hermite, simulation.hardware
    kinetic = particles.kinetic_energy
    potential = potential_energy(particles, hermite.softening, hermite.threads)
    momentum = particles.mass[:, None] * particles.v
    return {
        "t": particles.t,
        "energy": kinetic + potential,
        "energy_error": _energy_error(kinetic + potential, first) if first else 0.0,
        "kinetic": kinetic,
        "potential": potential,
        "momentum": float(np.linalg.norm(momentum.sum(axis=0))),
        "angular_momentum": float(np.linalg.norm(np.cross(particles.x, momentum).sum(axis=0))),
        "particle_steps": hermite.particle_steps,
        "block_steps": hermite.block_steps,
        "retries": hermite.engine.retries,
        "machine_seconds": hardware.spec.seconds(hardware.machine.now) if hardware else 0.0,
    }


def _energy_error(energy: float, first: Row) -> float:
    """Relative to the initial energy or, where that is as good as 0, to the size of its parts."""
    parts = first["kinetic"] - first["potential"]
    scale = abs(first["energy"]) if abs(first["energy"]) > 1e-6 * parts else parts
    return abs(energy - first["energy"]) / (scale or 1.0)


def summarise(simulation: Simulation, particles: Particles, rows: list[Row]) -> dict[str, Any]:
    hermite, hardware, config = simulation.hermite, simulation.hardware, simulation.config
    summary: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "engine": config.choices.engine,
        "n": hermite.n,
        "t": particles.t,
        "particle_steps": hermite.particle_steps,
        "block_steps": hermite.block_steps,
        "interactions": hermite.interactions,
        "retries": hermite.engine.retries,
        "energy_initial": rows[0]["energy"],
        "energy_error": rows[-1]["energy_error"],
        "state_sha256": particles.sha256(),
        "chip_clocks": 0,
        "machine_seconds": 0.0,
        "gflops": 0.0,
    }
    if hardware is None:
        return summary
    machine, spec = hardware.machine, hardware.spec
    seconds = spec.seconds(machine.now)
    gflops = OPERATIONS_PER_INTERACTION * hermite.interactions / seconds / 1e9
    summary |= {
        "chip_clocks": counters.chip_clocks(machine),
        "machine_seconds": seconds,
        "gflops": gflops,
        "peak_gflops": spec.peak_gflops,
        "preset": config.machine.preset,
        "chips": spec.chips,
        "hosts": spec.hosts,
        "timing_only": spec.timing_only,
        "passes": sum(node.passes for node in machine.nodes),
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
    return summary
