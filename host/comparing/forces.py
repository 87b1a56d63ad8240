"""The error of a run's arithmetic, apart from where its orbits have gone."""

from collections.abc import Sequence

import numpy as np

from grape6.compiling.arrays import Reals
from host.comparing.entries import Outcome, Say
from host.comparing.variants import on_float64
from host.errors import InputError, RunStopped
from host.particles.particles import Particles
from host.runs.config import read_config
from host.runs.setup import Setup, restarted, set_up


def force_errors(run: Outcome, positions: Sequence[Particles], say: Say) -> list[float | None]:
    """The median relative error of the accelerations, against the same method on float64.

    These solvers have engines of their own, so no run pays for them.
    """
    if run.config.choices.engine == "float64":
        return [0.0] * len(positions)
    # Nothing may merge here, and a gas brings the energy that it has by now.
    config = read_config(run.config.document.without("collisions", "workload.internal_energy"))
    errors: list[float | None] = [None] * len(positions)
    try:
        own, exact = (set_up(each, positions[0]) for each in (config, on_float64(config)))
        for k, particles in enumerate(positions):
            errors[k] = _median_error(*(_accelerations(each, particles) for each in (own, exact)))
    except (InputError, RunStopped) as reason:
        t = positions[errors.index(None)].t
        say(f"{run.label}: the force error is left out from t = {t:g} on: {reason}")
    return errors


def _accelerations(setup: Setup, particles: Particles) -> Reals:
    solver = restarted(setup, particles).solver
    solver.start()
    return solver.accelerations


def _median_error(found: Reals, exact: Reals) -> float:
    error, size = np.linalg.norm(found - exact, axis=1), np.linalg.norm(exact, axis=1)
    # Where the forces cancel, as on a lattice, a relative error means nothing.
    pulled = size > 1e-9 * size.max()
    return float(np.median(error[pulled] / size[pulled])) if pulled.any() else 0.0
