"""Each study's finding, on settings small enough for a test."""

import csv
import itertools
import json
import re
from html.parser import HTMLParser
from pathlib import Path

import pytest

from host import InputError, run, study
from host.studies.rows import where


def column(rows, key, **wanted):
    return [row[key] for row in where(rows, **wanted)]


def test_accuracy():
    found = study(
        "accuracy",
        {"base_n": 256, "sample": 256, "n": [64, 1024], "force_bits": [14, 16, 18, 20, 22, 24],
         "table_segments": [16, 32, 512, 2048], "xunit": [16, 40, 50], "softening": [0],
         "eta": [0.16, 0.04, 0.0025, 0.000625], "energy_n": 48, "t_end": 0.5, "seeds": 2},
        "out",
    )  # fmt: skip
    rows, energy = found.tables["accuracy"], found.tables["accuracy-energy"]
    for quantity in "acc", "jerk":
        errors = column(rows, "median", factor="force_bits", quantity=quantity)
        assert (errors[0] / errors[-1]) ** (1 / 10) == pytest.approx(2, abs=0.15)
    stated = re.search(
        r"Each mantissa bit divides the force error by ([\d.]+)\.", str(found.findings)
    )
    assert float(stated[1]) == pytest.approx(2, abs=0.05)
    jam, nearest, truncate = column(rows, "bias", factor="rounding", quantity="acc")
    assert abs(truncate) > 4 * max(abs(jam), abs(nearest))
    coarse, finer, real, finest = column(rows, "median", factor="table_segments", quantity="acc")
    assert coarse / finer == pytest.approx(8, rel=0.3)  # quadratic segments
    assert real < 1.5 * finest
    few, enough, default = column(rows, "median", factor="xunit", quantity="acc")
    assert few > 100 * default > 70 * enough
    assert max(column(rows, "max", factor="symmetric_softening", quantity="acc")) < 3e-6
    assert all(row["median"] <= row["p99"] <= row["max"] for row in rows)
    hardware, exact = (column(energy, "energy_error", engine=e) for e in ("grape6", "float64"))
    assert hardware[0] == pytest.approx(exact[0], rel=0.05)
    assert hardware[-1] > 5 * exact[-1]
    assert hardware[-2] < 3 * hardware[-1]
    assert any("On grape6 the energy error reaches a floor" in text for text in found.findings)
    by_bits = found.tables["accuracy-energy-bits"]
    assert column(by_bits, "seed", force_bits=14) == [1, 2]
    assert min(column(by_bits, "energy_error", force_bits=14)) > max(
        column(by_bits, "energy_error", force_bits=24)
    )
    stages = found.tables["accuracy-bias"]
    assert sum(column(stages, "bias")) == pytest.approx(jam, rel=0.3)
    assert max(stages, key=lambda row: row["bias"])["stage"] == "the r^-5 table"
    with Path("out/accuracy.csv").open() as file:
        assert [float(row["median"]) for row in csv.DictReader(file)] == column(rows, "median")
    assert study("accuracy", "out/settings.yaml") == found


def test_overflow():
    found = study(
        "overflow",
        {"n": [128], "jerk_accumulator_bits": [27, 28], "steps": 15000, "stress_steps": 60000,
         "hint_excess_bits": [0, 8, 32], "list_n": 2048, "radius": [0.1, 0.6], "chips": [1, 32]},
        "out",
    )  # fmt: skip
    rows = found.tables["overflow"]
    narrow, wider = column(rows, "jerk_overflows", scene="ordinary", jerk_hint="last")
    assert narrow > 4 * wider > 0
    assert column(rows, "jerk_overflows", scene="ordinary", jerk_hint="force")[0] < narrow / 3
    real, wished = column(rows, "retries", scene="stress", jerk_hint="last")
    assert real > wished == 0
    assert any("40 bits would nearly end it holds" in text for text in found.findings)
    assert any("no noticeable time holds" in text for text in found.findings)
    assert all(column(found.tables["overflow-check"], "agrees"))
    rates = found.tables["overflow-rates"]
    assert set(column(rates, "softening")) == {1 / 64, 0} and set(column(rates, "n")) == {128}
    jerk = where(rates, quantity="jerk", jerk_hint="last", softening=0)
    assert all(
        a["overflows_per_step"] > b["overflows_per_step"] for a, b in itertools.pairwise(jerk)
    )
    assert all(row["low"] <= row["overflows_per_step"] <= row["high"] for row in rates)
    exact, high, far = found.tables["overflow-hints"]
    assert high["acc"] < 1.1 * exact["acc"] < far["acc"] / 100
    assert high["jerk"] > 30 * exact["jerk"]
    assert column(found.tables["overflow-lists"], "overflowing_share") == [0, 1, 0, 0]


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


