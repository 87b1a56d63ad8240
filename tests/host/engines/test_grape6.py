import numpy as np
import pytest

from host import Collision, Grape6, HardwareFailure, InputError
from tests.support.systems import ask, bits, cloud, direct, fill, loaded, relative_error


def test_errors_against_double_precision():
    particles = cloud(500)
    result = ask(loaded(particles), particles)
    limits = {"acc": (2e-7, 3e-6), "jerk": (6e-6, 1e-4), "pot": (1e-7, 3e-7)}
    for (key, (median, worst)), exact in zip(limits.items(), direct(particles, 1e-4), strict=True):
        error = relative_error(getattr(result, key), exact)
        assert 1e-9 < np.median(error) < median, key
        assert error.max() < worst, key


def predicted(machine):
    chips = machine._engine.machine.hosts[0].chips
    x, v = chips.calculator.predictions(chips.time, 200)
    return x * 2.0**-50, v * 2


@pytest.mark.parametrize("bits", [24, 18])
def test_prediction_against_double_precision(bits):
    p, h = cloud(200), 3 / 64
    machine = loaded(p, "chip", predictor_bits=bits)
    ask(machine, p, 1, t=h)
    x, v = predicted(machine)
    exact_x = p["x"] + h * (p["v"] + h * (p["aby2"] + h * (p["a1by6"] + 0.75 * h * p["a2by18"])))
    exact_v = p["v"] + h * (2 * p["aby2"] + 3 * h * (p["a1by6"] + h * p["a2by18"]))
    # The last place of a velocity, for the coefficients of this cloud.
    unit = 8 * 2.0**-bits
    assert unit * h / 8 < abs(x - exact_x).max() < 8 * unit * h
    assert unit / 8 < abs(v - exact_v).max() < 8 * unit


def test_bits_depend_on_neither_chips_nor_threads_nor_batches():
    particles = cloud(700)
    first = ask(loaded(particles, "chip", threads=1), particles, t=1 / 32)
    for options in {"chips": 3}, {"chips": 200}, {"threads": 2}, {"threads": 5}, {"vmp": 3}:
        assert bits(ask(loaded(particles, **options), particles, t=1 / 32)) == bits(first)


@pytest.mark.parametrize("mass", [1e-25, 1e-9, 1, 1e12, 1e30])
@pytest.mark.parametrize(("length", "speed"), [(1e-6, 1), (1, 1e-12), (100, 1e3)])
@pytest.mark.parametrize("hint", [None, 0, np.nan, 1e-40, 1e-300])
def test_the_driver_finds_scales_of_any_size(mass, length, speed, hint):
    base = cloud(20)
    particles = {"mass": base["mass"] * mass, "x": base["x"] * length, "v": base["v"] * speed}
    machine = Grape6("grape6a", xunit=52)
    machine.write(np.arange(20), np.arange(20), 0, 1 if speed < 1 else 2**-6, **particles)
    hints = dict.fromkeys(["hint_acc", "hint_jerk", "hint_pot"], hint)
    if hint == 1e-40:
        hints = dict.fromkeys(hints, hint * mass)
    result, (acc, jerk, pot) = ask(machine, particles, eps2=0, **hints), direct(particles, 0)
    assert relative_error(result.acc, acc).max() < 3e-6
    assert relative_error(result.pot, pot).max() < 3e-6
    # The predictor's velocity has no bits below the position's last.
    assert relative_error(result.jerk, jerk).max() < 2e-4


def test_sums_that_are_exactly_zero():
    line = {"mass": [1, 1, 1], "x": np.outer([-1, 0, 1], [1, 0, 0]), "v": np.zeros((3, 3))}
    result = ask(loaded(line), line, eps2=0)
    assert result.acc[:, 0] == pytest.approx([1.25, 0, -1.25])
    assert not result.jerk.any()
    assert result.retries == 0
    alone = {key: np.array(value)[:1] for key, value in line.items()}
    for chips in 1, 4:
        result = ask(loaded(alone, chips=chips), alone, eps2=0)
        assert result.pot[0].hex() == "0x0.0p+0"  # not -0.0
        assert result.nearest[0] == (0 if chips == 1 else 4)  # no candidate, or the last padding


