"""A simulation that is stepped from Python is the one that `run` makes."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest

from host import (
    EnergyErrorTooLarge,
    InputError,
    OutOfRange,
    Particles,
    Simulation,
    read_particles,
    run,
)
from tests.conftest import ROOT

CLUSTER = {"machine": "chip", "particles": {"n": 24}, "integrator": {"t_end": 0.25}}
SOFT = CLUSTER | {"integrator": {"t_end": 0.25, "softening": 0.125}}  # for a shared step
KINDS = {
    "grape6": CLUSTER,
    "float64": CLUSTER | {"engine": "float64"},
    "mixed": CLUSTER | {"engine": "mixed"},
    "many hosts": CLUSTER | {"machine": "cluster"},
    "ahmad-cohen": CLUSTER | {"workload": "ahmad-cohen"},
    "tree": SOFT | {"workload": "tree"},
    "fmm": SOFT | {"workload": "fmm"},
    "sph": {
        "workload": "sph",
        "particles": {"model": "evrard", "n": 100},
        "integrator": {"t_end": 0.0625},
    },
    "lennard-jones": {
        "workload": "lennard-jones",
        "particles": {"model": "fcc", "n": 500},
        "integrator": {"t_end": 0.03125},
    },
}
EVERY_KIND = pytest.mark.parametrize("config", KINDS.values(), ids=KINDS)


@EVERY_KIND
def test_it_ends_as_a_run_does_wherever_it_was_paused_and_looked_at(config):
    t_end = config["integrator"]["t_end"]
    whole, paused = run(config), Simulation(config)
    for share in 0, 0.013, 0.3, 0.3, 0.5, 0.77, 1:
        paused.advance(share * t_end)
        assert paused.particles.t == paused.summary["t"] == share * t_end
    for key in "state_sha256", "energy_error", "particle_steps":
        assert paused.summary[key] == whole[key]
    assert not list(Path().iterdir())


@EVERY_KIND
def test_changed_particles_go_on_and_their_energy_is_no_error(config):
    t_end = config["integrator"]["t_end"]
    simulation = Simulation(config)
    simulation.advance(0.4 * t_end)
    before, error = simulation.particles, simulation.summary["energy_error"]
    simulation.replace(dataclasses.replace(before, v=before.v + 0.5))
    assert simulation.particles.v == pytest.approx(before.v + 0.5)
    assert simulation.summary["energy_error"] == pytest.approx(error, rel=0.01)
    simulation.advance(t_end)
    moved = (simulation.particles.v - before.v).T @ before.mass / before.mass.sum()
    assert moved == pytest.approx([0.5] * 3, abs=1e-3)
    assert simulation.summary["energy_error"] < 0.02


def test_unpaused_it_has_the_runs_summary_rows_and_counters():
    summary, simulation = run(CLUSTER, "out"), Simulation(CLUSTER)
    simulation.advance(0.25)
    assert simulation.summary == summary
    table = np.genfromtxt("out/diagnostics.csv", delimiter=",", names=True, comments="#")
    for row, written in zip(simulation.diagnostics, table, strict=True):
        assert row == {key: written[key] for key in table.dtype.names[:-1]}  # but for the version
    lines = Path("out/counters.csv").read_text().splitlines()
    assert list(simulation.counters()) == [line.split(",")[0] for line in lines[1:]]


def test_arrays_give_what_their_file_gives():
    x, v = [[0.5, 0, 0], [-0.5, 0, 0]], [[0, 0.4, 0], [0, -0.4, 0]]
    np.savetxt("pair.txt", np.column_stack([[0.5, 0.5], x, v]))
    simulation = Simulation({}, Particles(0.5, x, v))
    simulation.advance(1)
    filed = run({"particles": {"file": "pair.txt"}})
    assert simulation.summary["state_sha256"] == filed["state_sha256"]


def test_it_goes_beyond_t_end_but_never_back():
    simulation = Simulation(CLUSTER)
    simulation.advance(0.5)
    longer = run(CLUSTER | {"integrator": {"t_end": 0.5}})
    assert simulation.summary["state_sha256"] == longer["state_sha256"]
    for t in 0.4, np.nan, "1":
        with pytest.raises(InputError, match=r"cannot go back|finite number"):
            simulation.advance(t)


def test_particles_come_and_go_with_their_ids_and_the_machine_pays():
    simulation = Simulation(CLUSTER)
    simulation.advance(0.1)
    stars, seconds = simulation.particles, simulation.summary["machine_seconds"]
    guest = Particles(0.1, [[3, 0, 0]], [[0, 0.3, 0]])
    simulation.replace(stars.select(stars.ids % 2 == 1).joined(guest))
    assert simulation.summary["machine_seconds"] > seconds
    simulation.advance(0.25)
    assert simulation.particles.ids.tolist() == [*range(1, 24, 2), 24]
    assert simulation.summary["n"] == 13

    fresh = Simulation(CLUSTER, stars.select(stars.ids % 2 == 1).joined(guest))
    fresh.advance(0.25)
    assert simulation.particles.x == pytest.approx(fresh.particles.x, abs=1e-6)


def test_a_copy_is_handed_out():
    simulation = Simulation(CLUSTER)
    simulation.particles.x[:] = 0
    simulation.diagnostics[0].clear()
    assert simulation.particles.x.all()
    assert simulation.diagnostics[0]["t"] == 0


BAD = {
    "x": {"x": np.zeros((24, 2))},
    "mass": {"mass": np.ones(5)},
    "negative": {"mass": -1.0},
    "finite": {"v": np.full((24, 3), np.nan)},
    "ids": {"ids": np.zeros(24, int)},
    "v": {"v": "fast"},
    "xunit": {"x": np.arange(72.0).reshape(24, 3) * 1e9},
}


@pytest.mark.parametrize(("named", "change"), BAD.items(), ids=BAD)
def test_bad_arrays_leave_it_as_it_was(named, change):
    simulation = Simulation(CLUSTER)
    simulation.advance(0.125)
    with pytest.raises(InputError, match=named):
        simulation.replace(dataclasses.replace(simulation.particles, **change))
    simulation.advance(0.25)
    assert simulation.summary == run(CLUSTER)


def test_a_snapshot_is_what_it_shows():
    config = ROOT / "plummer.yaml"
    run(CLUSTER, "out")
    last = read_particles(max(Path("out/snapshots").iterdir()))
    simulation = Simulation(config, last)
    assert repr(simulation) == "<Simulation: hermite on board, N = 24 at t = 0.25>"
    assert simulation.particles.x == pytest.approx(last.x, abs=1e-15)


def test_taking_out_most_of_the_energy_leaves_the_errors_as_they_were():
    x, v = [[0, 0, 0], [0.1, 0, 0], [3, 0, 0]], [[0, 0, 0], [0, 2, 0], [0, 0.577, 0]]
    simulation = Simulation({"integrator": {"softening": 0}}, Particles([1, 1e-3, 1e-9], x, v))
    simulation.advance(0.5)
    before = simulation.summary
    simulation.replace(simulation.particles.select([0, 2]))
    for key in "energy_error", "internal_energy_error":
        assert simulation.summary[key] == pytest.approx(before[key], rel=0.01)


def test_the_limit_of_the_error_holds_beyond_t_end():
    rough = {"energy_error_limit": 1e-4, "t_end": 0.01, "eta": 0.5}
    with pytest.raises(EnergyErrorTooLarge, match="at t = 5,"):
        Simulation({"particles": {"n": 16}, "integrator": rough}).advance(5)


def test_a_stop_names_particles_by_their_ids():
    pair = Particles(0.5, [[0, 0, 0], [9, 0, 0]], [[0, 0, 0], [2000, 0, 0]], ids=[7, 9])
    with pytest.raises(OutOfRange, match=r"^particle 9 is at") as stop:
        Simulation({}, pair).advance(4)
    assert stop.value.particles == (9,)


def test_particles_may_be_lists_or_none_at_all():
    lone = Particles(2, [[0, 0, 0]], [[0, 3, 0]], t=1)
    assert (lone.kinetic_energy, len(lone.select([]))) == (9, 0)
    with pytest.raises(InputError, match="integrator"):
        Simulation({"integrator": 3}, lone)
