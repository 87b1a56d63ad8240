import numpy as np
import pytest

from host import Grape6
from host.engines.software import SoftwareEngine
from host.hermite.block_steps import Hermite
from host.hermite.steps import DT, T
from host.particles.models import plummer
from host.particles.particles import Particles
from host.solving.solver import Job


def kepler(e=0.5):
    """At apocentre, with a = 1 and a period of 2 pi."""
    x, v = np.array([1 + e, 0, 0]), np.array([0, np.sqrt((1 - e) / (1 + e)), 0])
    return Particles(np.array([0.5, 0.5]), np.array([x, -x]) / 2, np.array([v, -v]) / 2)


def kepler_error(engine, t, e=0.5, **settings):
    hermite = Hermite(Job(engine, kepler(e), softening=0, **settings))
    hermite.start()
    hermite.advance(t)
    anomaly = mean = np.pi + t
    for _ in range(200):
        anomaly = mean + e * np.sin(anomaly)
    exact = -np.array([np.cos(anomaly) - e, np.sqrt(1 - e * e) * np.sin(anomaly), 0])
    x = hermite.snapshot(t).x
    return np.linalg.norm(x[0] - x[1] - exact)


@pytest.mark.parametrize("name", ["float64", "grape6"])
def test_fourth_order_convergence(name):
    steps = [2.0**-k for k in ((4, 5, 6, 7) if name == "float64" else (3, 4, 5))]
    errors = [
        kepler_error(
            SoftwareEngine(name) if name == "float64" else Grape6("chip")._engine,
            4,
            eta=1,
            step=h,
        )
        for h in steps
    ]
    assert np.polyfit(np.log(steps), np.log(errors), 1)[0] == pytest.approx(4, abs=0.3)


def test_eta_is_inside_the_square_root():
    coarse, fine = (
        kepler_error(SoftwareEngine("float64"), 6, 0.9, eta=eta, step=1) for eta in (0.004, 0.001)
    )
    assert 10 < coarse / fine < 26


def test_an_output_between_steps_is_as_good_as_one_on_them():
    on, between = (kepler_error(SoftwareEngine("float64"), t, eta=0.002) for t in (2, 2.03))
    assert between < 2 * on < 1e-5


def test_steps_are_individual_powers_of_two_that_divide_the_time():
    hermite = Hermite(Job(SoftwareEngine("float64"), plummer(200, 1), 1 / 256))
    hermite.start()
    hermite.advance(0.3)
    t, dt = hermite.stars[:, T], hermite.stars[:, DT]
    assert (np.frexp(dt)[0] == 0.5).all()
    assert not (t % dt).any()
    assert (t <= 0.3).all()
    assert (t + dt > 0.3).all()
    assert len(set(dt)) >= 4
