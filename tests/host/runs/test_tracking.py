"""What `output.track` measures, and the examples that show it."""

from pathlib import Path

import numpy as np
import pytest

from host import Particles, Simulation


def first_row(track, particles):
    config = {"engine": "float64", "integrator": {"softening": 0}, "output": {"track": track}}
    return Simulation(config, particles).diagnostics[0]


def test_a_binary_has_its_elements():
    """At apocentre of an orbit with a = 2 and e = 1/2, beside a light third."""
    x, v = [[9, 9, 0], [3, 0, 0], [0, 0, 0]], [[0, 0, 0], [0, (1 / 6) ** 0.5, 0], [0, 0, 0]]
    row = first_row("binary", Particles([0.01, 0.25, 0.75], x, v))
    elements = row["separation"], row["inverse_semi_major_axis"], row["eccentricity"]
    assert elements == pytest.approx((3, 0.5, 0.5))


def test_a_softened_binary_keeps_its_axis_through_a_close_passage():
    pair = Particles(0.5, [[0.5, 0, 0], [-0.5, 0, 0]], [[0, 0.05, 0], [0, -0.05, 0]])
    config = {"integrator": {"softening": 0.1}, "output": {"track": "binary", "interval": 1 / 16}}
    simulation = Simulation(config, pair)
    simulation.advance(1.5)
    assert min(row["separation"] for row in simulation.diagnostics) < 0.15
    assert np.ptp([row["inverse_semi_major_axis"] for row in simulation.diagnostics]) < 1e-3


def test_orbits_leave_out_what_is_unbound():
    x, v = np.eye(4, 3, -1), [[0, 0, 0], [0, 1, 0], [1.5**0.5, 0, 0], [2, 0, 0]]
    row = first_row("orbits", Particles([1, 0, 0, 0], x, v))
    assert row["rms_eccentricity"] == pytest.approx(np.sqrt((0 + 0.5**2) / 2))


def test_lagrangian_radii_are_plummers_wherever_the_cluster_is():
    stars = Simulation({"engine": "float64", "particles": {"n": 4096}}).particles
    row = first_row("lagrangian-radii", Particles(stars.mass, stars.x + 5, stars.v))
    for share in 10, 50, 75:
        exact = (3 * np.pi / 16) / np.sqrt((share / 100) ** (-2 / 3) - 1)
        assert row[f"radius_{share}"] == pytest.approx(exact, rel=0.05)


@pytest.mark.parametrize(
    ("name", "column"),
    [("planetesimals", "rms_ecc"), ("black-holes", "separation"), ("core-collapse", "radius_5")],
)
def test_the_examples_start(cli, name, column):
    assert cli("init", "--example", name)[0] == 0
    short = "--set", "particles.n=32", "--set", "integrator.t_end=0.5"
    status, _, said = cli("run", f"{name}.yaml", "--out", "out", *short)
    assert (status, said) == (0, "")
    assert column in Path("out/diagnostics.csv").read_text()
