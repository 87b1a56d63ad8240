import numpy as np
import pytest

from grape6.arithmetic.floats import Float
from grape6.chip.cutoff import Cutoff, Entry, distance, factors
from host import InputError
from tests.support.systems import ask, bits, cloud, loaded

ONE = Float(513, 0, 0, 2048, 12)


def test_the_root_has_eleven_good_bits():
    for exp in 511, 512, 513, 600:
        for man in range(2**23, 2**24, 4099):
            r2 = Float(exp, 0, 0, man, 24)
            assert distance(r2).value == pytest.approx(r2.value**0.5, rel=2**-10)


def test_factors_worked_by_hand():
    # r = 0.5, so u = 2048 exactly; r = 0.5078125 gives u = 2080, the middle of entry 32.
    falling, rising = (Entry(3000, 1001, 1),) * 64, (Entry(8000, 63, 0),) * 64
    cutoff = Cutoff(ONE, falling, rising)
    assert [f.value * 4096 for f in factors(cutoff, Float(511, 0, 0, 2**23, 24))] == [3000, 8000]
    r2 = Float(511, 0, 0, 2**23 + 2**18, 24)
    assert distance(r2).man == 2080
    # 8031 needs 13 bits, so it is jammed to 12.
    assert [f.value * 4096 for f in factors(cutoff, r2)] == [2500, 8030]


@pytest.mark.parametrize("fidelity", ["transfer", "clock"])
def test_factors_of_one_change_no_bit(fidelity):
    particles = cloud(9)
    machine = loaded(particles, chips=2, fidelity=fidelity)
    plain = ask(machine, particles)
    machine.set_cutoff(3.0)
    assert bits(ask(machine, particles)) == bits(plain)


def test_a_short_range_force():
    machine = loaded({"mass": [1.0], "x": [[0, 0, 0]], "v": [[0, 0, 0]]}, "chip")
    r = np.linspace(0.1, 3, 30)
    probes = {"t": 0, "index": 1, "x": np.outer(r, [1, 0, 0]), "v": 0, "eps2": 0}
    machine.set_cutoff(2.0, force=lambda r: 1 - r * r / 4, potential=lambda r: 1 - r / 2)
    result = machine.forces(**probes)
    assert -result.acc[:, 0] * r**2 == pytest.approx(np.maximum(1 - r * r / 4, 0), abs=2e-3)
    assert -result.pot * r == pytest.approx(np.maximum(1 - r / 2, 0), abs=2e-3)
    assert not result.acc[r > 2].any()
    assert not result.pot[r > 2].any()
    machine.set_cutoff(None)
    assert -machine.forces(**probes).pot * r == pytest.approx(1, rel=1e-6)


def test_factors_that_the_tables_cannot_hold():
    machine = loaded(cloud(2), "chip")
    with pytest.raises(InputError, match="force factor must be at least 0 and below 2"):
        machine.set_cutoff(1, force=lambda r: -r)
    with pytest.raises(InputError, match="length must be from"):
        machine.set_cutoff(0)
