import numpy as np
import pytest

from host import run
from host.hermite import steps
from host.particles.models import plummer
from host.workloads.ahmad_cohen import irregular
from tests.support.workloads import saved, started


def cluster(workload="ahmad-cohen", particles=None, engine="grape6", **how):
    settings = {"workload": workload, "particles": particles or {"n": 1024}, "engine": engine}
    return run(settings | {"integrator": {"t_end": 0.5} | how})


def scheme(**keys):
    return {"name": "ahmad-cohen", **keys}


@pytest.mark.parametrize("engine", ["grape6", "float64", "mixed"])
def test_an_error_like_hermite_s_with_several_times_fewer_interactions(engine):
    plain, ours = cluster("hermite", engine=engine), cluster(engine=engine)
    assert plain["interactions"] > 3 * (ours["interactions"] + ours["host_interactions"])
    assert ours["energy_error"] < 3e-7 > plain["energy_error"]
    assert ours["particle_steps"] == pytest.approx(plain["particle_steps"], rel=0.05)
    assert ours["mean_neighbours"] == pytest.approx(32, rel=0.1)


def orbits(workload, eta, t):
    solver = started(
        workload, {"n": 64}, engine="float64", integrator={"eta": eta, "softening": 0.1}
    )
    solver.advance(t)
    return solver.snapshot(t).x


def test_the_orbits_converge_to_hermite_s_at_fourth_order_also_between_steps():
    true = orbits("hermite", 1e-4, 0.77)
    coarse, fine = (
        abs(orbits(scheme(neighbours=8), eta, 0.77) - true).mean() for eta in (0.008, 0.002)
    )
    assert 8 < coarse / fine < 32
    assert fine < 1e-7


def test_steps_nest_and_lists_hold_the_nearest():
    solver = started(scheme(neighbours=10), {"n": 200})
    solver.advance(3 / 16)
    assert (solver.stars[:, steps.DT] <= solver.regular[:, irregular.DT]).all()
    x = solver.stars[:, steps.X : steps.X + 3]
    for p, row in enumerate(solver.lists):
        distances, held = np.linalg.norm(x - x[p], axis=1), row[row >= 0]
        assert distances[held] == pytest.approx(np.sort(distances)[1 : len(held) + 1], abs=1e-4)


def test_its_settings_trade_the_host_s_work_for_the_machine_s():
    usual, few, careful = (
        cluster(scheme(**keys), {"n": 128}, t_end=0.25)
        for keys in ({}, {"neighbours": 4}, {"regular_eta": 0.002})
    )
    assert few["host_interactions"] < usual["host_interactions"] / 4
    assert few["regular_steps"] > usual["regular_steps"]
    assert careful["regular_steps"] > 2 * usual["regular_steps"]


def test_a_binary_tracers_and_a_cold_start():
    x, v = [[0.5, 0, 0], [-0.5, 0, 0], [9, 0, 0]], [[0, 0.3, 0], [0, -0.3, 0], [0, 0.3, 0]]
    binary = saved(np.array([0.5, 0.5, 0]), x, np.array(v))
    plain, ours = (
        cluster(name, binary, softening=0, t_end=8) for name in ("hermite", "ahmad-cohen")
    )
    assert ours["energy_error"] < 2 * plain["energy_error"]
    assert ours["particle_steps"] < 1.5 * plain["particle_steps"]
    assert cluster(particles={"n": 100, "virial_ratio": 0})["energy_error"] < 1e-5
    assert cluster(particles={"n": 1})["energy_error"] == 0


@pytest.mark.parametrize("engine", ["grape6", "float64"])
def test_a_hard_binary_costs_no_more_accuracy_than_it_does_hermite(engine):
    stars = plummer(64, 1)
    stars.x[1], stars.v[1] = stars.x[0] + [1e-3, 0, 0], stars.v[0] + [0, (2e3 / 64) ** 0.5, 0]
    particles = saved(stars.mass, stars.x, stars.v)
    plain, ours = (
        cluster(name, particles, engine, softening=0, t_end=1 / 32)
        for name in ("hermite", "ahmad-cohen")
    )
    assert ours["energy_error"] < 2 * plain["energy_error"]
    assert ours["particle_steps"] < 1.1 * plain["particle_steps"]


def test_close_encounters_with_no_softening():
    runs = (
        cluster(particles={"n": 512, "seed": k}, engine="float64", softening=0, t_end=1)
        for k in (1, 2)
    )
    assert max(done["energy_error"] for done in runs) < 3e-7
