import csv
from pathlib import Path

import h5py
import numpy as np
import pytest

from host import InputError, OutOfRange, StepTooSmall, read_particles, run
from host.workloads.sph import sod, walls
from tests.support.workloads import plain_gravity, saved, started


def tube(n, t_end=0.2, engine="float64", out=None, snapshots="hdf5", **keys):
    settings = {"workload": {"name": "sph", **keys}, "particles": {"n": n}, "engine": engine}
    settings["output"] = {"interval": 1, "snapshots": snapshots}
    return run(settings | {"integrator": {"t_end": t_end}}, out)


def test_the_exact_solution_has_the_known_values():
    flow = sod.exact(np.array([-1.19, -0.07, 0.92, 0.93, 1.75, 1.76]), 1, 1.4)
    assert flow.density == pytest.approx([1, 0.42632, 0.42632, 0.26557, 0.26557, 0.125], abs=1e-5)
    assert flow.velocity == pytest.approx([0, *[0.92745] * 4, 0], abs=1e-5)
    assert flow.pressure == pytest.approx([1, *[0.30313] * 4, 0.1], abs=1e-5)


def test_sod_s_tube_agrees_with_the_exact_solution_and_converges():
    coarse, middle, fine = tube(90, engine="grape6"), tube(180), tube(360)
    assert fine["density_error"] < 0.004
    assert coarse["density_error"] > 1.8 * middle["density_error"] > 3.4 * fine["density_error"]
    assert fine["energy_error"] < 1e-4


def test_sod_s_tube_converges_in_three_dimensions():
    coarse, fine = (tube(n, dimensions=3) for n in (720, 1440))
    assert coarse["density_error"] > 1.4 * fine["density_error"]
    assert fine["density_error"] < 0.02
    assert fine["energy_error"] < 1e-3


def test_the_machine_and_the_cell_list_give_the_same_bits():
    machine, cells = (
        tube(288, 0.03, "grape6", dimensions=3, search=s) for s in ("machine", "cells")
    )
    assert machine["state_sha256"] == cells["state_sha256"]
    assert machine["passes"] > cells["passes"] == 0


def test_a_shock_that_bounces_off_the_walls_keeps_the_energy():
    done = tube(90, 1.0)
    assert done["energy_error"] < 1e-3
    assert "density_error" not in done


def test_evrard_s_collapse_keeps_its_energy():
    settings = {"workload": "sph", "particles": {"model": "evrard", "n": 280}}
    run(settings | {"integrator": {"t_end": 3}, "output": {"interval": 0.1}}, "out")
    with Path("out/diagnostics.csv").open() as file:
        rows = [{k: float(v) for k, v in row.items()} for row in csv.DictReader(file)]
    assert max(row["energy_error"] for row in rows) < 0.01
    assert rows[0]["potential"] == pytest.approx(-2 / 3, rel=0.05)
    assert rows[0]["thermal"] == pytest.approx(0.05)
    hottest = max(rows, key=lambda row: row["thermal"])
    assert 0.9 < hottest["t"] < 1.5
    assert hottest["thermal"] > 0.6


@pytest.mark.parametrize("search", ["machine", "cells"])
def test_gravity_comes_from_the_particles_and_not_from_their_images(search):
    keys = {"name": "sph", "search": search, "box": 2.2}
    solver = started(keys, {"model": "evrard", "n": 200})
    exact = plain_gravity(solver.mass, solver.state["x"], 1 / 64)[0]
    assert np.allclose(solver.state["gravity"], exact, rtol=0, atol=1e-5)


def lattice(count, dimensions):
    x = (np.indices([count] * dimensions).reshape(dimensions, -1).T + 0.5) / count - 0.5
    return np.pad(x, ((0, 0), (0, 3 - dimensions)))


@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_a_uniform_gas_rests_against_its_walls(dimensions):
    keys = {"name": "sph", "dimensions": dimensions, "box": 1, "internal_energy": 2}
    solver = started(keys, saved(3 / 7**dimensions, lattice(7, dimensions)))
    assert solver.state["density"] == pytest.approx(3, rel=0.005)
    assert abs(solver.state["acc"]).max() < 1e-4
    assert solver.observe(0).more["thermal"] == pytest.approx(6)


