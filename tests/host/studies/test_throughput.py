"""The study `throughput`, on small settings. Each finding must turn when its data does."""

import itertools

import pytest

from host import study
from host.studies.throughput import chip_count
from tests.support.studies import column

FEW = {"chips": [1, 16, 2048], "hosts": [1, 4], "chips_n": [1024, 65536]}


def test_throughput():
    found = study(
        "throughput", {"n": [256, 4096, 65536, 2**20, 2**23], "what_if_n": [2**14]} | FEW, "out"
    )
    rows = found.tables["throughput"]
    for name in "chip", "node", "full", "ring":
        assert all(a < b for a, b in itertools.pairwise(column(rows, "gflops", machine=name)))
    assert all(row["gflops"] < row["peak_gflops"] for row in rows)
    assert column(rows, "machine", n=2**23) == ["ring"]
    assert column(rows, "gflops", machine="full", n=256) < column(
        rows, "gflops", machine="chip", n=256
    )
    assert column(rows, "bottleneck", machine="node") == ["host", "host", "host", "passes"]
    card, board, node = column(found.tables["throughput-pays"], "from_n")[:3]
    assert 256 == card < board < node < 2**20  # the card's host is faster
    by_chips, by_hosts = found.tables["throughput-chips"], found.tables["throughput-hosts"]
    assert (set(column(by_chips, "hosts")), set(column(by_hosts, "chips"))) == ({1}, {512})
    assert column(by_chips, "softening", n=1024, chips=1) == [1 / 64, 4 / 1024, 0]
    assert column(by_chips, "chips", n=65536, regime="none") == [16, 2048]
    assert all(row["extrapolated"] == (row["n"] > 32768) for row in by_chips)
    assert all(r["gflops_low"] < r["gflops"] < r["gflops_high"] for r in rows + by_chips + by_hosts)
    (few, many) = column(by_chips, "gflops", n=1024, regime="fixed")[1:]
    assert many < 1.05 * few
    for row in found.tables["throughput-smallest"]:
        assert row["gflops"] >= 0.9 * row["best_gflops"] and row["chips"] <= row["best_chips"]
    assert column(found.tables["throughput-smallest"], "chips", n=1024) == [16] * 3
    gains = {row["what_if"]: row["gain"] for row in found.tables["throughput-what-if"]}
    # A faster bus saves the padding's time, and then the port limits it.
    assert 1 < gains["a bus of 1 GB/s"] < 1.15 < 1.25 < gains["both"]
    # All hosts of a column pay the library's share, and without that the scheme costs little.
    free = {"n": [256], "what_if_n": [2**14], "machine": {"host_library_share": 0}}
    shared = study("throughput", free | {"chips": [1], "hosts": [1], "chips_n": [1024]})
    (gain,) = column(shared.tables["throughput-what-if"], "gain", what_if="one host for each board")
    assert gains["one host for each board"] < 0.9 < gain


@pytest.mark.parametrize(("speeds", "words"), [((10, 10.5), "1 chip at"), ((5, 10), "64 chips at")])
def test_how_many_chips_are_enough(speeds, words):
    same = {"regime": "fixed", "softening": 1, "n": 9, "hosts": 1, "extrapolated": False}
    rows = [same | {"chips": chips, "gflops": s} for chips, s in zip((1, 64), speeds, strict=True)]
    tables = {"throughput-chips": rows, "throughput-hosts": [], "throughput-break-even": []}
    assert f"takes {words}" in chip_count.findings(tables | {"throughput-smallest": []}, 1)[0]


@pytest.mark.parametrize(
    ("start", "words"),
    [(500, "from N ≈ 500 with a softening of 1/64"), (None, "do not keep gaining")],
)
def test_whether_more_hosts_pay(start, words):
    row = {"regime": "fixed", "chips": 8, "hosts": 4, "against_hosts": 1, "factor": 1.2}
    row |= {"from_n": start, "searched_to_n": 9, "best_gain": 1, "best_gain_n": 9}
    assert words in chip_count._more_hosts([row | {"extrapolated": False}], 1 / 64)
