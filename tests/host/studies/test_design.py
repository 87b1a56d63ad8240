"""The study `design`, on small settings. Each finding must turn when its data does."""

import json
from pathlib import Path

import pytest

from host import run, study
from host.studies.design import findings
from host.studies.rows import where
from tests.support.studies import column, studied


def test_design(cli):
    small = {"force_bits": [16, 20], "table_segments": [16, 128], "error_n": 256, "seeds": 2}
    shapes = {"vmp": [1, 8, 64], "n": [256, 16384], "error": 2e-6}
    summary, tables = studied(cli, "design", small | shapes)
    rows, speeds = tables["design"], tables["design-speed"]
    assert column(rows, "chip_area", is_grape6=True) == [1]
    assert not any(column(rows, "best", force_bits=20, table_segments=16))
    assert "has 20 mantissa bits" in summary.answer
    assert column(summary.table, "segments", **{"for an error of": "wanted: 2e-06"}) == [128]
    assert tables["design-run"][0]["time_over_grape6"] == pytest.approx(1, abs=0.2)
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
    assert "GRAPE-6's own" not in str(none.findings)
    assert none.findings[0].startswith("No design meets") and not Path("out/design.yaml").exists()


@pytest.mark.parametrize("slope", [0.1, 0.3])
def test_the_price_of_accuracy_comes_from_the_best_designs(slope):
    rows = [{"error_high": 0.1**k, "chip_area": 1 + slope * k, "best": True} for k in range(3)]
    rows += [{"error_high": 1, "chip_area": 9, "best": False}]
    (text,) = findings._trade_off([row | {"is_grape6": False} for row in rows])
    assert f"costs {slope:.0%} of" in text


@pytest.mark.parametrize(
    ("time", "given_up", "words"),
    [(1.05, False, "hardly slows"), (2, False, "noise slows"), (1.05, True, "ruined")],
)
def test_whether_the_cheapest_design_slows_a_run(time, given_up, words):
    assert words in findings._in_a_run({"given_up": given_up, "time_over_grape6": time})
