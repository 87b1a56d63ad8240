import functools
import itertools
import random

import numpy as np
import pytest

from grape6.chip import secded
from host import HardwareFailure, RunStopped, run
from tests.support.systems import ask, bits, cloud, direct, fill, loaded


def test_the_code_corrects_every_single_flip_and_detects_every_double():
    for data in 0, 2**64 - 1, random.Random(1).getrandbits(64):
        word = secded.encode(data)
        assert secded.decode(word) == (data, "clean")
        for bit in range(72):
            assert secded.decode(word ^ 1 << bit) == (data, "corrected")
        for a, b in itertools.combinations(range(72), 2):
            assert secded.decode(word ^ 1 << a ^ 1 << b)[1] == "detected"


def short_run(machine="grape6a", **faults):
    config = {"machine": machine, "particles": {"n": 64}, "integrator": {"t_end": 1 / 8}}
    return run(config | {"output": {"interval": 1}} | ({"faults": faults} if faults else {}))


@functools.cache
def clean_run(number):
    return short_run(MACHINES[number])


DOUBLE_FLIPS = {"memory_flip_rate": 5e-4, "double_flip_share": 0.5}
MACHINES = [
    "grape6a",
    {"preset": "cluster", "chips": 32},
    {"hosts": 3, "chips": 12, "scheme": "ring"},
]


@pytest.mark.parametrize("machine", MACHINES)
@pytest.mark.parametrize(
    ("faults", "counted"),
    [
        (DOUBLE_FLIPS, "detected_flips"),
        ({"parity_error_rate": 3e-4}, "parity_errors"),
        ({"dead_chips": [1]}, "chips_mapped_out"),
        ({**DOUBLE_FLIPS, "parity_error_rate": 2e-4, "dead_chips": [3]}, "recoveries"),
    ],
)
def test_with_recovery_a_faulty_run_has_the_bits_of_a_clean_one(machine, faults, counted):
    clean, faulty = clean_run(MACHINES.index(machine)), short_run(machine, **faults)
    assert faulty["faults"][counted] > 0
    assert faulty["state_sha256"] == clean["state_sha256"]
    assert faulty["machine_seconds"] > clean["machine_seconds"]
    assert (faulty["time_split"]["recovery"] > 0) == (faulty["faults"]["recoveries"] > 0)
    assert sum(faulty["time_split"].values()) == pytest.approx(faulty["machine_seconds"])


@pytest.mark.parametrize(
    "faults",
    [{**DOUBLE_FLIPS, "memory_flip_rate": 5e-3}, {"parity_error_rate": 1e-3}, {"dead_chips": [1]}],
)
def test_without_recovery_the_damage_shows(faults):
    try:
        state = short_run(**faults, recovery=False)["state_sha256"]
    except RunStopped:
        state = None
    assert state != short_run()["state_sha256"]


def test_single_flips_are_corrected_by_the_hardware_alone():
    clean, hit = short_run(), short_run(memory_flip_rate=0.01, recovery=False)
    assert hit["faults"]["corrected_flips"] > 50
    assert (hit["state_sha256"], hit["machine_seconds"]) == (
        clean["state_sha256"],
        clean["machine_seconds"],
    )


@pytest.mark.parametrize("fidelity", ["transfer", "clock"])
def test_a_dead_chip_loses_just_its_own_particles(fidelity):
    particles = cloud(20)
    dead = loaded(
        particles, "grape6a", fidelity=fidelity, faults={"dead_chips": [2], "recovery": False}
    )
    rest = particles | {"mass": particles["mass"] * (np.arange(20) % 4 != 2)}
    assert ask(dead, particles).pot == pytest.approx(direct(rest, 1e-4)[2], rel=1e-6)
    mapped_out = loaded(particles, "grape6a", fidelity=fidelity, faults={"dead_chips": [2]})
    assert bits(ask(mapped_out, particles)) == bits(ask(loaded(particles), particles))
    assert mapped_out._engine.capacity == 3 * 32768


def test_faults_are_seeded_and_resets_take_time():
    first, again, other = (short_run(parity_error_rate=3e-4, seed=seed) for seed in (1, 1, 2))
    assert first == again
    assert first["machine_seconds"] != other["machine_seconds"]
    slow = short_run({"preset": "grape6a", "reset_us": 1100}, parity_error_rate=3e-4)
    extra = slow["machine_seconds"] - first["machine_seconds"]
    assert extra == pytest.approx(1e-3 * first["faults"]["recoveries"], rel=1e-3)


def test_hopeless_hardware_stops_the_run():
    with pytest.raises(HardwareFailure, match=r"lower faults\.parity_error_rate"):
        short_run(parity_error_rate=0.5)
    with pytest.raises(HardwareFailure, match="no chip answers"):
        short_run("chip", dead_chips=[0])


@pytest.mark.parametrize("fidelity", ["transfer", "clock"])
@pytest.mark.parametrize("forgotten", [None, "particles", "time", "cutoff"])
def test_a_reset_loses_whatever_is_not_sent_again(forgotten, fidelity):
    particles, cutoff = cloud(9), (2, lambda r: 1 - r / 3)
    machine = loaded(particles, chips=3, fidelity=fidelity)
    machine.set_cutoff(*cutoff)
    before, engine = ask(machine, particles, t=1 / 32, hinted=True), machine._engine
    engine.run(lambda rank: engine.drivers[0].interface.reset())  # behind the driver's back
    if forgotten != "particles":
        fill(machine, particles)
    if forgotten != "time":
        engine.drivers[0].time = None
    if forgotten != "cutoff":
        machine.set_cutoff(*cutoff)
    after = ask(machine, particles, t=1 / 32, hinted=True)
    assert (bits(after) == bits(before)) == (forgotten is None)
