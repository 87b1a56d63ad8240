"""Every clock of the pipelines is accounted for, and the advice on the largest loss helps."""

import functools
import json
import re

import numpy as np
import pytest

from grape6.counters import CLOCK_USES, pipeline_split
from host import estimate, run
from host.output.losses import SHARE_NAMES, bottleneck, largest_loss
from host.particles.models import plummer
from tests.conftest import STORED
from tests.support.systems import ask, cloud, loaded

# One chip whose host, bus and links cost next to nothing.
FREE = {"chips": 1, "host_step_us": 0.001, "host_block_us": 0.001, "dma_start_us": 0.001}
FREE |= {"bus_mb_per_s": 1e5, "port_clock_divider": 1, "pipelines": 1, "vmp": 8}
TWO = {"hosts": 2, "chips": 2, "ethernet_mb_per_s": 1e5, "ethernet_latency_us": 0.01}


def settings(machine, n=256, **more):
    short = {"integrator": {"t_end": 1 / 8}, "output": {"interval": 1}}
    return {"machine": machine, "particles": {"n": n}} | short | more


@pytest.mark.parametrize("fidelity", ["transfer", "clock"])
def test_one_pass_by_hand(fidelity):
    """10 j-particles in 3 slots of 4 chips, 12 of 48 virtual pipelines, and a turn of 16 clocks."""
    driver = loaded(cloud(10), chips=4, memory_bytes_per_clock=4, fidelity=fidelity)
    ask(driver, cloud(12), hinted=True)
    clocks = {use: s * 90e6 for use, s in pipeline_split(driver._engine.machine).items()}
    assert {use: clocks[use] for use in CLOCK_USES[:6]} == pytest.approx(
        {
            "useful": 12 * 10 / (4 * 6),
            "padding": 12 * 2 / (4 * 6),
            "empty_slots": 3 * 8 * 36 / 48,
            "memory": 3 * 8,
            "fill_and_drain": 2 + 48,
            "retries": 0,
        }
    )


@pytest.mark.parametrize("why", [{"hint_acc": 1e-9}, {"h2": 1e4}], ids=str)
def test_a_pass_that_is_repeated_counts_once_as_useful(why):
    particles = cloud(20)
    driver = loaded(particles, "chip", neighbour_entries=8)
    result = ask(driver, particles, 2, hinted=True, **why)
    clocks = {use: s * 90e6 for use, s in pipeline_split(driver._engine.machine).items()}
    assert clocks["useful"] == pytest.approx(2 * 20 / 6)
    assert clocks["retries"] == pytest.approx(result.chip_clocks - (20 * 8 + 50))
    assert clocks["retries"] > 0


FAULTS = {"faults": {"parity_error_rate": 3e-4, "dead_chips": [1]}}
TREE = {"workload": {"name": "tree", "group_size": 16}, "integrator": {"t_end": 1 / 32}}
RUNS = {
    "board": settings("board", 50),
    "overlap": settings({"chips": 1, "overlap": True}, 150),
    "cluster": settings({"preset": "cluster", "chips": 16}, 50),
    "ring": settings({"hosts": 3, "chips": 6, "scheme": "ring"}, 50),
    "grid": settings({"hosts": 4, "chips": 8, "scheme": "grid", "grid_rows": 2}, 50),
    "faults": settings({"chips": 4, "overlap": True}, 50, **FAULTS),
    "tree": settings({"chips": 3}, 100, **TREE),
    "parallel tree": settings({"hosts": 2, "chips": 4}, 100, **TREE),
    "fmm": settings({"chips": 3}, 100, workload="fmm", integrator={"t_end": 1 / 64}),
    "ahmad-cohen": settings({"chips": 2, "neighbour_entries": 4}, 30, workload="ahmad-cohen"),
    **{
        name: {"machine": {"chips": 2}, "workload": {"name": name, "search": "machine"}}
        | {"particles": {"model": model, "n": n}, "integrator": {"t_end": 0.002}}
        for name, model, n in (("sph", "sod", 45), ("lennard-jones", "fcc", 300))
    },
}


