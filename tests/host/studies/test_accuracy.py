"""The study `accuracy`, on small settings. Each finding must turn when its data does."""

import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest

from host import study
from host.studies.accuracy import findings
from host.studies.energies import Energies
from host.studies.rows import where
from tests.support.studies import column, studied


def test_accuracy(cli):
    summary, tables = studied(
        cli,
        "accuracy",
        {"base_n": 256, "sample": 256, "n": [64, 1024], "force_bits": [14, 16, 18, 20, 22, 24],
         "table_segments": [16, 32, 512, 2048], "xunit": [16, 40, 50], "softening": [0],
         "eta": [0.16, 0.04, 0.0025, 0.000625], "energy_n": 48, "t_end": 0.5, "seeds": 2},
    )  # fmt: skip
    rows, energy = tables["accuracy"], tables["accuracy-energy"]
    for quantity in "acc", "jerk":
        errors = column(rows, "median", factor="force_bits", quantity=quantity)
        assert (errors[0] / errors[-1]) ** (1 / 10) == pytest.approx(2, abs=0.15)
    assert "Each mantissa bit divides the force error by 2.0." in str(summary.findings)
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
    assert "the energy error has a floor" in str(summary.findings)
    shortest = where(tables["accuracy-floor"], seed=1)[-1]
    assert shortest["energy_error"] == hardware[-1] > shortest["with_biased_g"]
    assert set(column(tables["accuracy-floor"], "seed")) == {1, 2}
    by_bits = tables["accuracy-energy-bits"]
    assert column(by_bits, "seed", force_bits=14) == [1, 2]
    assert min(column(by_bits, "energy_error", force_bits=14)) > max(
        column(by_bits, "energy_error", force_bits=24)
    )
    stages = tables["accuracy-bias"]
    assert sum(column(stages, "bias")) == pytest.approx(jam, rel=0.3)
    assert max(stages, key=lambda row: row["bias"])["stage"] == "the r^-5 table"
    with Path("out/accuracy.csv").open() as file:
        assert [float(row["median"]) for row in csv.DictReader(file)] == column(rows, "median")


FEW = {"force_bits": [10, 24], "table_segments": [], "rounding": [], "seeds": 2, "base_n": 64}


def test_its_settings_repeat_a_study():
    tiny = {"n": [16], "xunit": [40], "softening": [], "eta": [0.16], "energy_n": 8, "t_end": 1 / 8}
    assert study("accuracy", FEW | tiny, "out") == study("accuracy", "out/settings.yaml")


def test_a_study_of_the_forces_alone(cli):
    none = {"force_bits": [], "eta": [], "n": [16], "xunit": [], "softening": []}
    Path("study.yaml").write_text(json.dumps(FEW | none))
    status, out, _ = cli("study", "accuracy", "study.yaml", "--out", "out")
    assert status == 0 and out.startswith("A Plummer model's forces are too large by")


def a_run(bits, seed, error, **more):
    same = {"n": 9, "t_end": 1, "eta": 0.01, "float64_error": 1, "steps_over_float64": 1}
    return (
        same | {"force_bits": bits, "seed": seed, "energy_error": error, "given_up": False} | more
    )


@pytest.mark.parametrize(
    ("errors", "bits", "words"),
    [
        ([(2, 2), (2, 2), (1, 1)], 16, "16 mantissa bits, the fewest tried"),
        ([(2, 2), (9, 9), (1, 1)], 24, "24 mantissa bits keep"),
        ([(9, 1), (2, 2), (1, 1)], 20, "20 mantissa bits keep"),
        ([(1, 1), (1, 9), (1, 1)], 24, "24 mantissa bits keep"),
        ([(1, 1), (1, 1), (1, 9)], None, "Even 24 mantissa bits do not"),
    ],
)
def test_a_width_is_enough_only_if_it_is_for_every_seed(errors, bits, words):
    runs = [
        a_run(16 + 4 * k, seed, error)
        for k, seeds in enumerate(errors)
        for seed, error in enumerate(seeds)
    ]
    assert findings._enough_bits(runs) == bits
    (answer,) = findings._answer(runs)
    assert answer.startswith(words)


def test_a_run_that_was_given_up_is_not_enough():
    answer, noise = findings._answer([a_run(16, 1, 1, given_up=True), a_run(20, 1, 1)])
    assert answer.startswith("20 mantissa") and noise.startswith("At 16 bits")


def test_the_energy_that_another_g_conserves():
    potential = np.array([-1.0, -2.0, -2.0])
    run = Energies(0.5 - (1.25 * potential), potential, steps=0, blocks=0, given_up=False)
    assert (run.error(), run.error(gravity=1.25)) == (pytest.approx(1 / 3), 0)


def floors(errors, biased):
    pairs = enumerate(zip(errors, biased, strict=True))
    return [a_run(24, seed, error, with_biased_g=other) for seed, (error, other) in pairs]


@pytest.mark.parametrize(
    ("errors", "words"),
    [((5, 9, 90), "a floor of 9e+00 (5e+00 to 9e+01)"), ((1, 2, 90), "No floor shows")],
)
def test_the_floor_is_that_of_most_seeds(errors, words):
    assert words in next(findings._floor(floors(errors, errors)))


@pytest.mark.parametrize(("biased", "words"), [(1, "lowers the floor"), (8, "does not explain")])
def test_whether_the_bias_explains_the_floor(biased, words):
    stages = [{"stage": "a", "bias": 9, "low": 8, "high": 10}]
    assert words in findings._bias(stages, floors([9], [biased]))


@pytest.mark.parametrize(
    ("biases", "words"),
    [((9, 1), "too large.*from a\\."), ((1, -9), "too small.*from b\\."), ((0.5, 0), "No stage")],
)
def test_the_source_of_the_bias(biases, words):
    rows = [
        {"stage": s, "bias": b, "low": b - 1, "high": b + 1}
        for s, b in zip("ab", biases, strict=True)
    ]
    assert re.search(words, findings._bias(rows, []))
