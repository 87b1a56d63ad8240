"""Closed forms for the time of each parallel scheme, from the figures in docs/machine.md.

Here a word takes 1 us on a port and nothing on the bus, and a byte takes 1 us on Ethernet. Every
host has the same work, so none waits for another.
"""

import numpy as np
import pytest

from host import Grape6
from tests.support.systems import ask, cloud, fill

LATENCY, LINK, ADDER = 100, 1 + 2, 4
ROUND = {
    "chip_clock_mhz": 1,
    "port_clock_divider": 1,
    "bus_mb_per_s": 1e9,
    "dma_start_us": 0,
    "j_padded_bytes": 0,
    "host_step_us": 6,
    "ethernet_mb_per_s": 1,
    "ethernet_latency_us": LATENCY,
}
J_WORDS, I_WORDS, RESULT_WORDS, PARTICLE_BYTES = 16, 13, 14, 136
CONVERSION = 1  # a third of the library's half of a step
EACH_J, EACH_I = 24, 5  # of a host's own


def message(size):
    return LATENCY + 64 + size


def down(words, levels, cables=0):
    """The bus's first word misses a port clock."""
    return 1 + (words - 1) + LINK * (1 + cables) + 1 + 2 * levels


def calculation(ni, slots, levels, with_time=True):
    writing = down(ni * (2 + I_WORDS) + 2 * 3 + 4 * with_time, levels)
    reading = ni * RESULT_WORDS - 1 + LINK + levels * (LINK + ADDER)
    return writing + 8 * slots + 2 + 48 + reading


def j_write(count, levels, cables=0):
    return down(count * (2 + J_WORDS), levels, cables)


def times(hosts, **parameters):
    """Of writing all j-particles, and of one calculation."""
    machine, particles = Grape6(hosts=hosts, **ROUND, **parameters), cloud(hosts * EACH_J)
    writing = fill(machine, particles)._engine.machine.now / 1000
    asking = ask(machine, particles, hosts * EACH_I, hinted=True).seconds * 1e6
    return pytest.approx((writing, asking), abs=0.01)  # the bus takes a tick for a word


def gathering(hosts, size):
    """What a host holds doubles in each round."""
    return sum(message(size * 2**k) for k in range(int(np.log2(hosts))))


@pytest.fixture(params=["transfer", "clock"])
def fidelity(request):
    return request.param


