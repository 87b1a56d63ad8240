"""Each shortcut in singles against the readable model: for all mantissas, or on their edges."""

from itertools import product
from random import Random

import numpy as np
import pytest

from grape6.arithmetic.floats import BIAS, Float, FloatUnit
from grape6.arithmetic.rounding import wrap
from grape6.compiling.jit import compiled
from grape6.compiling.lanes import FEW_LANES, absolute
from grape6.compiling.loads import load_few, store
from grape6.compiling.processor import HAS_FUSED
from grape6.kernel import single_floats as ours
from tests.support.rounding import call_toward_zero

pytestmark = pytest.mark.skipif(not HAS_FUSED, reason="this processor has no fused multiply-add")
UNIT = FloatUnit()


@compiled
def operate(given, bits, new_bits, out):
    for j in range(0, given.shape[1], FEW_LANES):
        a, b = load_few(given, 0, j), load_few(given, 1, j)
        store(out, 0, j, ours.times(a, b, bits, False))
        store(out, 1, j, ours.narrow(a, new_bits, False))
        store(out, 2, j, ours.plus(a, b, bits, new_bits))
        store(out, 3, j, ours.plus_positive(absolute(a), absolute(b), bits))
        store(out, 4, j, 0.5 * ours.twice_plus(a, b, bits))


@compiled
def operate_on_four(given, bits, odd, out):
    for j in range(0, given.shape[1], FEW_LANES):
        a, b = load_few(given, 0, j), load_few(given, 1, j)
        c, d = load_few(given, 2, j), load_few(given, 3, j)
        store(out, 0, j, ours.times(a, b, bits, odd))
        store(out, 1, j, ours.narrow(a, bits - 1, odd))
        store(out, 2, j, ours.two_squares(a, c, bits, odd))
        store(out, 3, j, ours.two_products(a, b, c, d, bits, odd))


@compiled
def separate(given, bits, out):
    for j in range(0, given.shape[1], FEW_LANES):
        xj, xi = ours.pieces(load_few(given, 0, j)), ours.pieces(load_few(given, 1, j))
        store(out, 0, j, ours.separation(xj, xi, bits))


def columns_of(routine, pairs, kind, *widths):
    given = np.array(pairs + pairs[:1] * (-len(pairs) % FEW_LANES), kind).T.copy()
    out = np.zeros((5, given.shape[1]), np.float32)
    call_toward_zero(routine, given, *widths, out)
    return out.T.tolist()[: len(pairs)]


def check(pairs, bits, new_bits):
    values = [(a.value, b.value) for a, b in pairs]
    for (a, b), found in zip(
        pairs, columns_of(operate, values, np.float32, bits, new_bits), strict=True
    ):
        expected = [
            UNIT.multiply(a, b),
            UNIT.resize(a, new_bits),
            UNIT.add(a, b, new_bits),
            UNIT.add(a._replace(sign=0), b._replace(sign=0)),
            UNIT.add(a, b),
        ][: 5 if bits <= 22 else 4]
        assert found[: len(expected)] == [x.value for x in expected], (a, b)


def operands(bits, mantissas, gaps):
    """In both orders, with both signs and with zeros."""
    zero = Float(BIAS, 0, 1, 0, bits)
    first = [Float(BIAS, sign, 0, man, bits) for sign, man in product((0, 1), mantissas)]
    second = [a._replace(exp=BIAS - gap) for a, gap in product(first, gaps)]
    pairs = list(product([zero, zero._replace(sign=1), *first], [zero, *second]))
    return pairs + [pair[::-1] for pair in pairs]


@pytest.mark.parametrize("bits", [4, 5])
def test_all_short_mantissas_at_every_gap(bits):
    check(operands(bits, range(2 ** (bits - 1), 2**bits), range(bits + 3)), bits, 3)


