"""Each study's finding, on settings small enough for a test."""

import csv
import itertools
import json
import re
from html.parser import HTMLParser
from pathlib import Path

import pytest

from host import InputError, study
from host.studies.study import where


def column(rows, key, **wanted):
    return [row[key] for row in where(rows, **wanted)]


def test_accuracy():
    found = study(
        "accuracy",
        {"base_n": 256, "sample": 256, "n": [64, 1024], "force_bits": [14, 16, 18, 20, 22, 24],
         "table_segments": [16, 32, 512, 2048], "xunit": [16, 40, 50], "softening": [0],
         "eta": [0.16, 0.04, 0.0025, 0.000625], "energy_n": 48, "t_end": 0.5},
        "out",
    )  # fmt: skip
    rows, energy = found.tables["accuracy"], found.tables["accuracy-energy"]
    for quantity in "acc", "jerk":
        errors = column(rows, "median", factor="force_bits", quantity=quantity)
        assert (errors[0] / errors[-1]) ** (1 / 10) == pytest.approx(2, abs=0.15)
    stated = re.match(r"Each mantissa bit divides the force error by ([\d.]+)\.", found.findings[0])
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
    exact, high, far = found.tables["overflow-hints"]
    assert high["acc"] < 1.1 * exact["acc"] < far["acc"] / 100
    assert high["jerk"] > 30 * exact["jerk"]
    assert column(found.tables["overflow-lists"], "overflowing_share") == [0, 1, 0, 0]


def test_throughput():
    found = study(
        "throughput", {"n": [256, 4096, 65536, 2**20, 2**23], "what_if_n": [2**14]}, "out"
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
    module, board, node = column(found.tables["throughput-pays"], "from_n")[:3]
    assert 256 < module < board < node < 2**20
    gains = {row["what_if"]: row["gain"] for row in found.tables["throughput-what-if"]}
    assert gains["a bus of 1 GB/s"] < 1.03 < 1.15 < gains["both"]  # the port limits a faster bus
    assert gains["one host for each board"] > 0.9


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
        "study", "throughput", *settings, "--set", "ring=false", "--out", "out", "--json"
    )
    page = Page("out/report.html")
    assert status == 0
    assert "script" not in page.tags
    assert name in page.text
    assert json.loads(out)["findings"][0] in page.text
    assert "grape6-sim study throughput --set" in page.text
    assert [source[:22] for source in page.sources] == ["data:image/png;base64,"] * 2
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
    assert [name for name, row in rows.items() if row["use"] == "fitted"] == [
        "µs a step, board, N = 2,048"
    ]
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
