"""The study `methods`, on small settings. Each finding must turn when its data does."""

import pytest

from host import study
from host.studies.methods import measure as methods
from host.studies.methods.measure import overtakes
from host.studies.rows import spanned


def test_methods():
    found = study(
        "methods",
        {"n": [512, 2048, 8192, 32768], "error_n": 1024, "opening_angle": 1, "order": [2, 5],
         "share_n": 300, "machine": {"chips": 1}},
        "out",
    )  # fmt: skip
    rows = found.tables["methods-n"]
    assert 512 < overtakes(rows, "tree") < 8192 < overtakes(rows, "fmm") < 32768
    assert "with no softening, the tree at an opening angle of 0.75 overtakes" in found.findings[0]
    assert overtakes(rows, "tree", "seconds_low") < overtakes(rows, "tree", "seconds_high")
    direct, _, low, high = found.tables["methods"]
    assert direct["force_error"] < high["force_error"] < low["force_error"]
    assert direct["seconds"] < low["seconds"] < high["seconds"]
    shares = {row["workload"]: row["share_pipelines"] for row in found.tables["methods-share"]}
    assert shares["hermite"] > shares["fmm"] > 0
    assert shares["lennard-jones"] > shares["lennard-jones, cell list"] == 0


@pytest.mark.parametrize(
    ("seconds", "crossing", "choice"),
    [
        ((2, 0.5), "at N ≈ 200 (", "what is faster is the tree"),
        ((0.5, 0.5), "already at N = 100 (", "what is faster is the tree"),
        ((0.5, 2), "at no N up to 400 (", "no setting is faster"),
    ],
)
def test_whether_a_method_overtakes_the_direct_sum(seconds, crossing, choice):
    same = {"preset": "chip", "chips": 1, "model": "cube", "setting": "", "force_error": 1}
    rows = [
        same | {"method": method, "n": n} | spanned("seconds", [s])
        for n, own in zip((100, 400), seconds, strict=True)
        for method, s in (("direct sum", 1), ("tree", own), ("fmm", 3))
    ]
    shares = [{"workload": "tree", "n": 9, "share_pipelines": 0.5}]
    tables = {"methods-n": rows, "methods": rows[3:], "methods-share": shares}
    found = methods.findings(tables | {"methods-setting": [same]})
    assert f"direct sum {crossing}" in found[0] and "sum at no N" in found[1]
    assert choice in found[2]