@pytest.mark.parametrize("hosts", [1, 2, 8])
def test_copy(hosts, fidelity):
    writing = gathering(hosts, EACH_J * PARTICLE_BYTES) + j_write(hosts * EACH_J, 1)
    writing += (hosts - 1) * EACH_J * CONVERSION
    asking = calculation(EACH_I, hosts * EACH_J // 4, 1)
    assert (writing, asking) == times(hosts, chips=4 * hosts, fidelity=fidelity)


@pytest.mark.parametrize(("mode", "team"), [("pairs", 2), ("point-to-point", 4)])
@pytest.mark.parametrize("teams", [1, 2])
def test_copy_through_the_network_boards(mode, team, teams, fidelity):
    """Only the teams exchange particles. The slowest write is that to another host's boards."""
    hosts, meeting = team * teams, gathering(team, 0)
    writing = gathering(teams, EACH_J * PARTICLE_BYTES) + meeting + j_write(teams * EACH_J, 3, 1)
    writing += (teams - 1) * EACH_J * CONVERSION
    asking = calculation(EACH_I, hosts * EACH_J // 8, 3)
    shape = {"chips": 8 * hosts, "chips_per_module": 1, "network_mode": mode}
    assert (writing, asking) == times(hosts, **shape, fidelity=fidelity)


@pytest.mark.parametrize("hosts", [2, 4])
def test_ring(hosts, fidelity):
    passes = sum(calculation(EACH_I, EACH_J // 4, 1, k == 0) for k in range(hosts))
    hops = (hosts - 1) * (message(4 * EACH_I * (I_WORDS + RESULT_WORDS)) + 2 * EACH_I * CONVERSION)
    home, any_retry = message(4 * EACH_I * RESULT_WORDS), gathering(hosts, 1)
    expected = j_write(EACH_J, 1), passes + hops + home + any_retry
    assert times(hosts, chips=4 * hosts, scheme="ring", fidelity=fidelity) == expected


@pytest.mark.parametrize(("rows", "columns"), [(1, 4), (2, 2), (2, 4), (4, 1)])
def test_grid(rows, columns, fidelity):
    hosts, held = rows * columns, rows * EACH_J
    writing = gathering(rows, EACH_J * PARTICLE_BYTES) + j_write(held, 1)
    asking = gathering(columns, 4 * EACH_I * I_WORDS) + calculation(columns * EACH_I, held // 4, 1)
    asking += gathering(columns, 4 * EACH_I * RESULT_WORDS) + gathering(columns, 1)
    writing += (rows - 1) * EACH_J * CONVERSION
    asking += (columns - 1) * 2 * EACH_I * CONVERSION
    shape = {"chips": 4 * hosts, "scheme": "grid", "grid_rows": rows}
    assert (writing, asking) == times(hosts, **shape, fidelity=fidelity)


@pytest.mark.parametrize("hosts", [1, 2, 4])
def test_the_end_of_a_block(hosts):
    engine = Grape6(hosts=hosts, chips=hosts, host_block_us=7, **ROUND)._engine
    engine.run(engine.end_block)
    assert engine.machine.now / 1000 == 7 + np.log2(hosts) * message(8)


@pytest.mark.parametrize("cutoff", [False, True])
def test_a_recovery(cutoff, fidelity):
    """A reset, then the j-particles, the cutoff tables, and the pass again with its time."""
    particles = cloud(EACH_J)
    machine = Grape6(chips=4, reset_us=30, faults={}, fidelity=fidelity, **ROUND)
    fill(machine, particles).set_cutoff(2 if cutoff else None, lambda r: 1 - r / 3)
    clean = ask(machine, particles, EACH_I, t=1 / 32, hinted=True)
    machine._engine.machine.hosts[0].chips.injector.error = True
    again = ask(machine, particles, EACH_I, t=1 / 32, hinted=True)
    resending = 30 + j_write(EACH_J, 1) + cutoff * down(2 + 1 + 2 * 64, 1)
    tries = sum(calculation(EACH_I, EACH_J // 4, 1, with_time) for with_time in (False, True))
    assert again.seconds * 1e6 == pytest.approx(tries + resending, abs=0.01)
    assert (again.acc == clean.acc).all()


@pytest.mark.parametrize(("mode", "team"), [("pairs", 2), ("point-to-point", 4)])
def test_in_a_recovery_each_host_of_the_team_resends_its_particles(mode, team, fidelity):
    """One after another, and those of the other hosts cross a cable."""
    particles, shape = cloud(team * EACH_J), {"chips": 8 * team, "chips_per_module": 1}
    shape |= {"hosts": team, "network_mode": mode}
    machine = Grape6(**shape, reset_us=30, faults={}, fidelity=fidelity, **ROUND)
    clean = ask(fill(machine, particles), particles, team * EACH_I, hinted=True)
    before = machine.counters()
    first, *_ = machine._engine.machine.hosts
    first.chips.injector.error = True
    again = ask(machine, particles, team * EACH_I, hinted=True)
    resending = 30 + j_write(EACH_J, 3) + (team - 1) * j_write(EACH_J, 3, cables=1)
    tries = sum(calculation(EACH_I, team * EACH_J // 8, 3, timed) for timed in (False, True))
    assert again.seconds * 1e6 == pytest.approx(tries + resending, abs=0.01)
    assert (again.acc == clean.acc).all()
    crossed = {
        name: part["bytes"] - before[name]["bytes"]
        for name, part in machine.counters().items()
        if "cable" in name and part["bytes"] > before[name]["bytes"]
    }
    assert list(crossed.values()) == [EACH_J * 72] * (team - 1)
    assert all(name.startswith("host0.") for name in crossed)


@pytest.mark.parametrize(
    ("how", "on_the_bus"),
    [
        ({"j_burst": 8, "j_padded_bytes": 0}, 3 * 54 + 2 * 18 * EACH_J),
        ({"j_burst": 1, "j_padded_bytes": 0}, EACH_J * 54 + 2 * 18 * EACH_J),
        ({"j_burst": 24, "j_padded_bytes": 120}, 54 + 2 * 30 * EACH_J),
        ({"writes": "pio", "pio_mb_per_s": 1, "j_padded_bytes": 0}, 4 * 18 * EACH_J),
    ],
    ids=str,
)
def test_writes_as_the_libraries_made_them(how, on_the_bus, fidelity):
    slow = ROUND | {"bus_mb_per_s": 2, "dma_start_us": 54} | how
    machine = fill(Grape6(chips=4, fidelity=fidelity, **slow), cloud(EACH_J))
    assert machine._engine.machine.now / 1000 == pytest.approx(on_the_bus + down(0, 1), abs=1)
    assert machine.counters()["host0.bus"]["bytes"] == EACH_J * max(how["j_padded_bytes"], 72)
