"""The study `methods`, on small settings. Each finding must turn when its data does."""

import pytest

from host.estimating.bands import corners
from host.settings.machine import checked_machine
from host.studies import step_costs
from host.studies.methods import measure
from host.studies.methods.findings import overtakes, summarise
from host.studies.rows import spanned, where
from tests.support.studies import check_summary, studied


def test_methods(cli):
    summary, tables = studied(
        cli, "methods",
        {"n": [512, 2048, 8192, 32768], "error_n": 1024, "opening_angle": 1, "order": [2, 5],
         "share_n": 300, "machine": {"chips": 1}},
    )  # fmt: skip
    rows = tables["methods-n"]
    assert 512 < overtakes(rows, "tree") < 8192 < overtakes(rows, "fmm") < 32768
    assert summary.answer.startswith("The tree beats the direct sum from N = ")
    assert overtakes(rows, "tree", "gain_high") < overtakes(rows, "tree", "gain_low")
    direct, _, low, high = tables["methods"]
    assert direct["force_error"] < high["force_error"] < low["force_error"]
    assert direct["seconds"] < low["seconds"] < high["seconds"]
    shares = {row["workload"]: row["share_pipelines"] for row in tables["methods-share"]}
    assert shares["hermite"] > shares["fmm"] > 0
    assert shares["lennard-jones"] > shares["lennard-jones, cell list"] == 0


def test_the_ranges_do_not_depend_on_the_order_of_the_corners(monkeypatch):
    def times():
        return list(
            measure._times(checked_machine("grape6a", {}), step_costs.model("cube", 256, 1))
        )

    rows = times()
    (row,) = where(rows, method="tree")
    assert row["seconds_low"] < row["seconds"] < row["seconds_high"]
    monkeypatch.setattr(step_costs, "corners", lambda machine: corners(machine)[::-1])
    assert times() == rows


def _summary(gains=((2,), (2,)), shares=(0.5, 0.1)):
    """The tree has these gains at N = 100 and 400, each followed by the ends of its range."""
    same = {"preset": "chip", "chips": 1, "model": "cube", "share_pipelines": 0.5}
    rows = [
        same
        | {"method": method, "n": n, "seconds": 1 / g[0], "force_error": error}
        | spanned("gain", g)
        for n, own in zip((100, 400), gains, strict=True)
        for method, g, error in (
            ("direct sum", [1], 1e-8),
            ("tree", own, 1e-3),
            ("fmm", [0.3], 1e-6),
        )
    ]
    busy = [
        {"workload": name, "n": 9, "share_pipelines": s}
        for name, s in zip("ab", shares, strict=True)
    ]
    tables = {"methods-n": rows, "methods": rows[3:], "methods-share": busy}
    check_summary(summary := summarise(tables | {"methods-setting": [same]}))
    return summary


@pytest.mark.parametrize(
    ("gains", "crossing", "accuracy"),
    [
        (([0.5], [2]), "from N = 200,", "1e-03 or more"),
        (([0.5, 0.1, 1.5], [2, 0.9]), "from N = 200 (100 or less to over 400),", "1e-03 or more"),
        (([2], [2]), "from N = 100 or less,", "1e-03 or more"),
        (([2], [0.5]), "only above N = 400, if at all,", "no opening angle or order"),
        (
            ([0.5], [0.5, 2]),
            "only above N = 400, if at all (at best from 200),",
            "no opening angle",
        ),
    ],
)
def test_whether_a_method_overtakes_the_direct_sum(gains, crossing, accuracy):
    summary = _summary(gains)
    assert f"direct sum {crossing} and the FMM does only above N = 400" in summary.answer
    assert f"the tree is {gains[1][0]} " in summary.findings[0]
    assert accuracy in summary.findings[2]


@pytest.mark.parametrize(("shares", "name"), [((0.5, 0.1), "a"), ((0.1, 0.5), "b")])
def test_which_workload_keeps_the_pipelines_busiest(shares, name):
    finding = _summary(shares=shares).findings[-1]
    assert f"{name} keeps the pipelines busy for 50%" in finding and "more than 10%" in finding
