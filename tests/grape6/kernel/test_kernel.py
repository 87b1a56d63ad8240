"""Seeded properties: the kernel gives the readable model's bits and flags for every input."""

import os
from collections import Counter
from random import Random

import numpy as np
import pytest

from grape6.arithmetic.floats import Float, FloatUnit
from grape6.arithmetic.formats import Formats
from grape6.arithmetic.rounding import ROUNDERS, wrap
from grape6.chip.cutoff import Cutoff, Entry
from grape6.chip.layouts import IParticle, JParticle, unpack_j
from grape6.chip.memory import Memory
from grape6.chip.operators import Exact
from grape6.chip.predictor import predict
from grape6.compiling.lanes import LANES
from grape6.kernel import force, singles
from grape6.kernel import layout as at
from grape6.kernel.kernel import Kernel
from grape6.kernel.scan import EXACT, FAST, IN_ORDER
from tests.support.passes import _kernel, kernel_pass, readable_pass

# Raise it to search for longer, after a change to the kernel.
EXAMPLES = int(os.environ.get("GRAPE6_KERNEL_EXAMPLES", "40"))
TREES = [(1, 4, 32), (3, 4, 32), (7, 2, 4), (11, 1, 2), (32, 4, 32)]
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


def radial(draw, i, js):
    """Motion along x, and a distance at which the two parts of the jerk nearly cancel."""
    js = [
        j._replace(x=(2**48, round(2**48 * 2**0.5) + draw.randint(-(2**28), 2**28), 0)) for j in js
    ]
    js = [j._replace(v=(j.v[0], ZERO, ZERO)) for j in js]
    return i._replace(x=(0, 0, 0), v=(ZERO,) * 3, eps2=ZERO), js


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
    "radial": radial,
    "shrunk": shrunk,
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


def agree(formats, tree, i, js, cutoff=None):
    expected = readable_pass(formats, tree, i, js, cutoff)
    for portable in True, False:
        *ours, path = kernel_pass(formats, tree, i, js, cutoff, portable)
        assert tuple(ours) == expected, (formats, tree, path, portable)
    return path


@pytest.mark.parametrize("changed_widths", [False, True])
@pytest.mark.parametrize("kind", SPOILERS)
def test_kernel_equals_readable_model(kind, changed_widths):
    draw, paths = Random(kind), Counter()
    for _ in range(EXAMPLES):
        formats = some_formats(draw) if changed_widths else Formats()
        i, js = scene(draw, kind, draw.choice([1, 2, 5, 13, 33]), formats)
        paths[agree(formats, draw.choice(TREES), i, js)] += 1
    if not changed_widths:  # the comparison reached the path that this kind is there to test
        assert paths[{"overflow": IN_ORDER, "wrapped_exponents": EXACT}.get(kind, FAST)]
        if kind in ("ordinary", "tracers", "padding", "cold", "cold_with_padding", "planar"):
            assert paths[EXACT] == 0


@pytest.mark.parametrize(
    "count", [n + k for n in (LANES, 64, at.TILE, 2 * at.TILE) for k in (-1, 0, 1)]
)
def test_j_counts_around_the_vector_and_the_tile(count):
    draw = Random(count)
    for kind in "tracers", "overflow", "lattice":
        agree(Formats(), draw.choice(TREES), *scene(draw, kind, count, Formats()))


def test_cutoff_unit():
    draw = Random(8)

    def table():
        ends = [(draw.choice([0, draw.randrange(4096)]), draw.randrange(4096)) for _ in range(64)]
        return tuple(Entry(a, abs(a - b), int(b < a)) for a, b in ends)

    for _ in range(EXAMPLES):
        formats = draw.choice([Formats(), some_formats(draw)])
        scale = FloatUnit().resize(some_float(draw, 512 - 51, draw.choice([2, 80]), False), 12)
        i, js = scene(draw, draw.choice(["ordinary", "coincident"]), 9, formats)
        agree(formats, (2, 4, 32), i, js, Cutoff(scale, table(), table()))


@pytest.mark.parametrize("seed", range(EXAMPLES // 3))
def test_predictor_on_any_words(seed):
    draw, random = Random(seed), np.random.default_rng(seed)
    formats, count = some_formats(draw) if seed else Formats(), at.TILE + 3
    words = random.integers(2**32, size=(count, formats.j_words), dtype=np.uint32)
    words[::3, 6:14] &= random.integers(2**32, size=words[::3, 6:14].shape, dtype=np.uint32)
    words[: 2 * LANES, 12:14] &= np.array([2**18 - 1, 2**32 - 2**19], np.uint32)  # no snap
    kernel, memory = Kernel(formats, (1, 4, 32), 1), Memory(1, count, formats.j_words)
    memory.write(range(1), np.zeros(count, np.int64), np.arange(count), words)
    time, unit = draw.getrandbits(64), FloatUnit(formats.rounding)
    kernel.predict(memory.words, count, time, np.zeros(0, np.int64))
    for k, row in enumerate(words.tolist()):
        j, column = (
            predict(Exact(formats), unpack_j(row), time).j,
            kernel.space.tiles[k // at.TILE, :, k % at.TILE],
        )
        floats = [unit.resize(a, formats.force_bits).value for a in (*j.v, j.mass, j.eps2)]
        assert [*column[:3], column[at.INDEX]] == [*j.x, j.number]
        assert list(column.view(np.float64)[[3, 4, 5, at.MASS, at.EPS2]]) == floats
        assert [word < 0 for word in column[3:6]] == [v.sign for v in j.v]  # of zeros too


@pytest.mark.parametrize("kind", ["ordinary", "tracers", "cold_with_padding", "planar"])
def test_common_cases_run_in_singles(kind):
    if not singles.can_serve(Formats()):
        pytest.skip("this processor has no fused multiply-add")
    for formats in Formats(), Formats(force_bits=18, jerk_bits=14):
        kernel_pass(formats, TREES[0], *scene(Random(1), kind, 9, formats))
        assert _kernel(formats, TREES[0], False).space.notes[0, at.IN_SINGLES]
    assert np.float64(1) + np.float64(0.75 * 2.0**-52) > 1  # the rounding mode was put back


def test_cached_routines_for_different_arithmetic_cannot_be_confused():
    kinds = [(mode, *long) for mode in range(3) for long in [(0, 0), (1, 0), (1, 1)]]
    names = {force.terms_for(m, bool(a), bool(b)).py_func.__qualname__ for m, a, b in kinds}
    assert len(names) == len(kinds)
