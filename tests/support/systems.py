"""Particles for tests, and their forces in plain double precision."""

import numpy as np

from grape6.network.interface import HostInterface
from host import Grape6


def cloud(n, seed=0):
    random = np.random.default_rng(seed)
    return {
        "mass": random.uniform(0.5, 1.5, n) / n,
        "x": random.normal(size=(n, 3)),
        "v": random.normal(size=(n, 3)) / 2,
        "aby2": random.normal(size=(n, 3)) / 4,
        "a1by6": random.normal(size=(n, 3)) / 8,
        "a2by18": random.normal(size=(n, 3)) / 16,
    }


def fill(machine, particles):
    everyone = np.arange(len(particles["mass"]))
    machine.write(everyone, everyone, 0, 1 / 16, **particles)
    return machine


def loaded(particles, *preset, **parameters):
    return fill(Grape6(*preset, **parameters), particles)


def direct(particles, eps2, count=None):
    """Acceleration, jerk and potential of the first particles, at t = 0."""
    m, x, v = (np.asarray(particles[key], float) for key in ("mass", "x", "v"))
    dx, dv = x - x[:count, None], v - v[:count, None]
    r2 = (dx**2).sum(axis=2, keepdims=True) + eps2
    r2[np.diag_indices(len(r2))] = np.inf
    mr3 = m[:, None] * r2**-1.5
    jerk = mr3 * (dv - 3 * (dx * dv).sum(axis=2, keepdims=True) / r2 * dx)
    return (mr3 * dx).sum(axis=1), jerk.sum(axis=1), -(m / np.sqrt(r2[..., 0])).sum(axis=1)


def ask(machine, particles, count=None, t=0.0, eps2=1e-4, hinted=False, **more):
    if hinted:  # generous enough that no pass is repeated
        more = {"hint_acc": 100, "hint_jerk": 1000, "hint_pot": 100} | more
    x, v = particles["x"][:count], particles["v"][:count]
    return machine.forces(t, np.arange(len(x)), x, v, eps2, **more)


def words_read(patch):
    """A list that gets each host's number and its result words, whenever it reads some."""
    read, original = [], HostInterface.read_results

    def noting(host):
        read.append((host.number, (yield from original(host))))
        return read[-1][1]

    patch.setattr(HostInterface, "read_results", noting)
    return read


def bits(result):
    return result.acc.tobytes(), result.jerk.tobytes(), result.pot.tobytes()


def relative_error(ours, exact):
    ours, exact = np.reshape(ours, (len(exact), -1)), np.reshape(exact, (len(exact), -1))
    return np.linalg.norm(ours - exact, axis=1) / np.linalg.norm(exact, axis=1)
