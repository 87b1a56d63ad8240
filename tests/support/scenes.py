"""Seeded pairs and formats, ordinary and not."""

from grape6.arithmetic.floats import Float
from grape6.arithmetic.formats import Formats
from grape6.arithmetic.rounding import ROUNDERS, wrap
from grape6.chip.layouts import IParticle, JParticle

ZERO = Float.from_single(0)


def some_float(draw, exp, spread=3, signed=True):
    man = draw.choice(
        [2**23, 2**23 + 1, 2**24 - 1, *(draw.randrange(2**23, 2**24) for _ in "abcde")]
    )
    return Float(
        (exp + draw.randint(-spread, spread)) % 1024, signed * draw.randrange(2), 0, man, 24
    )


def some_formats(draw):
    force_bits = draw.choice([8, 12, 16, 20, 23, 24, 25, 26, 27, 30])
    return Formats(
        force_bits,
        draw.randint(max(4, force_bits - 8), force_bits),
        draw.randint(16, 24),
        draw.choice([24, 33, 48, 64]),
        draw.choice([16, 32, 40, 64]),
        draw.choice([8, 64, 512, 8192]),
        draw.choice([*ROUNDERS, "jam", "jam"]),
        draw.random() < 0.3,
    )


def scene(draw, kind, count, formats):
    """An i-particle in a cloud of radius 2^50, with scales that suit it, then spoilt by `kind`."""

    def place():
        return tuple(draw.randint(-(2**50), 2**50) for _ in range(3))

    def speed():
        return tuple(some_float(draw, 512) for _ in range(3))

    wide, narrow = formats.force_accumulator_bits - 64, min(formats.jerk_accumulator_bits - 32, 0)
    scales = [100 - 461 + wide, 151 - 487 - 5 + narrow, 50 - 461 + wide]
    eps2, h2 = (some_float(draw, 512 + bits, signed=False) for bits in (92, 100))
    i = IParticle(place(), speed(), eps2, h2, draw.randrange(2 * count), tuple(scales))
    mass_exp = 512 - count.bit_length() - 3
    js = [
        JParticle(
            place(),
            speed(),
            some_float(draw, mass_exp, signed=False),
            k,
            some_float(draw, 600, signed=False),
        )
        for k in range(count)
    ]
    i, js = SPOILERS[kind](draw, i, js)
    return i._replace(scales=tuple(scale % 1024 for scale in i.scales)), js


def some(draw, js, change, share=0.4):
    return [change(j) if draw.random() < share else j for j in js]


def rescaled(draw, i, low, high):
    return i._replace(scales=tuple(scale + draw.randint(low, high) for scale in i.scales))


def flat(p):
    return p._replace(x=(*p.x[:2], 0), v=(*p.v[:2], ZERO))


def nudged(draw, a):
    return a._replace(man=min(max(a.man + draw.randint(-2, 2), 2**23), 2**24 - 1))


def wild(draw, signed=True):
    return some_float(draw, 512, 512, signed)._replace(zero=int(draw.random() < 0.2))


def cold(draw, i, js):
    return i._replace(v=(ZERO,) * 3), [j._replace(v=(Float(440, 0, 1, 0, 24),) * 3) for j in js]


def tracers(draw, i, js):
    return i, some(draw, js, lambda j: j._replace(mass=ZERO))


def padding(draw, i, js):
    return i, [*js[:-1], js[-1]._replace(x=(300 << 50,) * 3, v=(ZERO,) * 3, mass=ZERO)]


def lattice(draw, i, js):
    def site():
        return tuple((draw.randint(-2, 2) << 48) + draw.choice([0, 0, 1 << 26]) for _ in range(3))

    return i._replace(x=(0, 0, 0)), [j._replace(x=site()) for j in js]


def one_short(draw, i, js):
    """One separation that is exact, and odd or even, in a tile of inexact ones."""
    x, bits = list(js[-1].x), draw.choice([1, 8, 12, 16, 20, 23, 24, 25])
    axis = draw.randrange(3)
    x[axis] = i.x[axis] + (draw.getrandbits(bits) << 50 - bits)
    return i, [*js[:-1], js[-1]._replace(x=tuple(x))]


def exact_products(draw, i, js):
    """Separations that are odd, and an r2 so round that mr3 may be even."""
    i = i._replace(eps2=Float(513 + 124, 0, 0, 2**23, 24))
    acc, jerk, pot = i.scales
    return i._replace(scales=(acc + 33, jerk + 33, pot + 11)), js


