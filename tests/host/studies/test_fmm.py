"""The study `fmm`, on small settings. Each finding must turn when its data does."""

import pytest

from host.studies.fmm.findings import summarise
from host.studies.rows import column, spanned, where
from tests.support.studies import check_summary, studied


def test_fmm(cli):
    settings = {"order": [2, 6], "error_n": 512, "error_height": 2, "n": 4096, "height_order": 3}
    summary, tables = studied(cli, "fmm", settings | {"models": "cube", "seeds": 2})
    assert column(tables["fmm"], "seeds") == [2, 2, 1, 1]
    assert all(r["seconds_low"] < r["seconds"] < r["seconds_high"] for r in tables["fmm-best"])
    low, high = column(where(tables["fmm"], engine="grape6"), "force_error_l2")
    assert low > 30 * high > tables["fmm"][0]["pipeline_l2"]
    assert column(summary.table, "Best height") == [0, 3]
    assert "no height beats the direct sum for the cube" in summary.findings[1]


def _summary(gains=((2,), (2,)), rounded=1e-4):
    """For two models. `rounded` is the machine's error in the second, at the higher order."""
    same = {"n": 9, "order": 1, "preset": "chip", "chips": 1, "error_n": 9, "error_height": 2}
    same |= {"share_link": 0.5, "share_pipelines": 0.1, "pipeline_l2": 1e-7, "height": 2}
    best, errors = [], []
    for model, gain, error in zip("ab", gains, (1e-4, rounded), strict=True):
        row = same | {"model": model} | spanned("seconds", [1]) | spanned("machine_gain", gain)
        best += [row | {"near_field": near} for near in ("machine", "host")]
        errors += [
            row | {"engine": engine, "order": order} | spanned("force_error_l2", [value])
            for engine, last in (("grape6", error), ("float64", 1e-4))
            for order, value in ((1, 0.1), (5, last))
        ]
    heights = [{"near_field": "machine", "height": 0, "seconds": s} for s in (2, 3)]
    check_summary(summary := summarise({"fmm": errors, "fmm-best": best, "fmm-height": heights}))
    return summary


@pytest.mark.parametrize(
    ("gains", "words"),
    [
        (([2, 3], [4]), "machine speeds up the FMM: a step is 2.0 to 4.0 times"),
        (([0.5, 0.9], [0.5]), "machine slows down"),
        (([2, 3], [2, 0.9]), "may or may not"),
        (([2], [0.5]), "may or may not"),
    ],
)
def test_whether_the_machine_helps_the_fmm(gains, words):
    summary = _summary(gains)
    assert words in summary.answer and "2.0 to 3.0 times as fast as a direct" in summary.findings[1]


@pytest.mark.parametrize(("rounded", "words"), [(1e-4, "at no order"), (3e-4, "order 5, in the b")])
def test_whether_the_rounding_shows_in_the_error(rounded, words):
    *_, error, rounding = _summary(rounded=rounded).findings
    assert f"from 1e-01 to {rounded:.0e}" in error and words in rounding
