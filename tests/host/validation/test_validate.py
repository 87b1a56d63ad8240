"""The simulator beside the published figures."""

import json
from pathlib import Path

import pytest

from host.validation.validate import _reproduced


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


def test_whether_a_published_figure_is_reproduced():
    speed = {"figure": "Gflops", "simulated": 10, "low": 8, "high": 12}
    assert [_reproduced(speed | {"published": p}) for p in (7, 9, 13)] == [False, True, False]
    gain = {"figure": "A gain", "simulated": 10, "low": None}
    assert [_reproduced(gain | {"published": p}) for p in (6, 9, 16)] == [False, True, False]
