"""The study `design`, on small settings. Each finding must turn when its data does."""

import json
from pathlib import Path

import pytest

from host import run, study
from host.studies.design import measure as design
from host.studies.rows import where
from tests.support.studies import column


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


@pytest.mark.parametrize(
    ("area", "words"), [(1.1, "chose well: no"), (0.98, "chose well: 20"), (0.7, "more area than")]
)
def test_whether_the_designers_chose_well(area, words):
    same = {"table_segments": 64, "error": 1, "error_high": 1, "wanted": 1}
    rows = [same | {"force_bits": 24, "chip_area": 1, "is_grape6": True}]
    rows += [same | {"force_bits": 20, "chip_area": area, "is_grape6": False}]
    shape = {"n": 9, "chips": 1, "softening": 0, "extrapolated": False, "filled_share": 1, "vmp": 8}
    speeds = [shape | {"pipelines": 6, "gflops": 1, "chip_area": 1, "is_grape6": True}]
    speeds += [shape | {"pipelines": 2, "gflops": 1 / area, "chip_area": 0.5, "is_grape6": False}]
    _, widths, speed = design.findings({"design": rows, "design-run": [], "design-speed": speeds})
    assert words in widths and ("as GRAPE-6 has" in speed) == (area > 1)


@pytest.mark.parametrize(("time", "words"), [(1.05, "It hardly slows"), (2, "noise slows")])
def test_whether_the_cheapest_design_slows_a_run(time, words):
    row = {"n": 9, "eta": 1, "given_up": False, "time_over_grape6": time}
    assert words in design._in_a_run(row)