def test_design(cli):
    small = {"force_bits": [16, 20], "table_segments": [16, 128], "error_n": 256, "seeds": 2}
    found = study("design", small | {"vmp": [1, 8, 64], "n": [256, 16384], "error": 2e-6}, "out")
    rows, speeds = found.tables["design"], found.tables["design-speed"]
    assert column(rows, "chip_area", is_grape6=True) == [1]
    assert not any(column(rows, "best", force_bits=20, table_segments=16))
    assert "has 20 bits and a table of 128 segments" in found.findings[0]
    assert found.tables["design-run"][0]["time_over_grape6"] == pytest.approx(1, abs=0.2)
    assert max(column(speeds, "chip_area")) == 1
    waits, fed, _ = column(speeds, "gflops", n=16384, pipelines=1)
    assert fed > 6 * waits
    _, usual, wide = where(speeds, n=256, pipelines=2)
    assert wide["gflops"] < usual["gflops"] and wide["filled_share"] < usual["filled_share"] / 4

    chosen = "--set", "machine.file=out/design.yaml"
    area = json.loads(cli("estimate", *chosen, "--json")[1])["chip_area"]
    assert [area] == column(rows, "chip_area", force_bits=20, table_segments=128)
    assert run({"machine": "out/design.yaml", "particles": {"n": 8}})["energy_error"] < 1e-4
    assert cli("rtl", *chosen, "--set", "machine.pipelines=1", "--out", "chip")[0] == 0
    assert "force_bits: 20" in Path("chip/grape6_chip.v").read_text()

    other = {"n": [], "error": 1e-12, "machine": {"rounding": "truncate"}}
    none = study("design", small | other, "out", overwrite=True)
    assert "designers" not in str(none.findings)
    assert none.findings[0].startswith("No design meets") and not Path("out/design.yaml").exists()


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text, self.sources = set(), "", []
        self.feed(Path(path).read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_reports_stand_alone_and_keep_text_as_text(cli):
    name = "=<script>$x^$.yaml"
    Path(name).write_text("preset: chip\nchips: 2\n")
    settings = "--set", f"machines=[chip, '{name}']", "--set", "n=[512]", "--set", "what_if_n=[]"
    status, out, _ = cli(
        "study",
        "throughput",
        *settings,
        "--set",
        "ring=false",
        "--set",
        "chips=[1]",
        "--set",
        "hosts=[1]",
        "--out",
        "out",
        "--json",
    )
    page = Page("out/report.html")
    assert status == 0
    assert "script" not in page.tags
    assert name in page.text
    assert json.loads(out)["findings"][0] in page.text
    assert "grape6-sim study throughput --set" in page.text
    assert [source[:22] for source in page.sources] == ["data:image/png;base64,"] * 4
    assert f"\n'{name}," in Path("out/throughput.csv").read_text()


def test_a_runs_report(cli, plummer_yaml):
    summary = json.loads(
        cli("run", plummer_yaml, "--set", "particles.n=8", "--out", "out", "--json")[1]
    )
    text = Page("out/report.html").text
    assert (
        f"8 particles reached t = 1 with an energy error of {summary['energy_error']:.2e}" in text
    )
    assert "--set particles.n=8" in text


def test_bad_settings_are_refused_before_any_work():
    with pytest.raises(InputError, match="did you mean accuracy"):
        study("acuracy")
    with pytest.raises(InputError, match="did you mean force_bits"):
        study("accuracy", {"forcebits": [20]})
    with pytest.raises(InputError, match="power of two"):
        study("accuracy", {"table_segments": [100]})


@pytest.mark.long
def test_validate(cli):
    result = json.loads(cli("validate", "--json")[1])
    rows = {row["figure"]: row for row in result["figures"]}
    assert [row["use"] for row in rows.values()] == ["check"] * 10 + ["fitted"] * 4 + ["input"] * 9
    assert not rows["Ahmad-Cohen's gain, N = 1,000"]["reproduced"]
    assert not rows["Energy error, short steps"]["reproduced"]
    assert abs(rows["Peak Gflops, full"]["deviation"]) < 1e-3
    for row in rows.values():
        if row["simulated"]:
            assert row["deviation"] == pytest.approx(row["simulated"] / row["published"] - 1)
    # The manual owns up to the misses, with the figures that come out today.
    manual = (Path(__file__).parents[3] / "docs" / "studies.md").read_text()
    for name, row in rows.items():
        if name.startswith("Gflops"):
            assert f"{row['deviation']:+.0%}" in manual, name


@pytest.mark.long
def test_validate_with_the_hardware_log(cli, nbody1_input):
    log = json.loads(cli("validate", "--nbody1", nbody1_input, "--json")[1])["nbody1"]
    assert (log["matched"], log["total"]) == (39, 39)
