"""The quick sums against jammed integers, on both sides of their ranges."""

import numpy as np
import pytest

from grape6.arithmetic.rounding import jam
from grape6.compiling.jit import compiled
from grape6.compiling.processor import HAS_FUSED
from grape6.kernel import layout, single_sums
from tests.support.rounding import call_toward_zero

pytestmark = pytest.mark.skipif(not HAS_FUSED, reason="this processor has no fused multiply-add")


@compiled
def add_in_all_ways(terms, sums, notes, flags):
    sums[:], notes[:] = 0, 0
    flags[0] = single_sums.add_large(terms, layout.TILE, 0, sums, notes)
    flags[1] = single_sums.add(terms, layout.TILE, 1, False, sums, notes)
    flags[2] = single_sums.add(terms, layout.TILE, 2, True, sums, notes)


@pytest.mark.parametrize("absent", [False, True])
@pytest.mark.parametrize("bits", [0, 1, 2, 22, 23, 24, 25, 27, 28, 29, 45, 46, 47, 48, 49, 53])
def test_terms_of_one_length(bits, absent):
    mantissas = np.random.default_rng(bits).integers(2**23, 2**24, layout.TILE)
    for sign in 1, -1:
        terms = np.tile(np.ldexp(sign * mantissas, bits - 25), (3, 1)).astype(np.float32)
        terms[:, :absent] = np.nan
        sums, notes, flags = np.zeros(3, int), np.zeros(layout.NOTE_COLUMNS), np.zeros(3, int)
        call_toward_zero(add_in_all_ways, terms, sums, notes, flags)
        size = sum(jam(int(m), 24 - bits) for m in mantissas[absent:]) * (bits > 0)
        if bits not in (46, 47):  # where it hangs on the number of lanes
            assert flags[0] == (not absent and 24 <= bits <= 45)
        assert list(sums) == [sign * size * flags[0], sign * size, sign * size]
        assert notes[layout.MAGNITUDES :][:3] == pytest.approx(abs(sums), rel=2**-16)
        assert list(flags[1:]) == ([0, 0] if bits else [4 << 3, 4 << 6])
