"""Ranges keep to the logs that the hosts' costs are fitted to."""

import random

import pytest

from grape6.presets import PRESETS, source_of
from grape6.ranges import ranges_of
from host import estimate
from host.estimating import bands, nbody1, nbody4
from host.estimating.bands import Uncertainty, block_corners, corners
from host.estimating.block_timer import BlockTimer, bounds_on, sample_of
from host.estimating.blocks import drawn
from host.estimating.calibration import LOGS
from host.particles.reading import read_particles
from host.settings.machine import checked_machine

LIKE_THE_LOG = {"particles": {"n": 2048}, "integrator": {"softening": 0.001, "eta": 0.024}}


def all_corners(preset, **given):
    machine = checked_machine(preset, given)
    return [*corners(machine), *block_corners(machine)]


def test_the_range_of_the_logged_run_hugs_its_measured_time():
    found = estimate(LIKE_THE_LOG)
    shortest, longest = (
        1e6 * found["seconds_per_step"] * found["gflops"] / found[end]
        for end in ("gflops_high", "gflops_low")
    )
    assert 8.6 < shortest < 1e6 * nbody1.SECONDS_PER_STEP < longest < 9.2


def test_every_corner_reproduces_nbody1():
    blocks = drawn(2048, 0.001, 0.024, 1 / 16)
    steps = sum(size * count for size, count in blocks.sizes)
    for corner in all_corners("board"):
        seconds = BlockTimer(corner, 2048).total(blocks.sizes).seconds
        assert seconds / steps == pytest.approx(nbody1.SECONDS_PER_STEP, rel=0.03)


@pytest.mark.long
def test_the_real_run_takes_the_logged_time_at_every_corner(nbody1_input):
    particles = read_particles(nbody1_input)
    for corner in corners(checked_machine("board", {})):
        _, seconds = nbody1.on_machine(particles, **corner.spec.model_dump())
        assert seconds == pytest.approx(nbody1.SECONDS_PER_STEP, rel=0.02)


def test_every_corner_reproduces_nbody4_within_its_rounding():
    found = [nbody4.seconds(**corner.spec.model_dump())[-1] for corner in all_corners("grape6a")]
    assert (min(found), max(found)) == pytest.approx((21, 27), rel=0.01)


def test_a_bus_that_is_too_slow_for_the_log_is_pulled_in():
    slowest, ranges = corners(checked_machine("grape6a", {}))[0].spec, ranges_of("grape6a")
    assert ranges["pio_mb_per_s"].ends[0] < slowest.pio_mb_per_s < 66
    assert 0 <= slowest.host_step_us < 0.2
    assert slowest.host_mops == ranges["host_mops"].ends[0]  # of which the log says nothing


def test_a_cost_that_the_user_set_is_not_refitted():
    assert {corner.spec.host_step_us for corner in all_corners("board", host_step_us=3)} == {3}


def test_a_new_bus_leaves_the_doubt_about_the_logged_one():
    bus = {"bus_mb_per_s": 1000, "dma_start_us": 1}
    specs = [corner.spec for corner in all_corners("board", **bus)]
    assert {(spec.bus_mb_per_s, spec.dma_start_us) for spec in specs} == {(1000, 1)}
    costs = [spec.host_step_us for spec in specs]
    assert min(costs) < 1 and max(costs) > 6


def test_every_fitted_parameter_has_a_log():
    fitted = {(p, key) for p in PRESETS for key in ranges_of(p) if source_of(p, key) == "fitted"}
    assert fitted == {(preset, "host_step_us") for preset in LOGS}


@pytest.mark.parametrize("preset", ["board", "grape6a", "grape6a-cluster"])
def test_the_listed_range_of_the_fitted_cost_is_what_the_refits_span(preset):
    costs = [corner.spec.host_step_us for corner in all_corners(preset)]
    listed = ranges_of(preset)["host_step_us"].ends
    assert (min(costs), max(costs)) == pytest.approx(listed, abs=0.1)


@pytest.mark.parametrize(
    ("preset", "n"), [("board", 128), ("node", 10**5), ("grape6a", 8000), ("cluster", 10**4)]
)
def test_the_band_bounds_mixed_corners(preset, n):
    machine, chance = checked_machine(preset, {}), random.Random(1)
    uncertainty = Uncertainty(machine, drawn(n, 1 / 64, 0.02, 1 / 16))
    low, high = uncertainty.band()
    for _ in range(12):
        mixed = bands._at(machine, {key: chance.randrange(2) for key in uncertainty.keys})
        assert 0.99 * low < uncertainty.speed(mixed) < 1.01 * high


@pytest.mark.parametrize(
    ("preset", "given"),
    [("ngs", {"hosts": 32}), ("ngs", {"hosts": 32, "scheme": "copy"}), ("grape6a-cluster", {})],
    ids=str,
)
def test_bounds_spare_timings_and_change_no_answer(preset, given, monkeypatch):
    def answers():
        timings = []
        uncertainty = Uncertainty(machine, blocks, lambda: timings.append(None))
        return (uncertainty.band(), uncertainty.widest()), len(timings)

    machine, blocks = checked_machine(preset, given), drawn(10**6, 1 / 64, 0.02, 1 / 16)
    bounded, few = answers()
    monkeypatch.setattr(bands, "_MANY_HOSTS", 1025)
    all_timed, many = answers()
    assert bounded == all_timed
    assert few < many


@pytest.mark.parametrize("size", [1, 20, 2000, 20_000])
@pytest.mark.parametrize(
    "given",
    [
        {"hosts": 32},
        {"hosts": 32, "grid_rows": 16, "ethernet_mb_per_s": 1},  # messages queue
        {"hosts": 33, "scheme": "copy", "ethernet_mb_per_s": 100, "overlap": True},
        {"hosts": 12, "scheme": "ring", "ethernet_mb_per_s": 1e4, "port_clock_divider": 64},
    ],
    ids=str,
)
def test_a_timing_lies_within_its_bounds(given, size):
    machine, n, sizes = checked_machine("ngs", given), 50_000, [(size, 1)]
    low, high = bounds_on(machine, n, sample_of(machine.spec, n, sizes, True, 4))
    assert 0 < low <= BlockTimer(machine, n, rough=True).total(sizes, 4).seconds <= high