@pytest.mark.parametrize(("bits", "new_bits"), [(24, 20), (24, 24), (23, 22), (22, 22), (20, 16)])
def test_edge_mantissas_at_every_gap(bits, new_bits):
    half, draw = 2 ** (bits - 1), Random(bits)
    edges = [half, half + 1, half + 2, 3 * half // 2, 2 * half - 2, 2 * half - 1]
    mantissas = edges + [draw.randrange(half, 2 * half) for _ in range(3)]
    check(operands(bits, mantissas, range(bits + 2)), bits, new_bits)


def check_four(cases, bits):
    """The first and the third of each case are odd, so both ways must serve."""
    values = [[x.value for x in case] for case in cases]
    quick, general = (
        columns_of(operate_on_four, values, np.float32, bits, odd) for odd in (True, False)
    )
    for (a, b, c, d), *ways in zip(cases, quick, general, strict=True):
        expected = [
            UNIT.multiply(a, b),
            UNIT.resize(a, bits - 1),
            UNIT.add(UNIT.multiply(a, a), UNIT.multiply(c, c)),
            UNIT.add(UNIT.multiply(a, b), UNIT.multiply(c, d)),
        ]
        used = slice(b.zero, 4 if bits <= 22 else 3)
        for found in ways:
            assert found[used] == [x.value for x in expected[used]], (a, b, c, d)


def four(bits, mantissas, signs, gap):
    a, b, c, d = (
        Float(BIAS, s, int(not m), m, bits) for m, s in zip(mantissas, signs, strict=True)
    )
    return a, b, c._replace(exp=BIAS - gap), d


def test_all_short_mantissas_beside_odd_ones_at_every_gap():
    """One lane can send its vector the slow way, so cases of one gap stand together."""
    odd, others = range(9, 16, 2), range(8, 16)
    kinds = [product(odd, b, odd, d) for b, d in product([others, [0]], repeat=2)]
    mantissas = [case for kind in kinds for case in kind]
    signs = [(0, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0), (1, 0, 0, 1)]
    cases = [four(4, m, s, gap) for gap in range(-6, 7) for s in signs for m in mantissas]
    check_four(cases, 4)


@pytest.mark.parametrize("bits", [24, 22, 20, 14])
def test_edge_mantissas_beside_odd_ones_at_every_gap(bits):
    half, draw = 2 ** (bits - 1), Random(bits)

    def mantissa():
        edges = [half, half + 2, 3 * half // 2, int(half * 2**0.5), 2 * half - 1]
        return draw.choice([draw.choice(edges), draw.randrange(half, 2 * half)])

    cases = []
    for gap in range(-bits - 2, bits + 3):
        for _ in range(3):  # vectors of one case, whose products are at just one gap
            mantissas = mantissa() | 1, mantissa(), mantissa() | 1, mantissa()
            cases += [four(bits, mantissas, draw.choices([0, 1], k=4), gap)] * FEW_LANES
        for _ in range(128):
            mantissas = mantissa() | 1, mantissa(), mantissa() | 1, mantissa()
            cases.append(four(bits, mantissas, draw.choices([0, 1], k=4), gap))
    check_four(cases, bits)


@pytest.mark.parametrize("bits", [8, 23, 24])
def test_separations_around_the_edges_of_the_pieces(bits):
    draw = Random(bits)

    def sparse():
        places = [draw.choice([0, 17, 18, 40, 41, 63, draw.randrange(64)]) for _ in range(3)]
        return sum(draw.choice([-1, 0, 1]) << place for place in places)

    pairs = []
    for _ in range(20_000):
        xi = draw.choice([sparse(), draw.getrandbits(64)])
        d = draw.choice([sparse(), draw.getrandbits(draw.randrange(65)) - sparse()])
        pairs.append((wrap(xi + d, 64), wrap(xi, 64)))
    unwrapped = 0
    for (xj, xi), (found, *_) in zip(
        pairs, columns_of(separate, pairs, np.int64, bits), strict=True
    ):
        if found < -(2**31):
            unwrapped += 1
            assert wrap(xj - xi, 64) > 2**63 - 2**41
        else:
            assert found * 2**ours.LENGTH_BITS == UNIT.separation(xj, xi, bits).value, (xj, xi)
    assert unwrapped
