"""The predictor pipeline: a j-particle's position and velocity at the current time.

Both polynomials are evaluated by Horner's rule in sign-and-magnitude fixed point, on a datapath
that widens from stage to stage.
"""

from collections.abc import Iterator
from typing import NamedTuple

from grape6.arithmetic.formats import Formats
from grape6.chip.layouts import COEFFICIENT_BITS, JParticle, Polynomial, StoredParticle
from grape6.chip.operators import Arithmetic, Value


class Prediction(NamedTuple):
    tau: Value
    sums: list[list[tuple[Value, Value]]]  # by axis and stage, of position and velocity
    j: JParticle


def widths(formats: Formats) -> list[int]:
    """Of the velocity's stage, the acceleration's, the jerk's and the snap's."""
    return [bits - COEFFICIENT_BITS[0] + formats.predictor_bits for bits in COEFFICIENT_BITS]


def _horner(u: Arithmetic, c: Polynomial, tau: Value) -> Iterator[tuple[Value, Value]]:
    """The two running sums after each coefficient."""
    velocity, acc, jerk, snap = map(u.read, c[1:])
    wv, wa, wj, ws = widths(u.formats)

    pv = u.times(snap, tau, ws)
    px = u.scale(pv, 3, 2, ws)
    yield px, pv

    px = u.times(u.plus(px, jerk, wj), tau, wj)
    pv = u.times(u.scale(u.plus(pv, jerk, wj), 3, 1, wj), tau, wj)
    yield px, pv

    px = u.times(u.plus(px, acc, wa), tau, wa)
    pv = u.times(u.scale(u.plus(pv, acc, wa), 2, 0, wa), tau, wa)
    yield px, pv

    yield u.times(u.plus(px, velocity, wv), tau, wv), u.plus(pv, velocity, wv)


def predict(u: Arithmetic, stored: StoredParticle, time: Value) -> Prediction:
    tau = u.elapsed(time, stored.step_bit, stored.parity)
    sums, x, v = [], [], []
    for c in stored.components:
        sums.append(list(_horner(u, c, tau)))
        px, pv = sums[-1][-1]
        x.append(u.displace(c.x, px, stored.vexp))
        v.append(u.to_float(pv, stored.vexp, stored.step_bit))
    j = JParticle(tuple(x), tuple(v), stored.mass, stored.number, stored.eps2)
    return Prediction(tau, sums, j)