def slanted(draw, i, js):
    """Separations and speeds so unlike between the axes that an adder may ignore one."""

    def change(j):
        x = tuple(a + (b - a >> draw.randint(0, 14)) for a, b in zip(i.x, j.x, strict=True))
        return j._replace(x=x, v=tuple(some_float(draw, 506, 8) for _ in range(3)))

    return rescaled(draw, i._replace(v=(ZERO,) * 3), -6, 0), [change(j) for j in js]


def radial(draw, i, js):
    """Motion along x, and a distance at which the two parts of the jerk nearly cancel."""
    js = [
        j._replace(x=(2**48, round(2**48 * 2**0.5) + draw.randint(-(2**28), 2**28), 0)) for j in js
    ]
    js = [j._replace(v=(j.v[0], ZERO, ZERO)) for j in js]
    return i._replace(x=(0, 0, 0), v=(ZERO,) * 3, eps2=ZERO), js


def opposite(draw, i, js):
    """Half of all space away, where a separation just wraps or just does not."""

    def across(j):
        off = draw.choice([-1, 0, 1]) << draw.choice([0, 17, 18, 40, 41])
        return j._replace(x=(wrap(i.x[0] + 2**63 + off, 64), *j.x[1:]))

    return i, some(draw, js, across, 0.2)


def shrunk(draw, i, js):
    bits = draw.randint(20, 50)
    i, *js = (p._replace(x=tuple(x >> bits for x in p.x), eps2=ZERO) for p in (i, *js))
    acc, jerk, pot = i.scales
    return i._replace(scales=(acc - 2 * bits, jerk - 3 * bits, pot - bits)), js


def zeros_at_any_scale(draw, i, js):
    for spoil in draw.sample(
        [cold, tracers, padding, lattice, radial, shrunk, SPOILERS["comoving"]], 3
    ):
        i, js = spoil(draw, i, js)
    if draw.random() < 0.5:
        js = [j._replace(mass=ZERO) for j in js]
    return rescaled(draw, i, *draw.choice([(-20, 20), (0, 170), (-512, 512)])), js


def heavy_and_fast(draw, i, js):
    """Large ratios of masses and speeds, at the edges of the fast path's range."""
    mass, speed = (draw.choice([10, 20, 28, 45, 60, 140, 320]) for _ in "mv")

    def change(j):
        v = tuple(some_float(draw, 512, speed) for _ in range(3))
        return j._replace(mass=some_float(draw, 512, mass), v=v)

    js = some(draw, js, change, 0.2)
    return rescaled(draw, i, -mass, 10), js


SPOILERS = {
    "ordinary": lambda draw, i, js: (i, js),
    "tracers": tracers,
    "padding": padding,
    "cold": cold,
    "cold_with_padding": lambda draw, i, js: padding(draw, *cold(draw, i, js)),
    "planar": lambda draw, i, js: (flat(i), [flat(j) for j in js]),
    "lattice": lattice,
    "one_short": one_short,
    "exact_products": exact_products,
    "slanted": slanted,
    "radial": radial,
    "shrunk": shrunk,
    "opposite": opposite,
    "large_sums": lambda draw, i, js: (rescaled(draw, i, -3, 9), js),  # past the quick sums' range
    "small_terms": lambda draw, i, js: (rescaled(draw, i, -30, -16), js),  # whole or not
    "comoving": lambda draw, i, js: (
        i,
        some(draw, js, lambda j: j._replace(v=tuple(nudged(draw, v) for v in i.v)), 0.8),
    ),
    "coincident": lambda draw, i, js: (
        i._replace(eps2=draw.choice([ZERO, i.eps2])),
        some(draw, js, lambda j: j._replace(x=i.x), 0.1),
    ),
    "overflow": lambda draw, i, js: (rescaled(draw, i, 8, 20), js),
    "underflow": lambda draw, i, js: (rescaled(draw, i, -50, -10), js),
    "far": lambda draw, i, js: (
        i,
        some(
            draw,
            js,
            lambda j: j._replace(
                x=tuple(wrap(x + draw.choice([2**63, draw.getrandbits(64)]), 64) for x in i.x)
            ),
        ),
    ),
    "wrapped_exponents": lambda draw, i, js: (
        rescaled(
            draw, i._replace(v=(wild(draw), *i.v[1:]), eps2=wild(draw), h2=wild(draw)), 0, 1023
        ),
        some(draw, js, lambda j: j._replace(mass=wild(draw), v=(*j.v[:2], wild(draw)))),
    ),
    "zeros_at_any_scale": zeros_at_any_scale,
    "heavy_and_fast": heavy_and_fast,
}
