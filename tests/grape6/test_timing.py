"""The simulated time comes from events. Here are the closed forms that it must agree with."""

import functools
import math

import numpy as np
import pytest

from grape6.chip.packets import Calculate
from grape6.presets import PRESETS, resolve
from grape6.spec import Spec
from host import Grape6, run
from host.validation.validate import peak_gflops
from tests.support.systems import ask, bits, cloud, fill, loaded

PORT = 4 / 90e6

pytestmark = pytest.mark.filterwarnings("ignore:This machine is modelled for timing only")


@pytest.mark.parametrize("fidelity", ["transfer", "clock"])
@pytest.mark.parametrize(
    ("chips", "nj"), [(1, 1), (1, 2), (3, 2), (3, 3), (3, 4), (5, 10), (5, 11)]
)
@pytest.mark.parametrize("ni", [1, 47, 48, 49, 96, 97])
def test_pass_clocks(chips, nj, ni, fidelity):
    machine = loaded(cloud(nj), chips=chips, fidelity=fidelity)
    result = ask(machine, cloud(ni, seed=1), hinted=True)
    assert result.chip_clocks == math.ceil(ni / 48) * (8 * math.ceil(nj / chips) + 2 + 48)


@pytest.mark.parametrize(
    ("chips", "levels"), [(1, 0), (2, 1), (4, 1), (5, 2), (32, 2), (33, 3), (128, 3), (129, 4)]
)
def test_a_call_from_end_to_end(chips, levels):
    """With a bus that costs nothing, every step is a whole number of port clocks."""
    particles = cloud(2 * chips)
    machine = loaded(particles, chips=chips, bus_mb_per_s=1e9, dma_start_us=0)
    ask(machine, particles, 1, hinted=True)
    down = 1 + (4 + 2 * 15 + 3 + 3) + 2 + (1 + 2 * levels)  # wait for an edge, words, link, boards
    passing = math.ceil((8 * 2 + 50) / 4)
    up = 2 * 14 + 2 + levels * (1 + 4 + 2)
    seconds = ask(machine, particles, 2, t=1 / 64, hinted=True).seconds
    assert seconds == pytest.approx((down + passing + up) * PORT, rel=1e-9)


def j_write_seconds(**parameters):
    machine = loaded(cloud(1000), **parameters)._engine.machine
    return machine.spec.seconds(machine.now)


def test_the_slower_of_bus_and_port_sets_the_rate():
    assert j_write_seconds() == pytest.approx(125 * 5e-6 + 120e3 / 100e6, rel=1e-3)
    in_one_piece = functools.partial(j_write_seconds, j_burst=1000, j_padded_bytes=0)
    assert in_one_piece() == pytest.approx(5e-6 + 72e3 / 90e6, rel=1e-3)
    assert in_one_piece(port_clock_divider=8) == pytest.approx(5e-6 + 72e3 / 45e6, rel=1e-3)
    assert in_one_piece(bus_mb_per_s=50) == pytest.approx(5e-6 + 72e3 / 50e6, rel=1e-3)
    assert in_one_piece(bus_mb_per_s=1000) == pytest.approx(in_one_piece(), rel=1e-4)


@pytest.mark.parametrize(
    ("preset", "gflops"),
    [("chip", 30.8), ("board", 985), ("node", 3940), ("cluster", 15760), ("full", 63040),
     ("grape6a", 131.3), ("grape6a-cluster", 4202), ("grape4", 1728 * 0.608), ("ngs", 2048 * 855)],
)  # fmt: skip
def test_peak_speeds_come_out_of_passes_over_full_memories(preset, gflops):
    assert peak_gflops(preset) == pytest.approx(gflops, rel=2e-3)
    assert resolve(preset, {}).peak_gflops == pytest.approx(gflops, rel=1e-3)


@pytest.mark.parametrize("preset", sorted(PRESETS.keys() - {"ngs"}))
def test_counters_add_up_and_everything_retires(preset):
    particles = cloud(300)
    machine = loaded(particles, preset)
    ask(machine, particles, h2=0.5)
    hardware = machine._engine.machine
    for name, part in machine.counters().items():
        ticks = [part[f"{state}_ticks"] for state in ("busy", "stalled", "idle")]
        assert min(ticks) >= 0, name
        assert sum(ticks) == hardware.now, name
    for host in hardware.hosts:
        assert sum(host.cpu.time_split.values()) == hardware.now
    assert hardware.ledger.issued == hardware.ledger.retired
    assert hardware.ledger.issued["i_particles"] >= 300