@pytest.mark.parametrize("name", RUNS)
def test_the_shares_add_up_and_are_the_same_at_both_fidelities(name):
    summary = run(RUNS[name])
    shares = summary["clock_shares"]
    assert shares.keys() == SHARE_NAMES.keys()
    machine_seconds, split = summary["machine_seconds"], summary["time_split"]
    for activity in split.keys() - {"passes", "host"}:  # so nothing was hidden by scaling to 1
        assert shares[activity] == pytest.approx(split[activity] / machine_seconds)
    assert (shares["host"] < split["host"] / machine_seconds - 1e-9) == (
        name in ("overlap", "faults")
    )
    assert sum(shares.values()) == pytest.approx(1)
    assert shares["useful"] == pytest.approx(summary["pipeline_occupancy"])
    assert run(RUNS[name] | {"fidelity": "clock"})["clock_shares"] == shares


@pytest.mark.filterwarnings("ignore:This machine is modelled for timing only")
def test_chips_that_share_a_memory():
    summary = run(settings("grape4", 100))
    assert summary["clock_shares"]["useful"] == pytest.approx(summary["pipeline_occupancy"])


STARVED = [
    ({"memory_bytes_per_clock": 1}, "memory", "machine.memory_bytes_per_clock"),
    ({"bus_mb_per_s": 1}, "transfers", "machine.bus_mb_per_s"),
    ({"writes": "pio", "pio_mb_per_s": 1}, "transfers", "machine.pio_mb_per_s"),
    ({"dma_start_us": 400}, "transfers", "machine.dma_start_us"),
    ({"port_clock_divider": 64}, "transfers", "machine.port_clock_divider"),
    ({"link_latency_port_clocks": 4096}, "transfers", "machine.link_latency_port_clocks"),
    ({"host_step_us": 80}, "host", "machine.host_step_us"),
    ({"host_block_us": 4000}, "host", "machine.host_block_us"),
    (TWO | {"ethernet_mb_per_s": 1}, "network", "machine.ethernet_mb_per_s"),
    (TWO | {"ethernet_latency_us": 4000}, "network", "machine.ethernet_latency_us"),
    ({"pipelines": 64}, "empty_slots", "particles.n"),
    ({"pipeline_depth_clocks": 4096}, "fill_and_drain", "particles.n"),
]


