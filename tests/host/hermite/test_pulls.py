import numpy as np
import pytest

from host.hermite import noise, steps
from host.hermite.pulls import add_pulls


def pulls_on_the_first(stars, softening, t):
    """Each other star's, and its softened distance, as all move along their predictions."""
    x = noise.motion(stars, t)[0]
    apart = x[1:] - x[0]
    r = np.sqrt((apart**2).sum(axis=1) + softening**2)
    return stars[1:, steps.MASS, None] * apart / r[:, None] ** 3, r


@pytest.mark.parametrize("softening", [0.0, 0.5])
def test_the_derivatives_are_those_of_the_summed_pulls(softening):
    stars = np.random.default_rng(2).normal(size=(12, steps.COLUMNS))
    stars[:, steps.MASS] **= 2
    stars[:, steps.T] /= 8
    total, now = np.zeros((4, 3)), stars[0, steps.T]
    strongest, distance = add_pulls(stars, stars[0], softening, total)

    times = np.linspace(-0.01, 0.01, 9)
    sums = [pulls_on_the_first(stars, softening, now + t)[0].sum(axis=0) for t in times]
    derivatives = np.polynomial.polynomial.polyfit(times, sums, 8)[:4] * [[1], [1], [2], [6]]
    assert total == pytest.approx(derivatives, rel=1e-6)
    pulls, r = pulls_on_the_first(stars, softening, now)
    assert strongest - 1 == (np.linalg.norm(pulls, axis=1) / r).argmax()
    assert distance == pytest.approx(r[strongest - 1])


def test_with_no_force_the_wanted_step_is_no_number():
    stars = np.zeros((2, steps.COLUMNS))
    stars[1, steps.X] = 1
    assert np.isnan(noise.wanted_step(stars, 0, 0, 0.02))
    stars[1, steps.MASS] = 1  # a force that never changes sets no step either
    assert np.isnan(noise.wanted_step(stars, 0, 0, 0.02))
