"""The predictor's operators as logic. `Exact` says what each one means."""

from amaranth import Cat, Mux

from grape6.arithmetic.floats import BIAS
from grape6.chip.operators import TAU_BITS
from grape6.rtl.block import Logic, fields, signed_layout, zeros
from grape6.rtl.operator import Gates


def _signed(g: Gates, sign: Logic, magnitude: Logic, width: int) -> Logic:
    return fields(g.m, "number", signed_layout(width), sign=sign, magnitude=magnitude)


def elapsed(g: Gates, t: Logic, step_bit: Logic, parity: Logic) -> Logic:
    steps = g.wire("steps", (Cat(zeros(TAU_BITS - 1), t) >> step_bit)[:TAU_BITS])
    return Cat(steps[:-1], steps[-1] ^ parity)


def scale(g: Gates, p: Logic, factor: int, shift: int, width: int) -> Logic:
    first, *others = (p.magnitude.shift_left(k) for k in range(2) if (factor >> k) & 1)
    return _signed(g, p.sign, g.round(g.wire("product", sum(others, first)), shift), width)


def times(g: Gates, p: Logic, tau: Logic, width: int) -> Logic:
    product = g.wire("product", p.magnitude * g.round(tau, TAU_BITS - width))
    product, sign = g.cut(1, product=product, sign=p.sign)
    return _signed(g, sign, g.round(product, width - 1), width)


def plus(g: Gates, p: Logic, c: Logic, width: int) -> Logic:
    p, c, leads = g.cut(1, p=p, c=c, leads=g.wire("leads", p.magnitude > c.magnitude))
    larger, smaller = Mux(leads, p.magnitude, c.magnitude), Mux(leads, c.magnitude, p.magnitude)
    total = Mux(p.sign ^ c.sign, larger - smaller, larger + smaller)
    return _signed(g, Mux(leads, p.sign, c.sign), total, width)


def displace(g: Gates, x: Logic, p: Logic, vexp: Logic, bits: int) -> Logic:
    shifted = g.wire("shifted", (p.magnitude << vexp)[: bits + 64])
    size = Mux(vexp.any(), g.round(shifted, bits)[:64], 0)
    x, size, sign = g.cut(1, x=x, size=size, sign=p.sign)
    return Mux(sign, x - size, x + size)[:64]


def to_float(g: Gates, p: Logic, vexp: Logic, step_bit: Logic, bits: int) -> Logic:
    m, length = g.normalised(p.magnitude)
    zero = g.wire("zero", ~p.magnitude.any())
    exp = BIAS - bits + vexp + Mux(zero, 1, length) - step_bit
    return g.float("velocity", exp, p.sign, zero, Cat(zeros(24 - bits), m))
