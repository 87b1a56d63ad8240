import numpy as np
import pytest

from host import Collision, InputError, run
from tests.support.workloads import saved, started

LIQUID = {"model": "fcc", "n": 400}


def liquid(t_end=0.25, threads=1, **keys):
    settings = {"workload": {"name": "lennard-jones", **keys}, "particles": LIQUID}
    return run(settings | {"integrator": {"t_end": t_end}}, threads=threads)


def test_a_pair_across_the_boundary_feels_the_12_6_force():
    x, keys = [[4.5, 0, 0], [-4.25, 0, 0], [0, 0, 0]], {"name": "lennard-jones", "box": 10}
    solver, r = started(keys, saved(np.array([1, 2, 1]), x)), 1.25
    pull = 24 * r**-7 - 48 * r**-13
    assert solver.state["acc"] == pytest.approx(np.outer([pull, -pull / 2, 0], [1, 0, 0]))
    assert solver.observe(0).potential == pytest.approx(4 * (r**-12 - r**-6 - 3.2**-12 + 3.2**-6))
    assert solver.observe(0).more["pressure"] == pytest.approx(-pull * r / 3000)


def test_a_crystal_has_the_energy_of_its_shells():
    solver = started({"name": "lennard-jones", "density": 1}, {"n": 500, "temperature": 0.7})
    shells = {1: 12, 2: 6, 3: 24, 4: 12, 5: 24, 6: 8, 7: 48, 8: 6}
    radii, counts = 2 ** (1 / 6) * np.sqrt(list(shells)), np.array(list(shells.values()))
    each = 2 * counts @ (radii**-12 - radii**-6 - 3.2**-12 + 3.2**-6)
    assert solver.observe(0).potential == pytest.approx(500 * each)
    assert solver.observe(0).more["temperature"] == pytest.approx(0.7)
    assert abs(solver.state["acc"]).max() < 1e-10


def test_energy_and_momentum_are_conserved_as_the_crystal_melts():
    solver = started("lennard-jones", LIQUID)
    energies = []
    for t in np.arange(21) / 8:
        solver.advance(t)
        particles, potential, _ = solver.observe(t)
        energies.append(particles.kinetic_energy + potential)
        assert abs(particles.v.sum(axis=0)).max() < 1e-11
        assert abs(particles.x).max() <= solver.side / 2
    assert 0 < np.ptp(energies) < 1e-3 * -energies[0]


def test_neither_the_search_nor_the_skin_nor_the_threads_change_a_bit():
    machine, cells, bare = liquid(), liquid(search="cells", threads=2), liquid(skin=0)
    assert machine["state_sha256"] == cells["state_sha256"] == bare["state_sha256"]
    assert machine["passes"] > cells["passes"] == 0
    assert bare["searches"] > 50 > 4 * machine["searches"]
    assert liquid(cutoff=2.5)["state_sha256"] != machine["state_sha256"]


@pytest.mark.parametrize(("gap", "words"), [(0.3, "smaller integrator.dt"), (0, "coincide")])
def test_overlapping_particles_stop_the_run_by_name(gap, words):
    particles = saved(1, [[3, 3, 3], [0, 0, 0], [gap, 0, 0]])
    with pytest.raises(Collision, match=f"particles 1 and 2.*{words}"):
        run({"workload": {"name": "lennard-jones", "box": 8}, "particles": particles})


def test_a_file_needs_its_box_and_is_not_folded_into_it_unseen():
    settings = {"particles": saved(1, [[0, 0, 0], [9.5, 0, 0]]), "integrator": {"t_end": 0}}
    with pytest.raises(InputError, match=r"workload\.box: is needed"):
        run(settings | {"workload": "lennard-jones"})
    with pytest.warns(UserWarning, match="span 9.5, and are folded into a box of side 8"):
        run(settings | {"workload": {"name": "lennard-jones", "box": 8}})


def test_a_drift_of_the_whole_box_is_no_heat():
    x, v = [[1, 0, 0], [-0.25, 0, 0], [0, 2, 0]], np.eye(3)
    keys, mass = {"name": "lennard-jones", "box": 10}, np.array([1, 2, 1])
    still, drifting = (started(keys, saved(mass, x, v + u)).observe(0).more for u in (0, 5))
    assert drifting == pytest.approx(still)
    assert still["temperature"] == pytest.approx((4 - 6 / 4) / 6)