def test_a_particle_bounces_elastically():
    x, turn = walls.bounced(np.array([[0.6, -1.25, 9.0], [1.7, 0.5, 0]]), np.array([1.0, 2, 0]))
    assert x == pytest.approx(np.array([[0.4, -0.75, 9], [-0.3, 0.5, 0]]))
    assert turn.tolist() == [[-1, -1, 1], [1, 1, 1]]


def test_viscous_stress_damps_a_vortex_at_the_rate_of_navier_and_stokes():
    x, mu, t = lattice(24, 2), 0.1, 0.1
    s, c = np.sin(np.pi * x), np.cos(np.pi * x)
    v = 1e-3 * np.column_stack([c[:, 0] * s[:, 1], -s[:, 0] * c[:, 1], 0 * s[:, 2]])
    keys = {"name": "sph", "dimensions": 2, "box": 1, "internal_energy": 0.001, "viscosity": mu}
    solver = started(keys | {"alpha": 0, "beta": 0}, saved(2 / 576, x, v), engine="float64")
    before = solver.observe(0)
    solver.advance(t)
    after = solver.observe(t)
    lost = before.particles.kinetic_energy - after.particles.kinetic_energy
    rate = np.log(before.particles.kinetic_energy / after.particles.kinetic_energy) / t
    assert rate == pytest.approx(4 * np.pi**2 * mu / 2, rel=0.03)
    assert after.more["thermal"] - before.more["thermal"] == pytest.approx(lost, rel=0.01)


@pytest.mark.parametrize(
    "change", [{"gamma": 1.6}, {"smoothing": 1.2}, {"alpha": 0.5}, {"beta": 1}, {"courant": 0.2}]
)
def test_every_setting_changes_the_flow(change):
    assert tube(45, 0.05, **change)["state_sha256"] != tube(45, 0.05)["state_sha256"]


@pytest.mark.parametrize(("form", "suffix"), [("hdf5", "hdf5"), ("text", "txt")])
def test_a_snapshot_holds_the_gas_and_starts_another_run(form, suffix):
    first, path = tube(90, 0.1, out="out", snapshots=form), f"out/snapshots/snapshot_0001.{suffix}"
    assert read_particles(path).sha256() == first["state_sha256"]
    keys = {"name": "sph", "dimensions": 1, "box": 1, "gamma": 1.4}
    with pytest.raises(InputError, match="dimensions: is 3, but the particles do not spread"):
        run({"workload": "sph", "particles": {"file": path}})
    with pytest.warns(UserWarning, match="this gas has no self-gravity, smoothing 1.2"):
        run({"workload": keys, "particles": {"file": path}, "integrator": {"t_end": 0.1}})
    keys |= {"gravity": False, "smoothing": 1}
    again = run({"workload": keys, "particles": {"file": path}, "integrator": {"t_end": 0.2}})
    assert again["energy_initial"] == pytest.approx(first["energy_initial"], rel=1e-4)
    with pytest.warns(UserWarning, match="taken as point masses"):
        run({"workload": "tree", "particles": {"file": path}, "integrator": {"t_end": 0.1}})
    if form == "hdf5":
        with h5py.File(path) as file:
            assert set(file["PartType0"]) >= {"InternalEnergy", "Density", "SmoothingLength"}


def test_a_gas_that_cannot_be_resolved_stops_with_the_reason():
    keys, x = {"name": "sph", "internal_energy": 1}, lattice(4, 3)
    with pytest.raises(OutOfRange, match="too little mass"):
        started(keys, saved(1, x[::21]))
    with pytest.raises(InputError, match=r"workload\.box: .* on or outside the walls"):
        started(keys | {"box": 0.75}, saved(1, x))
    x[:9] = x[0]
    with pytest.raises(StepTooSmall, match="piled up"):
        started(keys, saved(1, x))


def test_steps_follow_the_gas_in_any_units():
    keys = {"name": "sph", "internal_energy": 1e8}
    solver = started(keys, saved(1e30, 1e17 * lattice(4, 3)), engine="float64")
    assert 1e11 < solver.next_time < 1e13


def test_a_file_with_stars_beside_its_gas_is_refused():
    with h5py.File("mixed.hdf5", "w") as file:
        for kind in 0, 1:
            x = lattice(3, 3) + kind
            file.create_group(f"PartType{kind}").update(
                Coordinates=x, Velocities=x, Masses=[1] * 27
            )
    with pytest.raises(InputError, match="other particles beside its gas"):
        run({"workload": "sph", "particles": {"file": "mixed.hdf5"}})
