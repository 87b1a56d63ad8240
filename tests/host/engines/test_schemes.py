import functools

import numpy as np
import pytest

from host import Grape6, InputError, run
from tests.support.systems import ask, bits, cloud, loaded

MACHINES = [
    "node",
    "cluster",
    "full",
    "grape6a-cluster",
    "grape4",
    {"preset": "full", "hosts": 2},
    {"preset": "full", "hosts": 8, "overlap": True},
    {"preset": "full", "network_mode": "pairs"},
    {"preset": "node", "hosts": 3},
    {"preset": "cluster", "scheme": "ring"},
    {"preset": "chip", "hosts": 5, "scheme": "ring"},
    {"preset": "grape6a", "hosts": 6, "scheme": "grid"},
    {"preset": "grape6a", "hosts": 6, "scheme": "grid", "grid_rows": 2},
    {"preset": "ngs", "hosts": 4},
]


pytestmark = pytest.mark.filterwarnings("ignore:This machine is modelled for timing only")


def short_run(machine, n=96):
    return run(
        {
            "machine": machine,
            "particles": {"n": n},
            "integrator": {"t_end": 0.1},
            "output": {"interval": 1},
        }
    )


@functools.cache
def on_one_chip(n):
    return short_run("chip", n)


@pytest.mark.parametrize("n", [3, 96])
@pytest.mark.parametrize("machine", MACHINES, ids=str)
def test_every_machine_and_scheme_gives_the_same_bits(machine, n):
    summary = short_run(machine, n)
    for key in "state_sha256", "particle_steps", "block_steps", "interactions":
        assert summary[key] == on_one_chip(n)[key]
    assert sum(summary["time_split"].values()) == pytest.approx(summary["machine_seconds"])
    assert (summary["time_split"]["network"] > 0) == (summary["hosts"] > 1)


@pytest.mark.parametrize("machine", MACHINES[1:], ids=str)
def test_retries_and_lists_on_many_hosts(machine):
    particles = cloud(250)
    parameters = {"preset": machine} if isinstance(machine, str) else machine
    # A hint so small that single terms overflow: the retries then depend on no order of summing.
    call = {"t": 1 / 64, "h2": 0.7, "hinted": True, "hint_pot": 2.0**-42}
    ours, one = (
        ask(loaded(particles, **parameters), particles, **call),
        ask(loaded(particles, "chip"), particles, **call),
    )
    assert ours.retries > 0
    assert bits(ours) == bits(one)
    assert (ours.nearest == one.nearest).all()
    assert [a.tolist() for a in ours.neighbours] == [a.tolist() for a in one.neighbours]


def test_hosts_flag_an_overflow_that_no_single_board_sees():
    equal = {"mass": np.ones(8), "x": np.tile([1.0, 0, 0], (8, 1)), "v": np.zeros((8, 3))}
    machine = loaded(equal, "chip", hosts=8, scheme="grid")
    result = machine.forces(0, 99, 0, 0, 0, hint_acc=100, hint_jerk=1, hint_pot=2.0**-11)
    assert (result.retries, result.pot[0]) == (1, -8)


def test_rows_of_a_grid_share_the_i_particles():
    particles = cloud(384)
    one, four = (
        ask(loaded(particles, "chip", hosts=4, scheme="grid", grid_rows=r), particles, hinted=True)
        for r in (1, 4)
    )
    assert (one.chip_clocks, four.chip_clocks) == (8 * (8 * 96 + 50), 2 * (8 * 384 + 50))


def test_too_many_particles_are_refused_with_the_way_out():
    with pytest.raises(
        InputError,
        match=r"capacity is 2,097,152; use more chips \(at least 736\), or the ring "
        r"scheme .* 8,388,608",
    ):
        short_run("cluster", 3_000_000)
    with pytest.raises(
        InputError, match=r"capacity is 16,384; use more chips \(at least 2\).* ring"
    ):
        short_run("chip", 16385)
    Grape6("cluster", scheme="ring")._engine.check_capacity(8_000_000)
