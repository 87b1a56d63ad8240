"""The predictor pipeline: a j-particle's position and velocity at the current time.

Both polynomials are evaluated by Horner's rule in sign-and-magnitude fixed point, on a datapath
that widens from stage to stage. Magnitudes wrap, and nothing raises a flag.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

from grape6.arithmetic.floats import Float
from grape6.arithmetic.formats import Formats
from grape6.arithmetic.rounding import ROUNDERS, wrap
from grape6.chip.layouts import COEFFICIENT_BITS, JParticle, Signed, StoredParticle

TAU_BITS = 24


@dataclass(slots=True)
class Prediction:
    """What travels down the pipeline. `px` and `pv` are the running sums, for x, y and z."""

    stored: StoredParticle
    time: int
    tau: int = field(init=False)
    px: list[Signed] = field(init=False)
    pv: list[Signed] = field(init=False)
    j: JParticle = field(init=False)


class Predictor:
    def __init__(self, formats: Formats) -> None:
        self.round = ROUNDERS[formats.rounding]
        # A narrower predictor reads fewer low bits of every coefficient.
        self.dropped = COEFFICIENT_BITS[0] - formats.predictor_bits
        self.wv, self.wa, self.wj, self.ws = (bits - self.dropped for bits in COEFFICIENT_BITS)
        self.stages: tuple[Callable[[Prediction], None], ...] = (
            self.elapsed,
            self.snap,
            self.jerk,
            self.acceleration,
            self.velocity,
            self.output,
        )

    def __call__(self, stored: StoredParticle, time: int) -> JParticle:
        prediction = Prediction(stored, time)
        for stage in self.stages:
            stage(prediction)
        return prediction.j

    def read(self, c: Signed) -> Signed:
        return Signed(c.sign, c.magnitude >> self.dropped)

    def scale(self, p: Signed, factor: int, shift: int, width: int) -> Signed:
        return Signed(p.sign, self.round(p.magnitude * factor, shift) % 2**width)

    def times(self, p: Signed, tau: int, width: int) -> Signed:
        return self.scale(p, self.round(tau, TAU_BITS - width), width - 1, width)

    def plus(self, p: Signed, coefficient: Signed, width: int) -> Signed:
        c = self.read(coefficient)
        total = p.magnitude + c.magnitude if p.sign == c.sign else abs(p.magnitude - c.magnitude)
        return Signed(p.sign if p.magnitude > c.magnitude else c.sign, total % 2**width)

    def elapsed(self, p: Prediction) -> None:
        """The fraction of the step that has passed: 2^23 means 1, and at 2 it wraps."""
        steps = p.time << TAU_BITS - 1 >> p.stored.step_bit
        p.tau = (steps ^ p.stored.parity << TAU_BITS - 1) % 2**TAU_BITS

    def snap(self, p: Prediction) -> None:
        p.pv = [self.times(self.read(c.snap), p.tau, self.ws) for c in p.stored.components]
        p.px = [self.scale(u, 3, 2, self.ws) for u in p.pv]

    def jerk(self, p: Prediction) -> None:
        w = self.wj
        for k, c in enumerate(p.stored.components):
            p.px[k] = self.times(self.plus(p.px[k], c.jerk, w), p.tau, w)
            p.pv[k] = self.times(self.scale(self.plus(p.pv[k], c.jerk, w), 3, 1, w), p.tau, w)

    def acceleration(self, p: Prediction) -> None:
        w = self.wa
        for k, c in enumerate(p.stored.components):
            p.px[k] = self.times(self.plus(p.px[k], c.acc, w), p.tau, w)
            p.pv[k] = self.times(self.scale(self.plus(p.pv[k], c.acc, w), 2, 0, w), p.tau, w)

    def velocity(self, p: Prediction) -> None:
        w = self.wv
        for k, c in enumerate(p.stored.components):
            p.px[k] = self.times(self.plus(p.px[k], c.velocity, w), p.tau, w)
            p.pv[k] = self.plus(p.pv[k], c.velocity, w)

    def output(self, p: Prediction) -> None:
        s, x, v = p.stored, [], []
        for c, px, pv in zip(s.components, p.px, p.pv, strict=True):
            displacement = self.round(px.magnitude, self.wv - s.vexp) if s.vexp else 0
            x.append(wrap(c.x - displacement if px.sign else c.x + displacement, 64))
            length = max(pv.magnitude.bit_length(), 1)
            exp = 512 - self.wv + s.vexp + length - s.step_bit
            v.append(Float(exp, pv.sign, int(pv.magnitude == 0), pv.magnitude << 24 - length, 24))
        p.j = JParticle(tuple(x), tuple(v), s.mass, s.number, s.eps2)