def test_bytes_and_occupancy():
    particles = cloud(64)
    machine = loaded(particles, "board")
    ask(machine, particles, 60, hinted=True)
    counters = machine.counters()
    down = 64 * 72 + 60 * 60 + 16 + 2 * (12 + 12)
    assert counters["host0.link"]["bytes"] == counters["host0.board0"]["bytes"] == down
    assert counters["host0.board_adders"]["bytes"] == 60 * 56
    assert counters["host0.bus"]["bytes"] == down + 64 * (120 - 72) + 60 * 56
    assert counters["host0.chips"]["bytes"] == 2 * 64 * 64
    assert counters["host0.chips"]["vmp_occupancy"] == 60 / 96
    fast_bus = loaded(particles, "board", bus_mb_per_s=1000)
    ask(fast_bus, particles)
    assert fast_bus.counters()["host0.bus"]["stalled_ticks"] > 0  # it waits for the slower port


def test_neighbour_read_out_takes_a_word_for_each_memory_and_two_for_each_entry():
    particles = cloud(64)
    machine = loaded(particles, "grape6a")
    found = ask(machine, particles, 1, hinted=True, h2=2.0).neighbours[0]
    assert machine.counters()["host0.chip_ports"]["bytes"] == 56 + 4 * (4 * 3 + 2 * len(found))


def test_a_neighbour_memory_keeps_the_first_256_in_scan_order():
    for count, overflow in (257, False), (258, True):  # one of them is the particle itself
        particles = cloud(count)
        engine = loaded(particles, "chip")._engine
        engine.use(count)
        i = np.zeros((40, 11))
        i[[3, 39], 6:8] = 1e-4, 1e4
        engine.forces_on(0, np.zeros(40, np.int64), i + np.eye(11)[6], np.zeros(40, np.int64))
        lists = engine.machine.hosts[0].chips.calculator.neighbours(256)
        assert lists.overflow.tolist() == [[overflow, False, overflow]]
        assert (
            lists.of_first(40)[3].tolist()
            == lists.of_first(40)[39].tolist()
            == list(range(count - 1, count - 257, -1))
        )
        assert len(lists.of_first(40)[4]) == 0


def stalls(fidelity, **parameters):
    particles = cloud(64)
    machine = loaded(particles, "board", fidelity=fidelity, **parameters)
    ask(machine, particles, 48, hinted=True)
    parts = "chips", "chip_ports", "module_adders", "board_adders"
    return np.array([machine.counters()[f"host0.{part}"]["stalled_ticks"] for part in parts])


@pytest.mark.parametrize("fidelity", ["transfer", "clock"])
def test_a_slow_bus_stalls_the_adders_and_the_chips_as_their_fifos_fill(fidelity):
    usual, slow = stalls(fidelity), stalls(fidelity, bus_mb_per_s=1)
    assert (slow > 20 * usual).all()
    assert (stalls(fidelity, bus_mb_per_s=1, fifo_words=8) > slow).all()
    # Before the bus starts, the top FIFO and its link take all 48 * 14 words, or all but one.
    room = 48 * 14 - (1 + 4 + 2)
    assert not stalls(fidelity, dma_start_us=100, fifo_words=room)[1:].any()
    assert stalls(fidelity, dma_start_us=100, fifo_words=room - 1)[-1] > 0


@pytest.mark.parametrize("fidelity", ["transfer", "clock"])
@pytest.mark.parametrize(
    ("parameters", "turn"),
    [
        ({"pipelines": 48, "vmp": 1}, 8),
        ({"pipelines": 48, "vmp": 1, "memory_bytes_per_clock": 64}, 1),
        ({"memory_bytes_per_clock": 64}, 8),
        ({"memory_bytes_per_clock": 7.9}, 9),
        ({"symmetric_softening": True}, 9),
    ],
    ids=str,
)
def test_a_j_particle_takes_its_turn_or_the_time_to_read_it(parameters, turn, fidelity):
    machine = loaded(cloud(10), "chip", fidelity=fidelity, **parameters)
    assert ask(machine, cloud(48), hinted=True).chip_clocks == 10 * turn + 2 + 48


def test_more_pipelines_on_the_same_memory_wait_for_it():
    assert Spec(pipelines=48, vmp=1).peak_gflops == 8 * Spec().peak_gflops
    assert Spec(memory_bytes_per_clock=1).peak_gflops == Spec().peak_gflops
    machine = loaded(cloud(10), "chip", pipelines=48, vmp=1)
    ask(machine, cloud(48), hinted=True)
    assert machine.counters()["host0.chips"]["busy_ticks"] == (10 + 2 + 48) * 1000


def test_modules_per_board_counts_on_joined_hosts():
    whole, halves = (short_run(preset="cluster", modules_per_board=m) for m in (8, 4))
    assert halves["machine_seconds"] > whole["machine_seconds"]
    assert halves["state_sha256"] == whole["state_sha256"]
    assert "host3.board7" in Grape6("cluster", modules_per_board=4).counters()


