"""Tables that hold the same bodies at several dates, which would all become particles.

Names or masses that repeat suggest it, but so do kinds of particles, binaries, and two copies of
a cluster. The motions tell these apart.
"""

import math
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from grape6.compiling.arrays import Integers, Reals
from host.particles.particles import Particles

_SAMPLE = 100  # bodies
_MANY = 10  # bodies or dates
_length = partial(np.linalg.norm, axis=-1)


class Repeat(NamedTuple):
    bodies: int
    dates: int
    earlier: Integers  # each body's first row
    later: Integers  # and its second


class Grid(NamedTuple):
    """Every body at every date."""

    bodies: int
    dates: int
    by_date: bool  # as in a b c a b c, and not as in a a b b c c

    def repeat(self) -> Repeat:
        first = np.arange(self.bodies) * (1 if self.by_date else self.dates)
        return Repeat(self.bodies, self.dates, first, first + (self.bodies if self.by_date else 1))


def grid_of(values: Reals) -> Grid | None:
    """How a column repeats, if it is the same for each body at every date."""
    n, like_the_first = len(values), values == values[0]
    if like_the_first.all() or np.isnan(values[0]):
        return None
    run, again = int(like_the_first.argmin()), np.flatnonzero(like_the_first[1:]) + 1
    periods = again[n % again == 0].tolist()
    for grid in Grid(n // run, run, False), *(Grid(p, n // p, True) for p in periods):
        if grid.dates > 1 and grid.bodies * grid.dates == n:
            by_body = values.reshape(grid.bodies, -1, order="F" if grid.by_date else "C")
            if (by_body == by_body[:, :1]).all():
                return grid
    return None


def _by_label(labels: Reals, mass: Reals) -> Repeat | None:
    """Most names come again with about the same mass, in any order. Some bodies may be lost."""
    order = np.argsort(labels, kind="stable")
    starts = np.flatnonzero(np.diff(labels[order], prepend=np.nan) != 0)
    counts = np.diff(starts, append=len(labels))
    again = starts[counts > 1]
    if len(starts) < 2 or 2 * len(again) <= len(starts):
        return None
    earlier, later = order[again], order[again + 1]
    alike = np.isclose(mass[earlier], mass[later], rtol=0.1, atol=0).mean() > 0.8
    return Repeat(len(starts), int(counts.max()), earlier, later) if alike else None


def _by_mass(mass: Reals, others: Iterable[Reals]) -> Repeat | None:
    if not (grid := grid_of(mass)):
        return None
    # A column of dates repeats the other way round. Two masses in turn may be binaries.
    crosswise = Grid(grid.dates, grid.bodies, not grid.by_date)
    own_masses = grid.by_date and len(set(mass[: grid.bodies])) > 2
    return grid.repeat() if own_masses or crosswise in map(grid_of, others) else None


def _is_one_step(x: Reals, v: Reals, earlier: Integers, later: Integers) -> bool:
    """Whether most of the earlier rows lead to the later ones, in one and the same short time."""
    way, mean, change = x[later] - x[earlier], (v[later] + v[earlier]) / 2, v[later] - v[earlier]
    if not (moving := mean.any(axis=1)).any():
        return False
    step = np.median((way * mean).sum(axis=1)[moving] / np.square(mean[moving]).sum(axis=1))
    along = _length(way - step * mean) <= 0.1 * _length(way)
    return bool(step != 0 and (along & (_length(change) <= 0.5 * _length(mean))).mean() > 0.6)


def _moves_on(particles: Particles, repeat: Repeat) -> bool:
    """Whether each body's rows follow its velocity, and the rows of two bodies do not."""
    x, v = particles.x, particles.v
    first, second = repeat.earlier[:_SAMPLE], repeat.later[:_SAMPLE]
    if np.linalg.matrix_rank(v[np.r_[first, second]]) < 2:  # as a lattice in a flow
        return False
    # In a ring, each row leads to the next body's too.
    in_a_ring = _is_one_step(x, v, first[1:] - 1, first[1:])
    return not in_a_ring and _is_one_step(x, v, first, second)


class _Totals:
    """What an isolated system keeps from one date to the next, however far apart they are."""

    def __init__(self, particles: Particles) -> None:
        self.momenta = particles.mass[:, None] * particles.v
        self.spins = np.cross(particles.x, self.momenta)
        self.energies = (self.momenta * particles.v).sum(axis=1)
        self.scatter = [_length(values.std(axis=0)) for values in (self.momenta, self.spins)]

    def are_kept(self, repeat: Repeat) -> bool:
        """Far better than two sets of rows would by chance, and not through a symmetry."""

        def change(values: Reals) -> Reals:
            return np.asarray(values[repeat.later].sum(axis=0) - values[repeat.earlier].sum(axis=0))

        momentum, spin = (0.01 * math.sqrt(repeat.bodies) * scatter for scatter in self.scatter)
        return bool(
            _length(change(self.momenta)) < momentum
            and _length(change(self.spins)) < spin
            and _length(self.spins[repeat.earlier].sum(axis=0)) > 10 * spin
            and abs(change(self.energies)) > 1e-3 * self.energies[repeat.earlier].sum()
        )


def _keep_their_orbits(particles: Particles, repeat: Repeat) -> bool:
    """Whether most bodies keep their angular momentum about the origin, as planets do."""
    before, after = (np.cross(particles.x[k], particles.v[k]) for k in repeat[2:])
    return bool((_length(after - before) < 0.02 * _length(before)).mean() >= 0.5)


def _size(vectors: Reals) -> float:
    return float(np.median(_length(vectors - np.median(vectors, axis=0))))


def _may_be_kinds(repeat: Repeat) -> bool:
    """Few names with many rows each, such as disc, bulge and halo."""
    in_runs = (repeat.later == repeat.earlier + 1).all()
    return repeat.dates > 2 * repeat.bodies or bool(in_runs and repeat.dates >= _MANY)


def _are_binaries(particles: Particles, repeat: Repeat) -> bool:
    """Two rows at nearly one place, whose velocities differ far more than a short step allows."""
    dx, dv = (
        np.median(_length(w[repeat.later] - w[repeat.earlier])) / _size(w[repeat.earlier])
        for w in (particles.x, particles.v)
    )
    return repeat.dates == 2 and bool(dv > 10 * dx)


def _are_two_systems(particles: Particles, repeat: Repeat) -> bool:
    """Their centres lie apart, and the first does not drift to the second."""
    x, v = (
        np.array([w[repeat.earlier].mean(axis=0), w[repeat.later].mean(axis=0)])
        for w in (particles.x, particles.v)
    )
    apart = _length(x[1] - x[0]) > 2 * _size(particles.x[repeat.earlier])
    drifts = _is_one_step(x, v, np.array([0]), np.array([1]))
    return repeat.dates < _MANY and bool(apart) and not drifts


def _has_another_reason(particles: Particles, repeat: Repeat) -> bool:
    """For names or masses to repeat."""
    if _may_be_kinds(repeat):
        return not _keep_their_orbits(particles, repeat)
    return repeat.bodies >= _MANY and (
        _are_binaries(particles, repeat) or _are_two_systems(particles, repeat)
    )


def _every_grid(n: int) -> Iterator[Repeat]:
    small = [k for k in range(2, math.isqrt(n) + 1) if n % k == 0]
    for bodies in sorted({*small, *(n // k for k in small)}):
        for by_date in True, False:
            yield Grid(bodies, n // bodies, by_date).repeat()


def repeated(
    particles: Particles, labels: Iterable[Reals], others: Iterable[Reals], dated: bool
) -> Repeat | None:
    """`labels` are columns of names or ids, and `others` all those that are skipped.

    `dated` says that a column shows several dates, with several rows each.
    """
    by_label = (_by_label(column, particles.mass) for column in labels)
    suggested = list(filter(None, [*by_label, _by_mass(particles.mass, others)]))
    for repeat in suggested:
        if dated or not _has_another_reason(particles, repeat):
            return repeat
    totals = _Totals(particles)
    for repeat in chain(suggested, _every_grid(len(particles))):
        if _moves_on(particles, repeat) or totals.are_kept(repeat):
            return repeat
    return None
