import numpy as np
import pytest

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
        == models.plummer(500, 3, threads=2).sha256()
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
