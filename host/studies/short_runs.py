"""A stretch of a real run, with its start left out."""

from typing import Any

from grape6 import counters
from host.runs.config import read_config
from host.runs.setup import set_up
from host.settings.document import Document
from host.settings.machine import MachineSettings
from host.studies.step_costs import shares


def short_run(
    machine: MachineSettings, settings: dict[str, Any], start: float, end: float
) -> dict[str, Any]:
    """`settings` are those of a run file, without the machine."""
    simulation = set_up(read_config(Document(settings | {"machine": machine.resolved()})))
    solver, hardware = simulation.solver, simulation.hardware
    assert hardware is not None

    def energy(t: float) -> float:
        particles, potential, more = solver.observe(t)
        return particles.kinetic_energy + potential + more.get("thermal", 0.0)

    solver.start()
    initial = energy(0)
    solver.advance(start)
    solver.step()  # so that even a long first step is left out
    split, counts = counters.time_split(hardware.machine), solver.counts.copy()
    steps = solver.particle_steps
    solver.step()
    solver.advance(end)
    cost = shares(split, counters.time_split(hardware.machine))
    counts, steps = solver.counts - counts, solver.particle_steps - steps
    return {
        "n": solver.n,
        "particle_steps": steps,
        "interactions": counts["interactions"],
        "host_interactions": counts["host_interactions"],
        "energy_error": abs(energy(max(end, solver.t)) / initial - 1),
        "us_per_step": 1e6 * cost["seconds"] / steps,
    } | cost
