"""The study `throughput`, on small settings. Each finding must turn when its data does."""

import itertools

import pytest

from host import study
from host.estimating.blocks import Blocks
from host.studies.block_sizes import Load
from host.studies.rows import where
from host.studies.throughput import findings
from tests.support.studies import column, studied

FEW = {"chips": [1, 16, 2048], "hosts": [1, 4], "chips_n": [1024, 65536]}


def test_throughput(cli):
    sizes = {"n": [256, 4096, 65536, 2**20, 2**23], "what_if_n": [2**14]}
    summary, tables = studied(cli, "throughput", sizes | FEW)
    rows = tables["throughput"]
    for name in "chip", "node", "full", "ring":
        assert all(a < b for a, b in itertools.pairwise(column(rows, "gflops", machine=name)))
    assert all(row["gflops"] < row["peak_gflops"] for row in rows)
    assert column(rows, "machine", n=2**23) == ["ring"]
    assert column(rows, "gflops", machine="full", n=256) < column(
        rows, "gflops", machine="chip", n=256
    )
    assert column(rows, "bottleneck", machine="node") == ["host", "host", "host", "passes"]
    card, board, node = column(tables["throughput-pays"], "from_n")[:3]
    assert 256 == card < board < node < 2**20  # the card's host is faster
    by_chips, by_hosts = tables["throughput-chips"], tables["throughput-hosts"]
    assert (set(column(by_chips, "hosts")), set(column(by_hosts, "chips"))) == ({1}, {512})
    assert column(by_chips, "softening", n=1024, chips=1) == [1 / 64, 4 / 1024, 0]
    assert column(by_chips, "chips", n=65536, regime="none") == [16, 2048]
    assert all(row["extrapolated"] == (row["n"] > 32768) for row in by_chips)
    assert all(r["gflops_low"] < r["gflops"] < r["gflops_high"] for r in rows + by_chips + by_hosts)
    (few, many) = column(by_chips, "gflops", n=1024, regime="fixed")[1:]
    assert many < 1.05 * few
    for row in tables["throughput-smallest"]:
        assert row["gflops"] >= 0.9 * row["best_gflops"] and row["chips"] <= row["best_chips"]
    assert column(tables["throughput-smallest"], "chips", n=1024) == [16] * 3
    built, knees = tables["throughput-as-built"], tables["throughput-knees"]
    assert column(built, "hosts", regime="fixed", n=1024) == [1, 1, 16]
    for row in built:
        assert sum(row[key] for key in row if key.startswith("share_")) == pytest.approx(1)
    assert column(knees, "chips", series="fixed hosts", regime="fixed") == [16, 2048]
    assert all(row["chips_low"] <= row["chips"] <= row["chips_high"] for row in knees)
    assert "never built" in str(summary.table[-1]) and "designers wished" not in str(summary)
    gains = {row["what_if"]: row["gain"] for row in tables["throughput-what-if"]}
    # A faster bus saves the padding's time, and then the port limits it.
    assert 1 < gains["a bus of 1 GB/s"] < 1.15 < 1.25 < gains["both"]
    # All hosts of a column pay the library's share, and without that the scheme costs little.
    free = {"n": [256], "what_if_n": [2**14], "machine": {"host_library_share": 0}}
    shared = study("throughput", free | {"chips": [1], "hosts": [1], "chips_n": [1024]})
    (gain,) = column(shared.tables["throughput-what-if"], "gain", what_if="one host for each board")
    assert gains["one host for each board"] < 0.9 < gain


def test_a_knee_moves_with_the_assumed_parameters():
    only = {"n": [16384], "machines": ["chip"], "ring": False, "what_if_n": [], "hosts": [1]}
    found = study("throughput", only | {"chips": [4, 8, 16, 32, 64, 128]}).tables
    (knee,) = where(found["throughput-knees"], series="as built", regime="fixed")
    assert knee["chips_low"] < knee["chips"] <= knee["chips_high"]
    curve = where(found["throughput-as-built"], regime="fixed")
    enough = [row["chips"] for row in curve if row["gflops"] >= 0.9 * curve[-1]["gflops"]]
    assert knee["chips"] == enough[0]


def a_knee(n, chips, series="as built", hosts=None, regime="fixed"):
    size = {
        "chips": chips,
        "chips_low": chips,
        "chips_high": chips,
        "hosts": hosts or -(-chips // 128),
    }
    return {"series": series, "regime": regime, "n": n, "extrapolated": False} | size


@pytest.mark.parametrize(
    ("chips", "words"),
    [
        ([4], "is 4 chips."),
        ([256], "is 256 chips on 2 hosts."),
        ([4, 4], "stays at 4 chips."),
        ([4, 512], "goes from 4 to 512 chips or more."),
    ],
)
def test_the_answer(chips, words):
    knees = [a_knee(100 * k, count) for k, count in enumerate(chips, 1)]
    assert findings._answer({"throughput-knees": knees}, knees, [{"chips": 512}]).endswith(words)


@pytest.mark.parametrize(("on_one_host", "said"), [(8, True), (256, False)])
def test_a_gain_from_the_hosts_is_not_credited_to_the_chips(on_one_host, said):
    knees = [a_knee(100, 512), a_knee(100, on_one_host, "fixed hosts", hosts=1)]
    tables = {"throughput-knees": knees}
    assert bool(list(findings._hosts_or_chips(tables, knees[:1]))) == said
    assert ("8 chips if you have one host" in findings._answer(tables, knees[:1], knees)) == said


@pytest.mark.parametrize(("unsoftened", "words"), [(64, "stay where"), (16, "200, to 16 chips")])
def test_what_softening_does_to_the_knees(unsoftened, words):
    knees = [a_knee(100, 4), a_knee(200, 64)]
    others = [a_knee(100, 4, regime="none"), a_knee(200, unsoftened, regime="none")]
    tables = {"throughput-knees": knees + others, "throughput": [{"softening": 0.1}]}
    assert words in next(findings._softening(tables, knees))


@pytest.mark.parametrize(
    ("shares", "words"),
    [((0.1, 0.4), "still under half"), ((0.25, 1), "only from N ≈ 200."), ((0.6, 1), "already")],
)
def test_whether_500_slots_can_be_kept_busy(shares, words):
    same = {"regime": "none", "slots": 500, "extrapolated": False}
    rows = [same | {"n": n, "filled_share": s} for n, s in zip((100, 400), shares, strict=True)]
    assert words in findings._many_slots(rows)


def test_a_block_fills_whole_passes():
    load = Load("run", 0, Blocks(100, [(10, 3), (60, 1)], []))
    assert load.filled_share(50) == (30 + 60) / (5 * 50)
