"""The study `fmm`, on small settings. Each finding must turn when its data does."""

import pytest

from host import study
from host.studies.fmm import measure as fmm
from host.studies.rows import column, spanned, where


def test_fmm():
    settings = {"order": [2, 6], "error_n": 512, "error_height": 2, "n": 4096, "height_order": 3}
    found = study("fmm", settings | {"models": "cube", "seeds": 2}, "out")
    assert column(found.tables["fmm"], "seeds") == [2, 2, 1, 1]
    assert all(
        r["seconds_low"] < r["seconds"] < r["seconds_high"] for r in found.tables["fmm-best"]
    )
    low, high = column(where(found.tables["fmm"], engine="grape6"), "force_error_l2")
    assert low > 30 * high > found.tables["fmm"][0]["pipeline_l2"]
    assert "is 0 with the machine" in found.findings[1]
    assert "and 3 without" in found.findings[1]


@pytest.mark.parametrize(
    ("gains", "words"), [((2, 3), "speeds"), ((0.5, 0.9), "slows"), ((2, 0.9), "may not help")]
)
def test_whether_the_machine_helps_the_fmm(gains, words):
    same = {"model": "cube", "n": 9, "order": 1, "height": 2, "preset": "chip", "chips": 1}
    same |= {"error_n": 9, "error_height": 2}
    errors = (
        same | {"engine": "grape6", "seeds": 1, "pipeline_l2": 1} | spanned("force_error_l2", [1])
    )
    best = [same | spanned("seconds", [1]) | spanned("machine_gain", gains)] * 2
    assert words in fmm.findings({"fmm": [errors], "fmm-best": best})[0]
