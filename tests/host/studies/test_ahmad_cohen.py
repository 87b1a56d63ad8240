"""The study `ahmad-cohen`, on small settings. Each finding must turn when its data does."""

import pytest

from host.studies.ahmad_cohen.findings import summarise
from host.studies.rows import spanned
from tests.support.studies import check_summary, studied


def test_ahmad_cohen(cli):
    settings = {"n": [128, 512], "chips": 1, "neighbours": 16, "seeds": 2}
    summary, tables = studied(cli, "ahmad-cohen", settings)
    small, large = tables["ahmad-cohen"]
    assert "16 neighbours" in summary.conditions and "claim" not in summary.findings[-1]
    assert (small["seeds"], large["seeds"]) == (1, 2)
    assert large["saving_interactions_low"] < large["saving_interactions_high"]
    assert 1.5 < small["saving_interactions"] < large["saving_interactions"]
    assert large["saving_time"] == large["hermite_seconds"] / large["seconds"]
    assert large["energy_error"] < 1e-6


def _findings(interactions=(4,), near=(0.5,), far=(0.5,)):
    """`near` and `far` are the savings in time at N = 1,024 and 8,192, with their ranges."""
    same = {"chips": 1, "seeds": 2, "softening": 0, "neighbours": 32, "t_end": 1}
    same |= {"energy_error": 1, "hermite_energy_error": 1}
    same |= spanned("saving_interactions", interactions)
    rows = [same | {"n": n} | spanned("saving_time", s) for n, s in ((1024, near), (8192, far))]
    check_summary(summary := summarise({"ahmad-cohen": rows}))
    return summary.findings


@pytest.mark.parametrize(
    ("gains", "words"),
    [
        ((9, 8), "reproduces"),
        ((4, 5), "does not reproduce"),
        ((20, 30), "does not reproduce"),
        ((4, 9), "cannot decide"),
    ],
)
def test_the_claim_of_the_designers(gains, words):
    assert _findings(gains)[-1].endswith(f"which {words} the claim.")


@pytest.mark.parametrize(
    ("near", "far", "cases", "outcome"),
    [
        ([0.5, 0.9], [0.5], "in no case", ": a loss."),
        ([0.5, 1.1], [2], "have N = 8,192 and", ": either a gain or a loss."),
        ([2, 1.1], [2], "in every case", ": a gain."),
    ],
)
def test_whether_the_scheme_saves_time(near, far, cases, outcome):
    where, range_of_time, *_ = _findings(near=near, far=far)
    assert cases in where and range_of_time.endswith(outcome)