def test_a_small_hint_costs_a_pass_for_every_five_bits():
    particles = cloud(30)
    machine = loaded(particles)
    good = ask(machine, particles, hinted=True)
    poor = ask(machine, particles, hinted=True, hint_pot=good.pot * 2.0**-30)
    assert (good.retries, poor.retries) == (0, 4)  # 12 bits of headroom, then 4 times 5
    assert poor.chip_clocks == 5 * good.chip_clocks
    assert poor.pot == pytest.approx(good.pot, rel=1e-12)


def brute_force_neighbours(particles, h2, count):
    r2 = ((particles["x"] - particles["x"][:count, None]) ** 2).sum(axis=2) + 1e-4
    return [[j for j in np.flatnonzero(row < h2) if j != i] for i, row in enumerate(r2)], r2


@pytest.mark.parametrize("h2", [0.3, 2.0, 1000.0])
@pytest.mark.parametrize(
    "machine", [{"chips": 1}, {"chips": 4}, {"hosts": 3, "chips": 3, "scheme": "ring"}]
)
def test_lists_are_whole_even_when_the_memories_overflow(machine, h2):
    particles = cloud(900)
    result = ask(loaded(particles, **machine), particles, 50, h2=h2)
    expected, r2 = brute_force_neighbours(particles, h2, 50)
    assert [found.tolist() for found in result.neighbours] == expected
    assert (result.nearest == np.argsort(r2)[:, 1]).all()


def test_scalars_broadcast_and_the_last_write_wins():
    machine = Grape6("chip")
    machine.write([0, 1, 1], [7, 8, 9], 0, 1, 2.0, [[1, 0, 0], [5, 5, 5], [-2, 0, 0]], 0)
    result = machine.forces(0, -1, [0, 0, 0], 0, 0)
    assert result.pot == pytest.approx([-3])
    assert (result.nearest.tolist(), result.neighbours[0].tolist()) == ([7], [])
    assert machine.forces(0, -1, 0, 0, 0, nj=1).pot == pytest.approx([-2])
    assert machine.forces(0, -1, 0, 0, 0, nj=0).pot == [0]
    nobody = machine.forces(0, [], np.zeros((0, 3)), np.zeros((0, 3)), 0)
    assert (nobody.acc.shape, nobody.neighbours, nobody.chip_clocks) == ((0, 3), [], 0)


def test_padding_overwrites_particles_as_on_the_machine_but_not_silently():
    particles = cloud(8)
    machine = loaded(particles, chips=4)
    whole, five = ask(machine, particles), ask(machine, particles, 5, nj=5)
    with pytest.warns(UserWarning, match="addresses 5, 6 and 7 got padding"):
        assert bits(ask(machine, particles, 5, nj=8)) == bits(five)
    assert bits(ask(fill(machine, particles), particles)) == bits(whole)


def test_a_write_beyond_nj_stays_out_of_the_sum():
    particles = cloud(6)
    machine = loaded(particles, chips=4)
    before = ask(machine, particles, 5, nj=5)
    assert bits(ask(fill(machine, particles), particles, 5, nj=5)) == bits(before)


def test_positions_wrap_to_the_nearest_image():
    machine = Grape6("chip", xunit=62)  # a box from -2 to 2
    machine.write(0, 0, 0, 1, 1, [1.75, 0, 0], 0)
    assert machine.forces(0, 1, [-1.75, 0, 0], 0, 0).acc[0] == pytest.approx([-4, 0, 0])


