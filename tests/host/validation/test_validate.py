"""The simulator beside the published figures."""

import json
from pathlib import Path

import pytest

from host.cli.validate import _verdict
from host.estimating.bands import Uncertainty
from host.estimating.blocks import drawn
from host.settings.machine import checked_machine
from host.validation.validate import _against_doubles, _clocks_in_words
from host.validation.verdicts import agreeing_clocks, verdict


@pytest.mark.long
def test_validate(cli, monkeypatch):
    result = json.loads(cli("validate", "--json")[1])
    rows = {row["figure"]: row for row in result["figures"]}
    assert [row["use"] for row in rows.values()] == ["check"] * 11 + ["fitted"] * 4 + ["input"] * 9
    assert not rows["Ahmad-Cohen's gain, N = 1,000"]["reproduced"]
    assert not rows["Energy error, short steps"]["reproduced"]
    assert abs(rows["Peak Gflops, full"]["deviation"]) < 1e-3
    for row in rows.values():
        assert row["tests"] and bool(row["verdict"]) == (row["use"] == "check")
        if row["simulated"]:
            assert row["deviation"] == pytest.approx(row["simulated"] / row["published"] - 1)
    # The manual owns up to the misses, with the figures that come out today.
    manual = (Path(__file__).parents[3] / "docs" / "studies.md").read_text()
    for name, row in rows.items():
        if name.startswith("Gflops"):
            assert f"{row['deviation']:+.0%}" in manual, name
            assert "({:#.3g} to {:#.3g})".format(row["low"] / 1e3, row["high"] / 1e3) in manual
            assert " to ".join(str(mhz) for mhz in row["agreeing_mhz"] if mhz) + " MHz" in manual

    monkeypatch.setattr("host.validation.validate.validate", lambda *_: result)
    printed = cli("validate")[1]
    assert "no check is blind" in printed and "fits 59-94 MHz" in printed
    assert max(len(line) for line in printed.splitlines() if line.startswith("─")) <= 80


@pytest.mark.long
def test_validate_with_the_hardware_log(cli, nbody1_input):
    log = json.loads(cli("validate", "--nbody1", nbody1_input, "--json")[1])["nbody1"]
    assert (log["matched"], log["total"]) == (39, 39)


@pytest.mark.parametrize(
    ("bound", "verdicts"),
    [
        (None, ["misses", "agrees", "misses"]),
        ("lower", ["meets the bound", "cannot tell", "misses"]),
        ("upper", ["misses", "cannot tell", "meets the bound"]),
    ],
)
def test_the_verdict_on_a_figure_below_within_and_above_our_range(bound, verdicts):
    speed = {"figure": "Gflops", "simulated": 10, "low": 8, "high": 12, "bound": bound}
    assert [verdict(speed | {"published": p}) for p in (7, 9, 13)] == verdicts


def test_the_verdict_without_a_range():
    gain = {"figure": "A gain", "simulated": 10, "low": None, "high": None, "bound": None}
    assert [verdict(gain | {"published": p}) for p in (6, 9, 16)] == ["misses", "agrees", "misses"]
    error = gain | {"figure": "Energy error"}
    assert [verdict(error | {"published": p}) for p in (0.9, 90)] == ["misses", "agrees"]


def test_an_agreement_says_how_loose_it_is():
    row = {"reproduced": True, "published": 8, "simulated": 1, "low": 1, "agreeing_mhz": [60, 120]}
    assert _verdict(row) == "fits 60-120 MHz"
    assert _verdict(row | {"agreeing_mhz": [60, None]}) == "within our range"
    assert _verdict(row | {"low": None}) == "within 8 x"
    assert _verdict(row | {"reproduced": False, "verdict": "misses"}) == "misses"


def test_the_clocks_that_would_pass_are_those_whose_range_holds_the_figure():
    blocks = drawn(10**5, 1 / 64, 0.02, 1 / 16)
    real = Uncertainty(checked_machine("board", {}), blocks)

    def passes(mhz):
        other = Uncertainty(checked_machine("board", {"chip_clock_mhz": mhz}), blocks)
        low, high = (real.speed(other.machine) * end for end in other.band())
        return low <= 0.8 <= high

    lowest, highest = agreeing_clocks(real, 0.8)
    clocks = 0.96 * lowest, 1.04 * lowest, 0.96 * highest, 1.04 * highest
    assert [passes(mhz) for mhz in clocks] == [False, True, True, False]
    assert agreeing_clocks(real, 100) == [None, None]


def test_what_a_check_is_said_to_test_follows_its_figures():
    assert "the integrator, not the chip" in _against_doubles(1.1e-8, 1e-8)
    assert "the chip's arithmetic" in _against_doubles(1e-7, 1e-8)
    assert "from 60 to 120 MHz" in _clocks_in_words(60, 120, 90)
    assert "above 60 MHz" in _clocks_in_words(60, None, 90)
    assert "below 120 MHz" in _clocks_in_words(None, 120, 90)
