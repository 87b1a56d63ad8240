import numpy as np
import pytest

from grape6.compiling.threads import on_threads
from host.particles import models
from host.particles.pairs import pairs, potential_energy
from host.particles.particles import Particles
from tests.support.systems import cloud, direct


def test_plummer_is_seeded_and_in_standard_units():
    model = models.plummer(500, seed=3)
    assert (model.mass.sum(), model.kinetic_energy, potential_energy(model)) == pytest.approx(
        (1, 0.25, -0.5), rel=1e-12
    )
    assert abs(np.hstack([model.mass @ model.x, model.mass @ model.v])).max() < 1e-15
    assert (
        model.sha256()
        == on_threads(2)(models.plummer)(500, 3).sha256()
        != models.plummer(500, 4).sha256()
    )


def test_plummer_has_the_right_profile():
    model, a = models.plummer(100_000, seed=1), 3 * np.pi / 16
    r, v2 = np.linalg.norm(model.x, axis=1), (model.v**2).sum(axis=1)
    shares = np.array([0.1, 0.5, 0.9])
    assert np.quantile(r, shares) == pytest.approx(a / np.sqrt(shares ** (-2 / 3) - 1), rel=0.02)
    for shell in r < 0.5, r > 1.5:
        assert v2[shell].mean() == pytest.approx((0.5 / np.hypot(r[shell], a)).mean(), rel=0.02)


def test_pair_sums():
    p = cloud(77)
    found = pairs(Particles(p["mass"], p["x"], p["v"]), softening=0.1)
    assert found.potential == pytest.approx(direct(p, 0.01)[2], rel=1e-13)
    at_rest = Particles(np.array([1.0, 3.0]), np.array([[0.0, 0, 0], [4, 0, 0]]), np.zeros((2, 3)))
    assert pairs(at_rest).encounter_time == pytest.approx([4, 4])


@pytest.mark.parametrize(("w0", "concentration"), [(3, 0.672), (6, 1.255), (9, 2.118)])
def test_king_profiles_have_the_known_concentrations(w0, concentration):
    assert np.log10(models.king_profile(w0)[0][-1]) == pytest.approx(concentration, abs=0.01)


def test_a_king_model_is_in_equilibrium_before_any_scaling():
    x, v = models.king_sphere(6)(np.random.default_rng(1), 8000)
    drawn = Particles(np.full(8000, models.king_profile(6)[2][-1] / 8000), x, v)
    assert drawn.kinetic_energy / potential_energy(drawn) == pytest.approx(-0.5, abs=0.015)


@pytest.mark.parametrize("ratio", [0, 0.25])
def test_a_uniform_sphere(ratio):
    model = models.cluster(models.uniform_sphere, 4000, 1, virial_ratio=ratio)
    potential, r = potential_energy(model), np.linalg.norm(model.x, axis=1)
    assert (model.kinetic_energy + potential, model.kinetic_energy) == pytest.approx(
        (-0.25, -ratio * potential)
    )
    assert np.quantile(r, [1 / 8, 1]) == pytest.approx(
        np.array([0.5, 1]) * 0.6 / -potential, rel=0.04
    )


@pytest.mark.parametrize("slope", [-2.35, -1])
def test_a_power_law_of_masses(slope):
    mass = models.cluster(models.plummer_sphere, 100_000, 1, masses=(slope, 100)).mass
    counts, edges = np.histogram(mass / mass.min(), np.geomspace(1, 100, 8))
    assert (mass.sum(), counts.sum()) == pytest.approx((1, 100_000))
    assert np.polyfit(np.log(edges[1:]), np.log(counts), 1)[0] == pytest.approx(slope + 1, abs=0.05)


def test_a_disc_has_the_orbits_asked_for():
    model = models.disc(5001, 1, disc_mass=1e-4, width=0.4, eccentricity=0.05, masses=(0, 1))
    x, v = model.x[1:] - model.x[0], model.v[1:] - model.v[0]
    a, spin = 1 / (2 / np.linalg.norm(x, axis=1) - (v**2).sum(axis=1)), np.cross(x, v)
    e2, tilt = 1 - (spin**2).sum(axis=1) / a, np.arccos(spin[:, 2] / np.linalg.norm(spin, axis=1))
    assert (model.mass[0], model.mass[1:].sum()) == pytest.approx((1, 1e-4))
    assert (a.min(), a.max()) == pytest.approx((0.8, 1.2), abs=1e-3)
    assert (e2.mean() ** 0.5, (tilt**2).mean() ** 0.5) == pytest.approx((0.05, 0.025), rel=0.03)
