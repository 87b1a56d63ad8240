"""The force pipeline: acceleration, jerk and potential of one pair."""

from functools import partial, reduce
from typing import NamedTuple

from grape6.arithmetic.formats import SCALE_OF_CHANNEL
from grape6.chip.layouts import IParticle, JParticle
from grape6.chip.operators import Arithmetic, Value


class Pair(NamedTuple):
    """The values that have names. Those from `terms` on go to the accumulators."""

    dx: list[Value]
    dv: list[Value]
    r2: Value
    mr5: Value
    mr3: Value
    mr1: Value
    acc: list[Value]
    rv: Value
    w: Value
    jerk: list[Value]
    terms: list[Value]
    term_r2: Value
    flags: Value
    neighbour: Value


def interact(u: Arithmetic, i: IParticle, j: JParticle) -> Pair:
    """Operand order and grouping matter: each is the chip's own."""
    n, k = u.formats.force_bits, u.formats.jerk_bits
    wide, narrow = partial(u.resize, bits=n), partial(u.resize, bits=k)

    dx = [u.separation(xj, xi, n) for xj, xi in zip(j.x, i.x, strict=True)]
    dv = [u.subtract(wide(vj), wide(vi), k) for vj, vi in zip(j.v, i.v, strict=True)]

    eps2 = u.add(wide(i.eps2), wide(j.eps2)) if u.formats.symmetric_softening else wide(i.eps2)
    xx, yy, zz = map(u.multiply, dx, dx)
    r2 = u.add(u.add(xx, yy), u.add(zz, eps2))

    mr5 = u.multiply(wide(j.mass), u.inverse_fifth_power(r2))
    mr3 = u.multiply(mr5, r2)
    mr1 = u.multiply(mr3, r2)
    mr3, mr1 = map(u.multiply, (mr3, mr1), u.cutoff_factors(r2))
    acc = [u.multiply(d, mr3) for d in dx]

    xu, yv, zw = map(u.multiply, map(narrow, dx), dv)
    rv = u.add(u.add(xu, yv), zw)
    w = u.multiply(u.triple(rv), narrow(mr5))
    jerk = [
        u.subtract(u.multiply(v, narrow(mr3)), u.multiply(narrow(d), w))
        for d, v in zip(dx, dv, strict=True)
    ]

    live = u.differ(i.number, j.number)  # a particle does not act on itself
    fixed = [
        u.to_fixed(term, i.scales[SCALE_OF_CHANNEL[channel]], live, channel)
        for channel, term in enumerate([*acc, *jerk, mr1])
    ]
    terms, flags = [term for term, _ in fixed], reduce(u.either, [flag for _, flag in fixed])
    term_r2 = u.or_far(r2, live)
    neighbour = u.exceeds(wide(i.h2), term_r2)
    return Pair(dx, dv, r2, mr5, mr3, mr1, acc, rv, w, jerk, terms, term_r2, flags, neighbour)