CHANGES = {
    "hosts": 2,
    "chips": 8,
    "chips_per_module": 64,
    "modules_per_board": 2,
    "pipelines": 2,
    "vmp": 4,
    "force_bits": 22,
    "jerk_bits": 12,
    "predictor_bits": 16,
    "force_accumulator_bits": 32,
    "jerk_accumulator_bits": 40,
    "table_segments": 16,
    "rounding": "truncate",
    "symmetric_softening": True,
    "chip_clock_mhz": 100,
    "port_clock_divider": 2,
    "memory_bytes_per_clock": 4,
    "memory_latency_clocks": 10,
    "add_latency_clocks": 9,
    "multiply_latency_clocks": 9,
    "table_latency_clocks": 64,
    "shift_latency_clocks": 64,
    "fifo_words": 1,
    "pipeline_depth_clocks": 60,
    "link_latency_port_clocks": 9,
    "adder_latency_port_clocks": 9,
    "bus_mb_per_s": 10,
    "dma_start_us": 1,
    "writes": "pio",
    "j_burst": 2,
    "j_padded_bytes": 200,
    "host_step_us": 1,
    "host_block_us": 1,
    "overlap": True,
    "chips_per_memory": 2,
    "clocks_per_interaction": 2,
    "j_writes_per_step": 2,
    "xunit": 20,
    "tunit": 60,
}
AMONG_HOSTS = {
    "network_mode": "pairs",
    "scheme": "ring",
    "host_library_share": 0.1,
    "ethernet_mb_per_s": 6,
    "ethernet_latency_us": 6,
}
# These need a special scene, and have tests of their own.
ELSEWHERE = {"memory_particles", "neighbour_entries", "reset_us", "grid_rows"}
ELSEWHERE |= {"host_mops", "host_blas_mflops", "pio_mb_per_s", "process_um", "supply_volts"}


@functools.cache
def short_run(**machine):
    return run(
        {
            "machine": machine,
            "particles": {"n": 100},
            "integrator": {"t_end": 1 / 16},
            "output": {"interval": 1},
        }
    )


@pytest.mark.parametrize("key", [*CHANGES, *AMONG_HOSTS])
@pytest.mark.filterwarnings("ignore:Rounding noise", "ignore:chip_clock_mhz")
def test_every_parameter_changes_bits_or_time(key):
    assert {*CHANGES, *AMONG_HOSTS, *ELSEWHERE} >= set(Spec.model_fields)
    if key == "tunit":  # it moves the binary point and no bit, so it shows in the range alone
        with pytest.raises(ValueError, match="below 4,"):
            ask(loaded(cloud(2), tunit=60), cloud(2), t=4)
        return
    base = {"hosts": 2} if key in AMONG_HOSTS else {}
    before, after = short_run(**base), short_run(**base, **{key: (CHANGES | AMONG_HOSTS)[key]})
    assert any(before[k] != after[k] for k in ("state_sha256", "machine_seconds"))


def test_overlap_hides_passes_behind_host_work():
    plain, overlapped = short_run(chips=1), short_run(chips=1, overlap=True)
    assert overlapped["state_sha256"] == plain["state_sha256"]
    assert overlapped["time_split"]["host"] == plain["time_split"]["host"]
    assert overlapped["time_split"]["passes"] < plain["time_split"]["passes"]
    assert overlapped["machine_seconds"] < plain["machine_seconds"]


def test_smaller_neighbour_memories_cost_passes_and_no_neighbours():
    particles = cloud(100)
    large, small = (
        ask(loaded(particles, "chip", neighbour_entries=n), particles, 8, h2=4) for n in (256, 8)
    )
    assert small.chip_clocks > large.chip_clocks
    assert [a.tolist() for a in small.neighbours] == [a.tolist() for a in large.neighbours]


def test_a_memory_can_be_filled_to_its_last_slot():
    particles = cloud(12)
    full = fill(Grape6(chips=3, memory_particles=4), particles)
    assert bits(ask(full, particles)) == bits(ask(loaded(particles), particles))
    with pytest.raises(ValueError, match="capacity is 12"):
        fill(full, cloud(13))


def test_presets_follow_a_changed_host_count():
    half = resolve("cluster", {"hosts": 2})
    assert (half.chips, half.network_mode) == (256, "pairs")
    assert resolve("cluster", {"scheme": "ring"}).capacity == 8 * 2**20
    assert resolve("full", {}).capacity == 2 * 2**20


def test_a_pass_runs_beside_the_host():
    particles, seen = cloud(400), []
    engine = loaded(particles, "chip")._engine
    engine.use(400)
    host = engine.machine.hosts[0]

    def program(rank):
        yield from host.send(Calculate(0, np.ones((1, 13), np.uint32), 400))
        start = host.env.now
        for clocks in 3000, 300:
            yield from host.work(clocks * 1000)
            seen.append(host.env.now < host.chips.pass_end)
        yield from host.read_results()
        seen.append(host.chips.pass_end - start)

    engine.run(program)
    assert seen == [True, False, (400 * 8 + 50) * 1000]
    assert host.cpu.time_split["passes"] == 0
