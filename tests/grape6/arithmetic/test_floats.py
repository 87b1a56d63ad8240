import itertools
import random
from fractions import Fraction

import pytest
from apytypes import APyFloat, APyFloatQuantizationContext, QuantizationMode

from grape6.arithmetic.accumulator import OVERFLOW, TOO_LARGE, UNDERFLOW, accumulate, to_fixed
from grape6.arithmetic.floats import Float, FloatUnit
from grape6.arithmetic.rounding import jam, nearest_even, truncate
from grape6.compiling.arrays import aligned_zeros
from grape6.compiling.jit import compiled
from grape6.compiling.lanes import LANES, spread
from grape6.compiling.loads import store
from grape6.netlist import floats
from grape6.netlist.words import from_words, to_words

MODES = {
    "jam": QuantizationMode.JAM_UNBIASED,
    "nearest-even": QuantizationMode.TIES_EVEN,
    "truncate": QuantizationMode.TO_ZERO,
}


def test_rounding_of_every_small_number():
    for m, k in itertools.product(range(200), range(-2, 9)):
        value = Fraction(m) / Fraction(2) ** k
        assert truncate(m, k) == int(value)
        assert nearest_even(m, k) == round(value)
        assert jam(m, k) == (value if value.denominator == 1 else int(value) | 1)


@compiled
def compiled_multiply(a, b, bits, mode, out):
    x, y = from_words(spread(a), bits), from_words(spread(b), bits)
    store(out, 0, 0, to_words(floats.multiply(x, y, bits, bits, mode), bits))
    return out[0, 0]


@pytest.mark.parametrize("bits", [12, 20, 24])
@pytest.mark.parametrize("rounding", MODES)
def test_both_multipliers_against_apytypes(rounding, bits):
    half, draw = 2 ** (bits - 1), random.Random(bits)
    edges = [half, half + 1, 2 * half - 1, 2 * half - 2, 3 * half // 2, round(half * 2**0.5)]
    mantissas = edges + [draw.randrange(half, 2 * half) for _ in range(40)]
    mode, out = list(MODES).index(rounding), aligned_zeros(1, LANES)
    with APyFloatQuantizationContext(MODES[rounding]):
        for pair in itertools.product(mantissas, repeat=2):
            a, b = (Float(draw.randrange(300, 700), draw.randrange(2), 0, m, bits) for m in pair)
            x, y = (APyFloat.from_float(f.value, 11, bits - 1) for f in (a, b))
            ours = FloatUnit(rounding).multiply(a, b)
            assert ours.value == float(x * y)
            assert compiled_multiply(a.word, b.word, bits, mode, out) == ours.word


def test_a_zero_from_a_single_keeps_a_leading_one():
    assert Float.from_single(0) == Float(386, 0, 1, 2**23, 24)
    assert Float.from_single(2**31) == Float(386, 1, 1, 2**23, 24)
    assert Float.from_single(0x3FC00000).value == 1.5


def test_the_adder_has_no_guard_bits():
    one, unit = Float(513, 0, 0, 2**23, 24), FloatUnit()
    just_below = Float(512, 0, 0, 2**24 - 1, 24)
    assert unit.subtract(one, just_below).value == 2**-23  # twice the exact difference
    assert unit.add(one, one._replace(exp=513 - 23)).value == 1 + 2**-23
    assert unit.add(one, just_below._replace(exp=513 - 24)).value == 1


@pytest.mark.parametrize(
    ("length", "expected"),
    [(0, (0, UNDERFLOW)), (1, (1, 0)), (31, (3 << 29, 0)), (32, (0, TOO_LARGE)),
     (511, (0, TOO_LARGE)), (512, (0, UNDERFLOW))],
)  # fmt: skip
def test_terms_on_both_sides_of_each_limit(length, expected):
    term = Float(600, 0, 0, 3 << 18, 20)
    assert to_fixed(FloatUnit(), term, (length - 600) % 1024, 32) == expected


def test_sums_wrap_and_flag():
    assert accumulate(2**31 - 2, 1, 32) == (2**31 - 1, 0)
    assert accumulate(2**31 - 1, 1, 32) == (-(2**31), OVERFLOW)
    assert accumulate(-(2**31), -1, 32) == (2**31 - 1, OVERFLOW)
