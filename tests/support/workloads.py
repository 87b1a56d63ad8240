"""Solvers from the settings of a run file."""

import numpy as np

from host.runs.config import read_config
from host.runs.setup import set_up
from host.settings.document import Document


def solver_of(workload, particles, **sections):
    settings = {"workload": workload, "particles": particles, **sections}
    return set_up(read_config(Document(settings))).solver


def started(workload, particles, **sections):
    solver = solver_of(workload, particles, **sections)
    solver.start()
    return solver


def saved(mass, x, v=None, name="given.txt", **columns):
    """Writes a table, and returns the section that reads it."""
    x = np.asarray(x, float)
    table = np.column_stack([mass + 0 * x[:, 0], x, 0 * x if v is None else v, *columns.values()])
    np.savetxt(name, table, header=" ".join(["m x y z vx vy vz", *columns]))
    return {"file": name}


def plain_gravity(mass, x, softening=0.0):
    """Accelerations and potentials, by NumPy alone."""
    dx = x[None] - x[:, None]
    r2 = (dx**2).sum(axis=2) + softening**2
    np.fill_diagonal(r2, np.inf)
    return np.einsum("ij,ijk->ik", mass * r2**-1.5, dx), -(mass / np.sqrt(r2)).sum(axis=1)


def rms_error(solver):
    exact = plain_gravity(solver.mass, solver.state["x"], solver.softening)[0]
    squares = ((solver.state["acc"] - exact) ** 2).sum(axis=1) / (exact**2).sum(axis=1)
    return np.sqrt(squares.mean())
