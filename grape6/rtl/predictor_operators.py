"""The predictor's operators as logic. `Exact` says what each one means."""

from amaranth import Cat, Mux

from grape6.arithmetic.floats import BIAS
from grape6.chip.operators import TAU_BITS
from grape6.rtl.block import Logic, add_or_subtract, fields, signed_layout, total, zeros
from grape6.rtl.operator import Gates


def _signed(g: Gates, sign: Logic, magnitude: Logic, width: int) -> Logic:
    return fields(g.m, "number", signed_layout(width), sign=sign, magnitude=magnitude)


def elapsed(g: Gates, t: Logic, step_bit: Logic, parity: Logic) -> Logic:
    fine_bits = 3  # of the shift
    near = Cat(zeros(TAU_BITS - 1), t) >> Cat(zeros(fine_bits), step_bit[fine_bits:])
    near, fine, parity = g.cut(
        1, near=near[: TAU_BITS + 2**fine_bits - 1], fine=step_bit[:fine_bits], parity=parity
    )
    steps = g.wire("steps", (near >> fine)[:TAU_BITS])
    return Cat(steps[:-1], steps[-1] ^ parity)


def scale(g: Gates, p: Logic, factor: int, shift: int, width: int) -> Logic:
    product = total([p.magnitude.shift_left(k) for k in range(2) if (factor >> k) & 1])
    return _signed(g, p.sign, g.round(g.wire("product", product), shift), width)


def times(g: Gates, p: Logic, tau: Logic, width: int) -> Logic:
    product, sign = g.product(p.magnitude, g.round(tau, TAU_BITS - width), (3, 2), sign=p.sign)
    product, sign = g.cut(1, product=g.wire("product", product), sign=sign)
    return _signed(g, sign, g.round(product, width - 1), width)


def plus(g: Gates, p: Logic, c: Logic, width: int) -> Logic:
    p, c, leads = g.cut(1, p=p, c=c, leads=g.wire("leads", p.magnitude > c.magnitude))
    larger, smaller, opposed, sign = g.cut(
        2,
        larger=Mux(leads, p.magnitude, c.magnitude),
        smaller=Mux(leads, c.magnitude, p.magnitude),
        opposed=p.sign ^ c.sign,
        sign=Mux(leads, p.sign, c.sign),
    )
    return _signed(g, sign, add_or_subtract(larger, smaller, opposed, width), width)


def displace(g: Gates, x: Logic, p: Logic, vexp: Logic, bits: int) -> Logic:
    shifted = g.wire("shifted", (p.magnitude << vexp)[: bits + 64])
    x, shifted, moves, sign = g.cut(2, x=x, shifted=shifted, moves=vexp.any(), sign=p.sign)
    x, size, sign = g.cut(1, x=x, size=Mux(moves, g.round(shifted, bits)[:64], 0), sign=sign)
    return add_or_subtract(x, size, sign, 64)


def to_float(g: Gates, p: Logic, vexp: Logic, step_bit: Logic, bits: int) -> Logic:
    exp = (BIAS - bits + vexp - step_bit)[:10]
    m, length, exp, sign = g.normalised(p.magnitude, {4: 1, 1: 2}, exp=exp, sign=p.sign)
    zero = g.wire("zero", ~m[-1])
    return g.float("velocity", exp + Mux(zero, 1, length), sign, zero, Cat(zeros(24 - bits), m))
