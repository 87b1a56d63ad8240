"""Particles that touch, and particles with a softening of their own."""

import csv
from pathlib import Path

import numpy as np
import pytest

from host import Collision, InputError, Particles, Simulation, read_particles, run

EVERYWHERE = pytest.mark.parametrize(
    "where",
    [{"machine": "chip"}, {"machine": "cluster"}, {"engine": "float64"}, {"engine": "mixed"}],
    ids=str,
)
SWARM = {
    "machine": "chip",
    "particles": {"n": 48},
    "collisions": {"radius": 0.04},
    "integrator": {"softening": 0, "eta": 0.01, "t_end": 1},
    "output": {"interval": 0.25},
}


def mergers(folder):
    with Path(folder, "mergers.csv").open() as file:
        return [{key: float(value) for key, value in row.items()} for row in csv.DictReader(file)]


def converging(n, radius):
    """On a circle, and on their way to its centre."""
    angles = 2 * np.pi * np.arange(n) / n
    x = np.column_stack([np.cos(angles), np.sin(angles), np.zeros(n)])
    return Particles(1e-9, x, [0, 0, 0.25] - x, radius=radius)


@EVERYWHERE
def test_three_that_touch_in_one_block_become_one(where):
    simulation = Simulation(where | {"collisions": {"action": "merge"}}, converging(3, 0.01))
    simulation.advance(2)
    one = simulation.particles
    assert (len(one), simulation.summary["mergers"]) == (1, 2)
    assert (one.mass[0], one.radius[0]) == pytest.approx((3e-9, 0.01 * 3 ** (1 / 3)))
    assert [*one.x[0], *one.v[0]] == pytest.approx([0, 0, 0.5, 0, 0, 0.25], abs=1e-7)
    assert simulation.summary["lost_energy"] == pytest.approx(1.5e-9, rel=1e-5)
    assert simulation.summary["energy_error"] < 1e-7


def deepest(given, times):
    """For each pair, how far one is inside the other at these times, over their two radii."""
    i, j = np.triu_indices(len(given), 1)
    apart = given.x[i] - given.x[j] + np.reshape(times, (-1, 1, 1)) * (given.v[i] - given.v[j])
    depth = 1 - np.linalg.norm(apart, axis=2) / (given.radius[i] + given.radius[j])
    return dict(zip(zip(given.ids[i], given.ids[j], strict=True), depth.max(axis=0), strict=True))


@EVERYWHERE
def test_the_pairs_are_those_of_a_search_in_doubles(where):
    """Light particles fly straight, so every contact is known. Large ones are seldom nearest."""
    x, v = np.random.default_rng(5).uniform(-1, 1, (2, 100, 3))
    radius = np.where(np.arange(100) < 8, 0.2, 0.04)
    given = Particles(1e-12, x, v, ids=np.arange(100), radius=radius)
    overlapping = [max(pair) for pair, depth in deepest(given, 0).items() if depth > 0]
    given = given.select(~np.isin(given.ids, overlapping))
    config = where | {"collisions": {"action": "stop"}, "integrator": {"softening": 0}}
    for _ in range(8):
        with pytest.raises(Collision) as stop:
            Simulation(config, given).advance(1)
        t, named = stop.value.time, tuple(stop.value.particles)
        assert deepest(given, t)[named[:2]] > 0
        # A step may cross half of two radii, so none can have gone deeper unnoticed.
        assert max(deepest(given, np.linspace(0, t, 200)).values()) < 0.5
        given = given.select(given.ids != named[1])


@EVERYWHERE
def test_mass_momentum_and_ids_are_kept_and_the_lost_energy_is_booked(where):
    summary = run({k: v for k, v in SWARM.items() if k != "machine"} | where, "out")
    first, *_, last = map(read_particles, sorted(Path("out/snapshots").iterdir()))
    rows = mergers("out")
    assert len(rows) == summary["mergers"] == 48 - len(last) > 3
    assert set(last.ids) == set(range(48)) - {row["other_id"] for row in rows}
    assert last.mass.sum() == pytest.approx(first.mass.sum(), rel=1e-14)
    assert last.mass @ last.v == pytest.approx(first.mass @ first.v, abs=1e-7)
    assert summary["lost_energy"] == pytest.approx(sum(row["lost_energy"] for row in rows))
    assert summary["energy_error"] < 1e-6 < abs(summary["lost_energy"])


def test_particles_that_touch_from_the_start_are_first_seen_as_given():
    config = {"particles": {"n": 16}, "collisions": {"radius": 30}}
    merged = run(config)
    assert merged["n"] == 1
    assert merged["lost_energy"] == pytest.approx(merged["energy_initial"])

    config["collisions"]["action"] = "stop"
    with pytest.raises(Collision, match="at t = 0;"):
        run(config, "out")
    assert Path("out/report.html").exists()
    simulation = Simulation(config)
    with pytest.raises(Collision):
        simulation.advance(1)
    simulation.replace(simulation.particles.select([3]))
    simulation.advance(1)
    assert simulation.particles.ids.tolist() == [3]


def test_a_restart_changes_nothing():
    whole = run(SWARM, "whole")
    half = run(SWARM | {"integrator": SWARM["integrator"] | {"t_end": 0.5}}, "parts")
    assert 0 < half["mergers"] < whole["mergers"]
    assert run(SWARM, "parts", resume=True) == whole
    assert mergers("parts") == mergers("whole")


def test_a_stop_names_the_first_merger_and_can_be_resumed_as_one():
    whole = run(SWARM, "whole")
    first = mergers("whole")[0]
    with pytest.raises(Collision, match="touch at") as stop:
        run(SWARM | {"collisions": {"radius": 0.04, "action": "stop"}}, "out")
    assert stop.value.time == first["t"]
    assert set(stop.value.particles) == {first["id"], first["other_id"]}
    assert run(SWARM, "out", resume=True)["state_sha256"] == whole["state_sha256"]


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"collisions": {"action": "merge"}}, "collisions.radius.*no radius"),
        ({"collisions": None}, "collisions.*is empty"),
        ({"collisions": {"radius": -1}}, "collisions.radius"),
        ({"collisions": {"radius": 1, "action": "bounce"}}, "collisions.action"),
        ({"collisions": {"radius": 1}, "workload": "tree"}, "hermite"),
        ({"collisions": {"radius": 1}, "workload": "ahmad-cohen"}, "hermite"),
    ],
)
def test_settings_that_cannot_work_are_refused(config, message):
    with pytest.raises(InputError, match=message):
        run(config | {"particles": {"n": 8}})


@pytest.mark.parametrize("engine", ["grape6", "float64", "mixed"])
def test_a_pair_is_softened_by_the_mean_of_its_two_squares(engine):
    x, v = [[0.2, 0, 0], [-0.2, 0, 0]], [[0, 0.5, 0], [0, -0.5, 0]]
    config = {"engine": engine, "machine": {"symmetric_softening": True}}
    own = Simulation(config, Particles(0.5, x, v, softening=[0.1, 0.7]))
    shared = Simulation(config | {"integrator": {"softening": 0.5}}, Particles(0.5, x, v))
    for simulation in own, shared:
        simulation.advance(1)
    assert own.particles.x == pytest.approx(shared.particles.x, abs=1e-6)
    assert own.summary["energy_initial"] == pytest.approx(0.125 - 0.25 / np.hypot(0.4, 0.5))
