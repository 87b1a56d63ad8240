"""Reflecting walls: those of a box about the origin. A side of 0 stands for an axis with none."""

import numpy as np

from grape6.compiling.arrays import Reals
from host.workloads.cells import Entries
from host.workloads.sph.smoothing import IMAGE_BITS


def with_images(x: Reals, box: Reals, reach: float) -> tuple[Reals, Entries]:
    """The particles, then their mirror images within reach of the box; and each one's list
    entry.
    """
    entries = np.arange(len(x), dtype=np.int32) << IMAGE_BITS
    for axis in np.flatnonzero(box).tolist():
        places, codes = [x], [entries]
        for wall, sign in (1, -1), (2, 1):
            near = box[axis] / 2 - sign * x[:, axis] < reach
            places.append(x[near])
            places[-1][:, axis] = sign * box[axis] - x[near, axis]
            codes.append(entries[near] | (wall << (2 * axis)))
        x, entries = np.vstack(places), np.concatenate(codes)
    return x, entries


def bounced(x: Reals, box: Reals) -> tuple[Reals, Reals]:
    """The positions after elastic collisions with the walls, and the factors for velocities."""
    hits = np.where(abs(x) > box / 2, np.rint(x / np.where(box, box, np.inf)), 0)
    turn = 1 - 2 * (hits % 2)
    return (x - hits * box) * turn, turn
