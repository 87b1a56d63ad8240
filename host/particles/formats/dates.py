"""Tables that hold the same bodies at several dates, which would all become particles."""

import math
from collections.abc import Iterable
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from grape6.compiling.arrays import Integers, Reals
from host.particles.particles import Particles

_SAMPLE = 100  # bodies


class Repeat(NamedTuple):
    bodies: int
    dates: int
    by_date: bool  # as in a b c a b c, and not as in a a b b c c


def _pattern(values: Reals) -> Repeat | None:
    """How a column repeats, if it is the same for each body at every date."""
    n, like_the_first = len(values), values == values[0]
    if like_the_first.all() or np.isnan(values[0]):
        return None
    run, again = int(like_the_first.argmin()), np.flatnonzero(like_the_first[1:]) + 1
    periods = again[n % again == 0].tolist()
    for repeat in Repeat(n // run, run, False), *(Repeat(p, n // p, True) for p in periods):
        if repeat.dates > 1 and repeat.bodies * repeat.dates == n:
            by_body = values.reshape(repeat.bodies, -1, order="F" if repeat.by_date else "C")
            if (by_body == by_body[:, :1]).all():
                return repeat
    return None


def _label_pattern(labels: Reals) -> Repeat | None:
    """Names may also start again after some bodies were lost."""
    if repeat := _pattern(labels):
        # Names that come in two long runs may well be two kinds of particles.
        return repeat if repeat.by_date or repeat.bodies > 2 else None
    bodies = int((labels[1:] == labels[0]).argmax()) + 1 if len(labels) > 1 else 0
    all_differ = bodies > 3 and len(np.unique(labels[:bodies])) == bodies
    if all_differ and np.array_equal(labels[bodies : bodies + 3], labels[:3]):
        return Repeat(bodies, int((labels == labels[0]).sum()), True)
    return None


def _is_one_step(particles: Particles, earlier: Integers, later: Integers) -> bool:
    """Whether most of the earlier rows lead to the later ones, in one and the same short time."""
    way = particles.x[later] - particles.x[earlier]
    v, change = (
        (particles.v[later] + particles.v[earlier]) / 2,
        particles.v[later] - particles.v[earlier],
    )
    if not (moving := v.any(axis=1)).any():
        return False
    step = np.median((way * v).sum(axis=1)[moving] / np.square(v[moving]).sum(axis=1))
    length = partial(np.linalg.norm, axis=1)
    fits = (length(way - step * v) <= 0.1 * length(way)) & (length(change) <= 0.5 * length(v))
    return bool(step != 0 and fits.mean() > 0.6)


def _moves_on(particles: Particles, repeat: Repeat) -> bool:
    """Whether each body's rows follow its velocity, and the rows of two bodies do not."""
    bodies = np.arange(min(repeat.bodies, _SAMPLE))
    first = bodies if repeat.by_date else bodies * repeat.dates
    second = first + (repeat.bodies if repeat.by_date else 1)
    if np.linalg.matrix_rank(particles.v[np.r_[first, second]]) < 2:  # as a lattice in a flow
        return False
    # In a ring, each row leads to the next body's too.
    in_a_ring = _is_one_step(particles, first[1:] - 1, first[1:])
    return not in_a_ring and _is_one_step(particles, first, second)


def repeated(
    particles: Particles, labels: Iterable[Reals], others: Iterable[Reals]
) -> Repeat | None:
    """`labels` are columns of names or ids, and `others` the rest of those that are skipped."""
    by_label = list(filter(None, map(_label_pattern, labels)))
    if by_mass := _pattern(particles.mass):
        # A column of dates repeats the other way round. Two masses in turn may be binaries.
        crosswise = Repeat(by_mass.dates, by_mass.bodies, not by_mass.by_date)
        own_masses = by_mass.by_date and len(set(particles.mass[: by_mass.bodies])) > 2
        if own_masses or crosswise in (*by_label, *map(_pattern, others)):
            return by_mass
    n = len(particles)
    small = [k for k in range(2, math.isqrt(n) + 1) if n % k == 0]
    counts = sorted({*small, *(n // k for k in small)})
    ways = (Repeat(bodies, n // bodies, by_date) for bodies in counts for by_date in (True, False))
    by_motion = (repeat for repeat in ways if _moves_on(particles, repeat))
    return next(chain(by_motion, by_label), None)