def test_symmetric_softening_adds_both_particles_eps2():
    machine = Grape6("chip", symmetric_softening=True)
    machine.write(0, 0, 0, 1, 1, [1, 0, 0], 0, eps2=2)
    assert machine.forces(0, 1, 0, 0, eps2=1).pot == pytest.approx([-0.5])


WRITE = {
    "address": [0, 1],
    "index": [10, 11],
    "t": 0,
    "dt": 1,
    "mass": 1,
    "x": np.eye(3)[:2],
    "v": 0,
}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"dt": [1, 0.3]}, "particle 11: dt must be a power of two"),
        ({"dt": 0}, "particles 10 and 11: dt must be a power of two"),
        ({"dt": 2.0**-60}, r"dt must be from 2\^-51 to 2\^12"),
        ({"t": 0.5}, "t must be a multiple of dt"),
        ({"x": [[0, 0, 0], [8192, 0, 0]]}, "particle 11: x is outside .* 8192; lower xunit"),
        ({"v": [np.nan, 0, 0]}, "v is not finite"),
        ({"v": 1e9}, "v would carry it across"),
        ({"mass": 1e39}, "single precision"),
        ({"mass": [1, 2, 3]}, "address has 2, index has 2, mass has 3"),
        ({"x": np.zeros((2, 2))}, r"x must be a scalar or have shape \(n, 3\)"),
        ({"mass": "heavy"}, "mass must be real numbers"),
        ({"address": [0, -1]}, "address must be a whole number"),
        ({"address": [0, 16384]}, "capacity is 16,384; use more chips"),
        ({"index": 1.5}, "index must be a whole number"),
        ({"eps2": 1}, "symmetric_softening"),
    ],
)
def test_a_bad_write_is_refused_whole(change, message):
    machine = Grape6("chip")
    with pytest.raises(InputError, match=message):
        machine.write(**WRITE | change)
    with pytest.raises(InputError, match="no j-particle has been written"):
        machine.forces(0, 0, 0, 0, 0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"t": -1}, "t must be at least 0 and below 2048"),
        ({"t": 2048}, "lower tunit"),
        ({"nj": 4}, "addresses 2 and 3 never got a particle"),
        ({"nj": 10**9}, "do not fit"),
        ({"nj": [1, 2]}, "nj must be one number"),
        ({"x": None}, "x is needed"),
        ({"eps2": -1}, "eps2 must be from 0"),
        ({"h2": np.nan}, "h2 must be 0 or more"),
        ({"x": np.inf}, "x is not finite"),
    ],
)
def test_bad_force_calls(change, message):
    machine = Grape6("chip")
    machine.write(**WRITE)
    with pytest.raises(InputError, match=message):
        machine.forces(**{"t": 0, "index": 0, "x": 0, "v": 0, "eps2": 0} | change)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"preset": "bord"}, "did you mean board"),
        ({"chip": 3}, "chip: unknown key; did you mean chips"),
        ({"chips": 0}, "chips: must be greater than or equal to 1"),
        ({"chips": True}, "expected a number"),
        ({"fidelity": "exact"}, "'transfer', 'clock' or 'rtl'"),
        ({"preset": "grape4", "fidelity": "clock"}, "timing only"),
        ({"threads": 0}, "threads must be"),
        ({"faults": {"dead_chips": [32]}}, "numbered 0 to 31"),
    ],
)
def test_bad_machines(arguments, message):
    with pytest.raises(InputError, match=message):
        Grape6(**arguments)


def test_a_particle_on_the_padding_is_told_so():
    machine = loaded(cloud(2), "grape6a")
    with pytest.raises(Collision, match="particle 7: x = y = z = 300 is where the driver puts"):
        machine.forces(0, 7, 300, 0, 0)


def test_a_machine_that_failed_half_way_says_so():
    particles = cloud(50)
    machine = loaded(particles, "chip", hosts=2, scheme="ring", faults={"parity_error_rate": 0.02})
    for message in "100 tries", "make a new Grape6":
        with pytest.raises(HardwareFailure, match=message):
            ask(machine, particles)
