"""The study `tree`, on small settings. Each finding must turn when its data does."""

from pathlib import Path

import pytest

from host import study
from host.studies.rows import column, spanned, where
from host.studies.tree.findings import summarise
from tests.support.studies import check_summary, studied


def test_tree(cli):
    summary, tables = studied(
        cli, "tree",
        {"n": 16384, "group_size": [256, 2048, 16384], "opening_angle": [1, 0.3], "error_n": 2048,
         "seeds": 2, "parallel_n": 16384,
         "machine": {"chips": 4, "j_burst": 2**24, "j_padded_bytes": 0}},
    )  # fmt: skip
    plain, chips, _, _, host, indices = tables["tree-best"]
    assert plain["group_size"] == 2048  # between lists sent too often, and lists too long
    assert summary.answer.startswith("The tree's best group size is 2,048")
    assert plain["share_pipelines_low"] < plain["share_pipelines"] < plain["share_pipelines_high"]
    assert plain["share_host"] + plain["share_link"] > 2 * plain["share_pipelines"]
    assert host["gain"] > chips["gain"]
    assert indices["gain"] > 1.2
    assert plain["seconds_low"] < plain["seconds"] < plain["seconds_high"]
    assert 1 < host["gain_low"] < host["gain_high"]
    narrow, wide = tables["tree-error"]
    assert narrow["force_error_low"] < narrow["force_error_high"] < wide["force_error_low"] / 10
    assert wide["seeds"] == 2
    rows = tables["tree-hosts"]
    assert column(rows, "hosts") == [1, 2, 3, 4, 6, 8, 12]
    assert column(rows, "speed_up") == sorted(column(rows, "speed_up"))
    assert all(row["hosts"] / 3 < row["speed_up"] < 1.1 * row["hosts"] for row in rows)
    assert rows[-1]["speed_up_low"] < rows[-1]["speed_up_high"]
    assert {"tree.png", "tree-hosts.png", "report.html"} <= {p.name for p in Path("out").iterdir()}


def test_a_faster_bus_also_serves_programmed_writes():
    small = {"n": 4096, "group_size": 512, "opening_angle": 1, "error_n": 64, "parallel_n": 64}
    rows = study("tree", small | {"hosts": 1, "machine": {"preset": "grape6a"}}).tables["tree-best"]
    assert where(rows, what_if="a bus and ports 4 times as fast")[0]["gain"] > 1.5


def test_the_best_group_size_moves_with_the_assumed_speeds():
    small = {"opening_angle": 1, "error_n": 64, "parallel_n": 64, "hosts": 1}
    sizes = {"n": 8192, "group_size": [1024, 8192], "machine": {"chips": 1}}
    best = study("tree", small | sizes).tables["tree-best"][0]
    assert (best["group_size_low"], best["group_size_high"]) == (1024, 8192)


def _text(size=8, share=(0.2,), gains=((2,), (1,)), hosts=4, small=3.5):
    """Of a summary with these results. Each tuple has a value, and then the ends of its range."""
    same = {"n": 64, "preset": "chip", "chips": 1, "hosts": 1, "interactions_per_particle": 16}
    same |= (
        spanned("seconds", [1]) | spanned("group_size", [size]) | spanned("share_pipelines", share)
    )
    what_ifs = {"as built": [1], "a": gains[0], "b": gains[1], "both of those": [9]}
    parallel = {"n": 64, "hosts": hosts, "group_size": 64, "small_speed_up": small}
    summary = summarise(
        {
            "tree-best": [
                same | {"what_if": name} | spanned("gain", g) for name, g in what_ifs.items()
            ],
            "tree": [{"group_size": tried} for tried in (1, 8, 64)],
            "tree-hosts": [parallel | spanned("speed_up", [2, 1, 3])],
            "tree-error": [{"n": 9, "opening_angle": 1} | spanned("force_error", [1e-3, 2e-3])],
        }
    )
    check_summary(summary)
    return " ".join([summary.answer, summary.conditions, *summary.findings])


@pytest.mark.parametrize(
    ("contrary", "usual", "words"),
    [
        ({"share": (0.7, 0.6)}, "the host and its links limit it", "the pipelines limit it"),
        ({"share": (0.2, 0.6)}, "the host and its links limit it", "its limit is unclear"),
        ({"size": 1}, "1 to 64.", "so the best may lie beyond"),
        ({"size": 64}, "25% of the interactions", "so it is a direct sum"),
        ({"gains": ([1], [2])}, "gains most is a.", "gains most is b."),
        ({"gains": ([2], [1, 3])}, "gains most is a.", "is a, but its range overlaps"),
        ({"small": None}, "or less, that gain is 3.5", "(1.0 to 3.0). The designers report 9.3"),
        ({"hosts": 1}, "4 hosts with their own boards are 2.0", "is a. At N = 9"),
    ],
)
def test_each_finding_turns_with_its_data(contrary, usual, words):
    assert usual in _text() and words not in _text()
    assert words in _text(**contrary) and usual not in _text(**contrary)
