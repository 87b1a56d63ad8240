"""The study `tree`, on small settings. Each finding must turn when its data does."""

from pathlib import Path

import pytest

from host import study
from host.studies.rows import column, spanned, where
from host.studies.tree import measure as tree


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


@pytest.mark.parametrize("best", "ab")
def test_what_helps_the_tree_most(best):
    rows = [
        {"what_if": name, "n": 9, "group_size": 9} | spanned("gain", [1 + (name == best)])
        for name in "ab"
    ]
    assert f"most is gained from {best}, a factor of 2.00 with one group" in tree._what_helps(rows)