def advised(config, found):
    """The same run, with the setting that the sentence names moved fourfold its way."""
    verb, setting = bottleneck(found).rstrip(".").split()[-2:]
    section, key = setting.split(".")
    value = config[section][key]
    return config | {section: config[section] | {key: value * 4 if verb == "raise" else value // 4}}


@pytest.mark.parametrize("command", [run, estimate])
@pytest.mark.parametrize(("machine", "loss", "setting"), STARVED, ids=str)
def test_the_advice_to_a_starved_machine_helps(machine, loss, setting, command):
    config = settings(FREE | machine)
    before = command(config)
    assert (largest_loss(before["clock_shares"])[0], before["limited_by"]) == (loss, setting)
    assert command(advised(config, before))["gflops"] > 1.3 * before["gflops"]


@pytest.mark.parametrize(
    ("config", "setting"),
    [
        (settings(FREE | {"host_mops": 4}, **TREE), "machine.host_mops"),
        (
            settings(FREE | {"neighbour_entries": 2}, 64, workload="ahmad-cohen")
            | {"machine": FREE | {"neighbour_entries": 2, "host_mops": 1e6}},
            "machine.neighbour_entries",
        ),
    ],
)
def test_the_advice_for_other_workloads_helps(config, setting):
    before = run(config)
    assert before["limited_by"] == setting
    assert run(advised(config, before))["gflops"] > 1.3 * before["gflops"]


@pytest.mark.parametrize(("dead", "share"), [([0, 1, 2], 3 / 4), ([2], 1 / 4)])
def test_dead_chips_are_blamed_for_their_padding(dead, share):
    found = run(settings(FREE | {"chips": 4, "vmp": 8}, 768, faults={"dead_chips": dead}))
    useful, padding = (found["clock_shares"][use] for use in ("useful", "padding"))
    assert padding / (useful + padding) == pytest.approx(share)
    assert found["limited_by"] == "faults.dead_chips"
    assert re.fullmatch("Padding, .* take chips out of faults.dead_chips.", bottleneck(found))


@pytest.mark.parametrize("rate", [100, 120, 140, 400])
def test_the_advice_on_transfers_names_the_strongest_lever(rate):
    machine = {"preset": "board", "host_step_us": 0, "bus_mb_per_s": rate}
    levers = {"bus_mb_per_s": 2 * rate, "port_clock_divider": 2, "dma_start_us": 2.5}
    best = max(levers, key=lambda k: estimate(settings(machine | {k: levers[k]}, 4096))["gflops"])
    found = estimate(settings(machine, 4096))
    assert found["limited_by"] == f"machine.{best}"
    assert "waiting for transfers with the host" in bottleneck(found)


def test_a_setting_at_its_limit_is_not_advised():
    free = {"host_step_us": 0, "host_block_us": 0, "dma_start_us": 0, "bus_mb_per_s": 1e5}
    found = estimate(settings({"preset": "board", "port_clock_divider": 1} | free, 4096))
    assert (largest_loss(found["clock_shares"])[0], found["limited_by"]) == ("transfers", None)
    assert bottleneck(found).endswith("is already at its limit.")


def test_full_memories_take_no_more_particles():
    found = estimate(settings(FREE | {"pipelines": 64, "memory_particles": 256}))
    assert found["limited_by"] == "machine.pipelines"


def test_a_small_loss_is_no_bottleneck():
    found = estimate(settings(FREE | {"pipelines": 6}, 16384))
    assert found["limited_by"] is None
    assert (
        bottleneck(found) == "The pipelines are the limit: no loss takes over 2.4% of their clocks."
    )


def test_particles_from_a_file_are_no_setting():
    stars = plummer(256, 1)
    np.savetxt("p.txt", np.column_stack([stars.mass, stars.x, stars.v]))
    found = run(settings(FREE | {"pipelines": 64}) | {"particles": {"file": "p.txt"}})
    assert found["limited_by"] == "machine.pipelines"


def test_a_slow_memory_lowers_the_occupancy_and_is_named(cli):
    found = functools.cache(lambda rate: run(settings(FREE | {"memory_bytes_per_clock": rate})))
    assert found(1)["peak_gflops"] == found(8)["peak_gflops"]
    assert found(1)["pipeline_occupancy"] < found(8)["pipeline_occupancy"] / 6
    slow = "--preset", "chip", "--n", 16384, "--set", "machine.memory_bytes_per_clock=1"
    said = cli("estimate", *slow)[1]
    assert re.search(r" 1[12]\.\d% of the peak of 30.8 Gflops", said)  # an eighth at the most
    assert re.search(
        r"spend 8\d% .* for their memory; .* raise machine.memory_bytes_per_clock", said
    )


@pytest.mark.parametrize("machine", ["board", "full", "grape6a-cluster"])
def test_an_estimate_s_useful_share_is_its_speed_over_the_peak(machine):
    found = estimate({"machine": machine, "particles": {"n": 100_000}})
    assert sum(found["clock_shares"].values()) == pytest.approx(1)
    speed = found["gflops"] / found["peak_gflops"]
    assert found["clock_shares"]["useful"] == pytest.approx(speed, rel=0.005)


def test_a_program_s_summary_has_them_too(cli):
    summary = json.loads(cli("replay", STORED / "recording" / "calls", "--json")[1])
    assert summary["clock_shares"]["useful"] == pytest.approx(summary["pipeline_occupancy"])
    assert summary["joules"] == pytest.approx((32 * 12 + 150) * summary["machine_seconds"])
    assert "Bottleneck" in cli("replay", STORED / "recording" / "calls")[1]


def test_joules_follow_chips_hosts_and_clock():
    def watts(**machine):
        summary = run(settings(machine, 8))
        return summary["joules"] / summary["machine_seconds"]

    assert watts(chips=1) == pytest.approx(12 + 150)
    assert watts(hosts=2, chips=6, chip_clock_mhz=135) == pytest.approx(6 * 18 + 2 * 150)
    assert watts(chips=1, pipelines=1) < 150 + 12 / 3


def test_the_retries_of_the_first_forces_are_told_apart(cli, plummer_yaml):
    start = run(settings("board", integrator={"t_end": 0}))
    assert start["start_retries"] == start["retries"] > 0
    narrow = run(settings({"jerk_accumulator_bits": 26}))
    assert 0 < narrow["start_retries"] < narrow["retries"]
    said = cli("run", plummer_yaml, "--set", "integrator.t_end=1/16")[1]
    assert "22 of " in said and "all while finding scales for the first forces" in said
