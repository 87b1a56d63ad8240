import numpy as np
import pytest

from grape6.arithmetic import power
from grape6.arithmetic.floats import Float
from grape6.arithmetic.formats import Formats
from grape6.compiling.arrays import aligned_zeros
from grape6.compiling.jit import compiled
from grape6.compiling.lanes import FEW_LANES, LANES, to_real
from grape6.compiling.loads import load, load_few, store
from grape6.kernel import doubles, layout, singles
from grape6.netlist import floats
from grape6.netlist.tables import tables_for
from grape6.netlist.words import from_words, to_words
from tests.support.rounding import call_toward_zero


def test_known_entries():
    table = power.table(24, 512)
    assert table[0] == (0, 8388608, 81918, 555)
    assert table[256] == (-3, 11863283, 115850, 785)
    assert table[511] == (-5, 8429708, 41241, 141)


@compiled
def both_compiled_units(exp, first, tables, work, out):
    """Row 0 by the netlist's operator and row 1 in doubles, for the mantissas from `first` on."""
    for start in range(0, out.shape[1], LANES):
        for k in range(LANES):
            work[0, k] = (exp << 26) | (first + start + k)
        r2 = from_words(load(work, 0, 0), 24)
        r5 = floats.power(r2, floats.table_address(r2, 24, 15), 24, 15, tables)
        store(out, 0, start, doubles.from_word(to_words(r5, 24)))
        y = doubles.from_word(load(work, 0, 0))
        store(out, 1, start, doubles.power(y, doubles.table_address(y, 24, 15), 24, 15, tables))


@compiled
def unit_in_singles(y, entries, out):
    for start in range(0, y.shape[1], FEW_LANES):
        r5 = singles.inverse_fifth_power(load_few(y, 0, start), load_few(entries, 0, 0), 24, 15)
        store(out, 0, start, to_real(r5))


def test_all_inputs():
    """The compiled units equal the readable one's formula everywhere, within its stated error."""
    table = layout.power_table(24, 512)
    work, out = aligned_zeros(1, LANES), np.empty((2, 2**15))
    t, squares, worst = np.arange(2**15), 0, 0
    for k, (e, c0, c1, c2) in enumerate(power.table(24, 512)):
        exp, first = 513 + k // 256, 2**23 + k % 256 * 2**15
        expected = np.ldexp(c0 - (((c1 - (c2 * t >> 15)) * t) >> 15), e - 23)
        for offset in 0, 1, 12345, 2**15 - 1:
            readable = power.inverse_fifth_power(Float(exp, 0, 0, first + offset, 24))
            assert readable.value == expected[offset]
        both_compiled_units(exp, first, tables_for(Formats()), work, out)
        assert (out == expected).all()
        y, entries = (
            np.ldexp(first + t, exp - 536).astype(np.float32)[None],
            np.full((1, LANES), table[k]),
        )
        call_toward_zero(unit_in_singles, y, entries, out)
        assert (out[0] == expected).all()
        error = expected * np.ldexp(first + t, exp - 536) ** 2.5 - 1
        squares, worst = squares + (error**2).sum(), max(worst, abs(error).max())
    assert np.sqrt(squares / 2**24) == pytest.approx(5.0e-8, abs=0.05e-8)
    assert worst == pytest.approx(2.33e-7, abs=0.005e-7)


@pytest.mark.parametrize("bits", [8, 9, 12, 24, 30])
@pytest.mark.parametrize("segments", [8, 512, 8192])
def test_other_sizes_give_normal_mantissas(bits, segments):
    half = 2 ** (bits - 1)
    for exp in 513, 514:
        for man in {*range(half, 2 * half, max(half // 512, 1)), 2 * half - 1}:
            r2 = Float(exp, 0, 0, man, bits)
            result = power.inverse_fifth_power(r2, segments)
            assert half <= result.man < 2 * half
            assert result.value == pytest.approx(r2.value**-2.5, rel=8 / half + 4 / segments**3)
