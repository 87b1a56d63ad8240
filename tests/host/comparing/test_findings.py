"""The answer, for drifts that are made up."""

import numpy as np
import pytest

from host.comparing.drift import Drift, distances
from host.comparing.entries import Outcome
from host.comparing.findings import findings
from host.comparing.measuring import Comparison, Measured
from host.comparing.verdict import judge
from host.particles.particles import Particles
from host.runs.config import read_config
from host.settings.document import Document


def answer(effect, step):
    """The drifts are at t = 1, 2 and 3, in a system of size 2."""
    config = read_config(Document({}))
    run = Outcome("run", config, {"machine_seconds": 0}, [], [0.0] * 4)
    still, moved, by_step = (Drift([0, *d], [0, *d]) for d in ([0, 0, 0], effect, step))
    runs = [Measured(run, drift, [0.0] * 4) for drift in (still, moved)]
    comparison = Comparison([0, 1, 2, 3], [2] * 4, runs, by_step, of_rounding=True)
    return findings(comparison, judge(comparison))[0]


@pytest.mark.parametrize(
    ("effect", "step", "words"),
    [
        ([0, 0, 1e-8], [0, 0, 1.7e-6], "170 times less than the time step does."),
        ([0, 0, 1e-3], [0, 0, 1e-6], "1,000 times more than the time step does."),
        ([0, 0, 1e-6], [0, 0, 1.9e-6], "about as much as the time step does."),
        ([0, 0, 0], [0, 0, 1e-6], "does not move your particles at all."),
        ([0, 0, 1e-3], [0, 0, 1e-17], "by 0.0005 of the system's size."),
        ([0, 0, 0.0019], [0, 0, 0.19], "100 times less than the time step does."),
        ([0, 1e-5, 0.1], [0, 1e-3, 0.2], "100 times less than the time step does at t = 2; after"),
        ([1e-3, 1, 0.01], [1e-4, 0.1, 0.01], "10 times more than the time step does at t = 1; af"),
        ([0.5, 1, 1], [1, 1, 1], "Chaos makes this comparison meaningless"),
        ([0.5, 1, 1], [1e-6, 1e-5, 1e-4], "far more than the time step does, but by t = 1 chaos"),
    ],
)
def test_the_answer_follows_the_drifts(effect, step, words):
    assert words in answer(effect, step)


def test_distances_go_by_id_and_to_the_nearest_image():
    def on_a_line(x, ids):
        x = np.outer(x, [1.0, 0, 0])
        return Particles(np.ones(len(x)), x, 0 * x, ids=np.array(ids))

    ours, theirs = on_a_line([4.5, 0, 1], [0, 1, 2]), on_a_line([1.25, -4.5], [2, 0])
    assert distances(ours, theirs, None).tolist() == [9, 0.25]
    assert distances(ours, theirs, 10).tolist() == [1, 0.25]
