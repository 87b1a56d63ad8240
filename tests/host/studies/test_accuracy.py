"""The study `accuracy`, on small settings. Each finding must turn when its data does."""

import csv
import re
from pathlib import Path

import pytest

from host import study
from host.studies.accuracy import findings as accuracy_findings
from tests.support.studies import column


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


@pytest.mark.parametrize(
    ("errors", "words"),
    [
        ((16e-12, 4e-12, 1e-12), ["with no floor", "is reproduced"]),
        ((16e-6, 4e-6, 1e-6), ["with no floor", "cannot be judged"]),
        ((6e-9, 2e-9, 1e-9), ["levelling off", "is not reproduced"]),
        ((2e-9, 1.5e-9, 1e-9), ["reaches a floor"]),
        ((6e-10, 7e-11, 1e-10), ["reaches a floor", "a larger eta does better"]),
    ],
)
def test_the_floor_of_the_energy_error(errors, words):
    runs = [{"engine": "grape6", "eta": 4 / 2**k, "energy_error": e} for k, e in enumerate(errors)]
    assert all(word in " ".join(accuracy_findings._floors(runs)) for word in words)


@pytest.mark.parametrize(
    ("errors", "words"),
    [((2, 2, 1), "16 mantissa"), ((2, 9, 1), "24 mantissa"), ((1, 1, 9), "even 24 mantissa")],
)
def test_how_many_bits_are_enough(errors, words):
    same = {
        "n": 9,
        "t_end": 1,
        "eta": 0.01,
        "float64_error": 1,
        "given_up": False,
        "steps_over_float64": 1,
    }
    runs = [same | {"force_bits": 16 + 4 * k, "energy_error": e} for k, e in enumerate(errors)]
    assert words in next(accuracy_findings._enough_bits(runs))


@pytest.mark.parametrize(
    ("biases", "words"),
    [((9, 1), "too large.*from a\\."), ((1, -9), "too small.*from b\\."), ((0.5, 0), "No stage")],
)
def test_the_source_of_the_bias(biases, words):
    rows = [
        {"stage": s, "bias": b, "low": b - 1, "high": b + 1}
        for s, b in zip("ab", biases, strict=True)
    ]
    assert re.search(words, next(accuracy_findings._bias({"accuracy": [], "accuracy-bias": rows})))


@pytest.mark.parametrize(
    ("exact", "words"), [(1e-12, "not reproduced"), (9e-10, "cannot be judged")]
)
def test_the_published_floor_is_missed_only_where_float64_does_better(exact, words):
    runs = [{"engine": "grape6", "eta": eta, "energy_error": 1e-9} for eta in (1, 4)]
    runs += [{"engine": "float64", "eta": eta, "energy_error": exact} for eta in (1, 4)]
    _, published, reference = accuracy_findings._floors(runs)
    assert words in published and "floor" not in reference
