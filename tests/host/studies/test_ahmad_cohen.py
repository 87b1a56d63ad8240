"""The study `ahmad-cohen`, on small settings. Each finding must turn when its data does."""

import pytest

from host import study
from host.studies.ahmad_cohen import measure as ahmad_cohen
from host.studies.rows import spanned

HOLDS, FAILS, MIXED, OPEN = (
    "holds:",
    "does not hold here:",
    "holds only in part:",
    "cannot be judged",
)


def test_ahmad_cohen():
    found = study("ahmad-cohen", {"n": [128, 512], "chips": 1, "neighbours": 16, "seeds": 2}, "out")
    small, large = found.tables["ahmad-cohen"]
    assert (small["seeds"], large["seeds"]) == (1, 2)
    assert large["saving_interactions_low"] < large["saving_interactions_high"]
    assert 1.5 < small["saving_interactions"] < large["saving_interactions"]
    assert large["saving_time"] == large["hermite_seconds"] / large["seconds"]
    assert large["energy_error"] < 1e-6


@pytest.mark.parametrize(("gains", "words"), [((9, 8), HOLDS), ((4, 5), FAILS), ((4, 9), OPEN)])
def test_the_gain_of_the_neighbour_scheme(gains, words):
    row = {"n": 1024, "chips": 1, "seeds": 2, "softening": 0}
    row |= spanned("saving_interactions", gains) | spanned("saving_time", [gains[0] / 5])
    found = ahmad_cohen.findings(
        {"ahmad-cohen": [row | {"energy_error": 1, "hermite_energy_error": 1}]}
    )
    assert words in found[-1]
    assert ("at every N" if gains[0] > 5 else "at no N") in found[1]
