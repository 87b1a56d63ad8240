"""The workloads' studies, on settings small enough for a test."""

from pathlib import Path

import pytest

from host import run, study
from host.settings.machine import checked_machine
from host.studies import step_costs
from host.studies.methods.measure import overtakes
from host.studies.rows import column, where


def test_tree():
    found = study(
        "tree",
        {"n": 16384, "group_size": [256, 2048, 16384], "opening_angle": [1, 0.3], "error_n": 2048,
         "seeds": 2, "parallel_n": 16384,
         "machine": {"chips": 4, "j_burst": 2**24, "j_padded_bytes": 0}},
        "out",
    )  # fmt: skip
    plain, chips, _, _, host, indices = found.tables["tree-best"]
    assert plain["group_size"] == 2048  # between lists sent too often, and lists too long
    assert "the best group size is 2,048" in found.findings[0]
    assert plain["share_host"] + plain["share_link"] > 2 * plain["share_pipelines"]
    assert host["gain"] > chips["gain"]
    assert indices["gain"] > 1.2
    assert plain["seconds_low"] < plain["seconds"] < plain["seconds_high"]
    assert 1 < host["gain_low"] < host["gain_high"]
    narrow, wide = found.tables["tree-error"]
    assert narrow["force_error_low"] < narrow["force_error_high"] < wide["force_error_low"] / 10
    assert wide["seeds"] == 2
    rows = found.tables["tree-hosts"]
    assert column(rows, "hosts") == [1, 2, 3, 4, 6, 8, 12]
    assert column(rows, "speed_up") == sorted(column(rows, "speed_up"))
    assert all(row["hosts"] / 3 < row["speed_up"] < 1.1 * row["hosts"] for row in rows)
    assert rows[-1]["speed_up_low"] < rows[-1]["speed_up_high"]
    assert {"tree.png", "tree-hosts.png", "report.html"} <= {p.name for p in Path("out").iterdir()}


def test_a_faster_bus_also_serves_programmed_writes():
    small = {"n": 4096, "group_size": 512, "opening_angle": 1, "error_n": 64, "parallel_n": 64}
    rows = study("tree", small | {"hosts": 1, "machine": {"preset": "grape6a"}}).tables["tree-best"]
    assert where(rows, what_if="a bus and ports 4 times as fast")[0]["gain"] > 1.5


@pytest.mark.parametrize("method", [step_costs.tree(), step_costs.fmm(height=2, near_field="host")])
def test_a_timed_step_costs_what_a_computed_one_does(method):
    def seconds(steps):
        how = {"softening": 0, "t_end": steps / 2**20, "dt": 2**-20}
        settings = {"workload": method.model_dump(), "particles": {"model": "cube", "n": 3000}}
        return run(settings | {"integrator": how, "output": {"interval": 1}})["machine_seconds"]

    particles = step_costs.model("cube", 3000, 1)
    timed = step_costs.step_cost(checked_machine("board", {}), particles, method)
    assert timed["seconds"] == pytest.approx(seconds(2) - seconds(1), rel=0.02)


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


def test_ahmad_cohen():
    found = study("ahmad-cohen", {"n": [128, 512], "chips": 1, "neighbours": 16, "seeds": 2}, "out")
    small, large = found.tables["ahmad-cohen"]
    assert (small["seeds"], large["seeds"]) == (1, 2)
    assert large["saving_interactions_low"] < large["saving_interactions_high"]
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
    assert "with no softening, the tree at an opening angle of 0.75 overtakes" in found.findings[0]
    assert overtakes(rows, "tree", "seconds_low") < overtakes(rows, "tree", "seconds_high")
    direct, _, low, high = found.tables["methods"]
    assert direct["force_error"] < high["force_error"] < low["force_error"]
    assert direct["seconds"] < low["seconds"] < high["seconds"]
    shares = {row["workload"]: row["share_pipelines"] for row in found.tables["methods-share"]}
    assert shares["hermite"] > shares["fmm"] > 0
    assert shares["lennard-jones"] > shares["lennard-jones, cell list"] == 0
