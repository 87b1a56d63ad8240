"""Particle files: rows of `m x y z vx vy vz`, or N, 3, t and then masses, positions, velocities."""

from pathlib import Path

import numpy as np

from host.errors import InputError
from host.particles.particles import Particles
from host.text import read_text

MAX_BYTES = 2**32


def read_particles(path: Path) -> Particles:
    rows: list[tuple[int, list[float]]] = []
    for number, line in enumerate(read_text(path, MAX_BYTES).split("\n"), 1):
        try:
            if words := line.partition("#")[0].split():
                rows.append((number, [float(word) for word in words]))
        except ValueError:
            raise InputError(
                f"{path}:{number}: expected numbers, not {line.strip()!r:.60}"
            ) from None
    values = np.array([value for _, row in rows for value in row])
    if len(rows) > 2 and len(rows[0][1]) == 1 and rows[1][1] == [3]:
        n, body = int(values[0]), values[3:]
        if len(body) != 7 * n:
            raise InputError(
                f"{path}: {n} particles need {7 * n} numbers, but there are {len(body)}"
            )
        x, v = body[n:].reshape(2, n, 3)
        particles = Particles(body[:n], x, v, float(values[2]))
    else:
        for number, row in rows:
            if len(row) != 7:
                raise InputError(
                    f"{path}:{number}: expected m x y z vx vy vz, not {len(row)} numbers"
                )
        table = values.reshape(-1, 7)
        particles = Particles(table[:, 0], table[:, 1:4], table[:, 4:])
    particles.check(str(path))
    return particles
