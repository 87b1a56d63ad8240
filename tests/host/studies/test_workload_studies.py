"""The workloads' studies, on settings small enough for a test."""

from pathlib import Path

import pytest

from host import run, study
from host.settings.machine import checked_machine
from host.studies import stepping
from host.studies.methods import overtakes
from host.studies.study import column, where
from host.studies.tree import best_of_each


def test_tree():
    found = study(
        "tree",
        {"n": 16384, "group_size": [256, 2048, 16384], "opening_angle": [1, 0.3], "error_n": 2048,
         "parallel_n": 16384, "machine": {"chips": 4, "j_burst": 2**24, "j_padded_bytes": 0}},
        "out",
    )  # fmt: skip
    plain, chips, _, _, host, indices = best_of_each(found.tables["tree"])
    assert plain["group_size"] == 2048  # between lists sent too often, and lists too long
    assert "the best group size is 2,048" in found.findings[0]
    assert plain["share_host"] + plain["share_link"] > 2 * plain["share_pipelines"]
    assert host["gain"] > chips["gain"]
    assert indices["gain"] > 1.2
    narrow, wide = column(found.tables["tree-error"], "force_error")
    assert narrow < wide / 10
    rows = found.tables["tree-hosts"]
    assert column(rows, "hosts") == [1, 2, 3, 4, 6, 8, 12]
    assert column(rows, "speed_up") == sorted(column(rows, "speed_up"))
    assert all(row["hosts"] / 3 < row["speed_up"] < 1.1 * row["hosts"] for row in rows)
    assert {"tree.png", "tree-hosts.png", "report.html"} <= {p.name for p in Path("out").iterdir()}


@pytest.mark.parametrize("method", [stepping.tree(), stepping.fmm(height=2, near_field="host")])
def test_a_timed_step_costs_what_a_computed_one_does(method):
    def seconds(steps):
        how = {"softening": 0, "t_end": steps / 2**20, "dt": 2**-20}
        settings = {"workload": method.model_dump(), "particles": {"model": "cube", "n": 3000}}
        return run(settings | {"integrator": how, "output": {"interval": 1}})["machine_seconds"]

    particles = stepping.model("cube", 3000, 1)
    timed = stepping.step_cost(checked_machine("board", {}), particles, method)
    assert timed["seconds"] == pytest.approx(seconds(2) - seconds(1), rel=0.02)


def test_fmm():
    settings = {"order": [2, 6], "error_n": 512, "error_height": 2, "n": 4096, "height_order": 3}
    found = study("fmm", settings | {"models": "cube"}, "out")
    low, high = column(where(found.tables["fmm"], engine="grape6"), "force_error_l2")
    assert low > 30 * high > found.tables["fmm"][0]["pipeline_l2"]
    assert "is 0 with the machine" in found.findings[1]
    assert "and 3 without" in found.findings[1]


def test_ahmad_cohen():
    found = study("ahmad-cohen", {"n": [128, 512], "chips": 1, "neighbours": 16}, "out")
    small, large = found.tables["ahmad-cohen"]
    assert 1.5 < small["saving_interactions"] < large["saving_interactions"]
    assert large["saving_time"] == large["hermite_seconds"] / large["seconds"]
    assert large["energy_error"] < 1e-6


def test_methods():
    found = study(
        "methods",
        {"n": [512, 2048, 8192, 32768], "error_n": 1024, "opening_angle": 1, "order": [2, 5],
         "share_n": 300, "machine": {"chips": 1}},
        "out",
    )  # fmt: skip
    rows = found.tables["methods-n"]
    assert 512 < overtakes(rows, "tree") < 8192 < overtakes(rows, "fmm") < 32768
    assert "The tree overtakes the direct sum at N" in found.findings[0]
    direct, _, low, high = found.tables["methods"]
    assert direct["force_error"] < high["force_error"] < low["force_error"]
    assert direct["seconds"] < low["seconds"] < high["seconds"]
    shares = {row["workload"]: row["share_pipelines"] for row in found.tables["methods-share"]}
    assert shares["hermite"] > shares["fmm"] > 0
    assert shares["lennard-jones"] > shares["lennard-jones, cell list"] == 0
