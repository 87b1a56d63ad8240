"""The force pipeline: acceleration, jerk and potential of one pair, stage by stage."""

from collections.abc import Callable
from dataclasses import dataclass, field

from grape6.arithmetic.accumulator import FLAG_BITS, to_fixed
from grape6.arithmetic.floats import Float, FloatUnit
from grape6.arithmetic.formats import SCALE_OF_CHANNEL, Formats
from grape6.arithmetic.power import inverse_fifth_power
from grape6.chip.cutoff import Cutoff, factors
from grape6.chip.layouts import IParticle, JParticle


@dataclass(slots=True)
class Pair:
    """What travels down the pipeline. Each stage fills in its own fields."""

    i: IParticle
    j: JParticle
    dx: list[Float] = field(init=False)
    dv: list[Float] = field(init=False)
    r2: Float = field(init=False)
    mr5: Float = field(init=False)
    mr3: Float = field(init=False)
    mr1: Float = field(init=False)
    acc: list[Float] = field(init=False)
    rv: Float = field(init=False)
    w: Float = field(init=False)
    jerk: list[Float] = field(init=False)
    terms: list[int] = field(init=False)
    flags: int = field(init=False)
    neighbour: bool = field(init=False)


class ForcePipeline(FloatUnit):
    """Operand order and grouping matter: each is the chip's own."""

    def __init__(self, formats: Formats, cutoff: Cutoff | None = None) -> None:
        super().__init__(formats.rounding)
        self.formats, self.cutoff = formats, cutoff
        self.stages: tuple[Callable[[Pair], None], ...] = (
            self.position_difference,
            self.velocity_difference,
            self.distance_squared,
            self.inverse_powers,
            self.acceleration,
            self.radial_velocity,
            self.jerk_weight,
            self.jerk,
            self.fixed_point,
        )

    def __call__(self, i: IParticle, j: JParticle) -> Pair:
        pair = Pair(i, j)
        for stage in self.stages:
            stage(pair)
        return pair

    def wide(self, a: Float) -> Float:
        return self.resize(a, self.formats.force_bits)

    def narrow(self, a: Float) -> Float:
        return self.resize(a, self.formats.jerk_bits)

    def position_difference(self, p: Pair) -> None:
        bits = self.formats.force_bits
        p.dx = [self.separation(xj, xi, bits) for xj, xi in zip(p.j.x, p.i.x, strict=True)]

    def velocity_difference(self, p: Pair) -> None:
        pairs = zip(map(self.wide, p.j.v), map(self.wide, p.i.v), strict=True)
        p.dv = [self.subtract(vj, vi, self.formats.jerk_bits) for vj, vi in pairs]

    def distance_squared(self, p: Pair) -> None:
        eps2 = self.wide(p.i.eps2)
        if self.formats.symmetric_softening:
            eps2 = self.add(eps2, self.wide(p.j.eps2))
        xx, yy, zz = (self.multiply(dx, dx) for dx in p.dx)
        p.r2 = self.add(self.add(xx, yy), self.add(zz, eps2))

    def inverse_powers(self, p: Pair) -> None:
        r5 = inverse_fifth_power(p.r2, self.formats.table_segments)
        p.mr5 = self.multiply(self.wide(p.j.mass), r5)
        p.mr3 = self.multiply(p.mr5, p.r2)
        p.mr1 = self.multiply(p.mr3, p.r2)
        if self.cutoff:
            force, potential = factors(self.cutoff, p.r2)
            p.mr3, p.mr1 = self.multiply(p.mr3, force), self.multiply(p.mr1, potential)

    def acceleration(self, p: Pair) -> None:
        p.acc = [self.multiply(dx, p.mr3) for dx in p.dx]

    def radial_velocity(self, p: Pair) -> None:
        xu, yv, zw = map(self.multiply, map(self.narrow, p.dx), p.dv)
        p.rv = self.add(self.add(xu, yv), zw)

    def jerk_weight(self, p: Pair) -> None:
        p.w = self.multiply(self.triple(p.rv), self.narrow(p.mr5))

    def jerk(self, p: Pair) -> None:
        mr3 = self.narrow(p.mr3)
        p.jerk = [
            self.subtract(self.multiply(dv, mr3), self.multiply(self.narrow(dx), p.w))
            for dx, dv in zip(p.dx, p.dv, strict=True)
        ]

    def fixed_point(self, p: Pair) -> None:
        p.terms, p.flags, p.neighbour = [0] * 7, 0, False
        if p.i.number == p.j.number:
            p.r2 = Float.far(self.formats.force_bits)
            return
        for channel, term in enumerate([*p.acc, *p.jerk, p.mr1]):
            scale = p.i.scales[SCALE_OF_CHANNEL[channel]]
            width = self.formats.accumulator_bits[channel]
            p.terms[channel], flag = to_fixed(self, term, scale, width)
            p.flags |= flag << FLAG_BITS * channel
        p.neighbour = self.wide(p.i.h2).exceeds(p.r2)
