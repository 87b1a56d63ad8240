from itertools import pairwise

import numpy as np
import pytest

from host.workloads.fmm import harmonics
from tests.support.workloads import plain_gravity, started


def fmm(model="cube", n=1500, engine="grape6", machine="board", **keys):
    keys = {"name": "fmm", "height": 3} | keys
    return started(
        keys, {"model": model, "n": n}, engine=engine, machine=machine, integrator={"softening": 0}
    )


def l2_error(solver):
    exact = plain_gravity(solver.mass, solver.state["x"])[0]
    return np.linalg.norm(solver.state["acc"] - exact) / np.linalg.norm(exact)


def test_the_harmonics_expand_one_over_r():
    near, far = np.array([0.1, -0.2, 0.15]), np.array([1.0, 0.7, -1.2])
    series = harmonics.harmonics(near, 20, True).conj() @ harmonics.harmonics(far, 20, False)
    assert series == pytest.approx(1 / np.linalg.norm(far - near), rel=1e-14)


@pytest.mark.parametrize("model", ["cube", "cylinder"])
def test_the_error_falls_with_the_order_until_it_meets_the_pipelines_own(model):
    errors = [l2_error(fmm(model, order=order)) for order in (1, 3, 7, 11, 15, 19)]
    assert all(low > 5 * high for low, high in pairwise(errors[:4]))
    own = l2_error(fmm(model, height=0))
    assert errors[-2] < 3 * own < 1e-6
    assert errors[-1] == pytest.approx(own, rel=0.3)
    assert l2_error(fmm(model, order=19, engine="float64")) < own / 4


@pytest.mark.parametrize("height", [0, 1, 2, 4, 6])
def test_forces_and_potentials_at_any_height(height):
    solver = fmm("plummer", 400, "float64", height=height, order=12)
    assert l2_error(solver) < 2e-5
    potential = plain_gravity(solver.mass, solver.state["x"])[1]
    assert solver.state["pot"] == pytest.approx(potential, rel=2e-5)
    summary = solver.summary(None)
    assert summary["height"] == height
    assert summary["force_error_l2"] == pytest.approx(l2_error(solver), rel=1e-3, abs=1e-14)


def test_the_default_height_follows_n_and_the_shape():
    cases = ("cube", 100), ("cube", 2000), ("cube", 10000), ("cylinder", 40000)
    heights = [
        fmm(*case, "float64", height=None, order=1).summary(None)["height"] for case in cases
    ]
    assert heights == [0, 2, 3, 4]


def test_a_near_field_on_the_host_takes_its_time_and_no_pass():
    machine, host = (fmm(height=2, near_field=place) for place in ("machine", "host"))
    assert np.allclose(machine.state["acc"], host.state["acc"], rtol=1e-4)
    assert host.interactions == host.engine.machine.hosts[0].chips.passes == 0
    pairs = (machine.interactions - 1500) // 2
    assert host.summary(None)["host_operations"]["gravity_pair"] == 38 * pairs


def test_host_time_is_the_counted_operations_at_the_host_s_two_rates():
    solver = fmm(height=2, order=4, machine={"host_mops": 100, "host_blas_mflops": 700})
    counted = solver.summary(None)["host_operations"]
    # Each of 64 cells meets all but its neighbours, of which there are 1000 in all.
    assert (blas := counted.pop("blas")) == 8 * 15 * 25 * (64 * 64 - 1000)
    spent = solver.engine.spec.seconds(solver.engine.machine.hosts[0].cpu.time_split["host"])
    assert spent == pytest.approx(sum(counted.values()) / 100e6 + blas / 700e6, rel=1e-5)


def test_a_softening_that_limits_the_error_gets_a_warning():
    solver = started({"name": "fmm", "height": 2}, {"model": "cube", "n": 200})
    assert "3% of a leaf's side" in solver.notes()[0]
    assert not fmm(n=200).notes()
