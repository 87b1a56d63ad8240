"""The study `overflow`, on small settings. Each finding must turn when its data does."""

import itertools

import numpy as np
import pytest

from grape6.spec import Spec
from host import study
from host.studies.overflow import findings as overflow_findings
from host.studies.overflow.headroom import Tail
from host.studies.overflow.peaks import peaks_of
from host.studies.rows import where
from host.studies.verdicts import poisson, proportion
from tests.support.studies import column

HOLDS, FAILS, MIXED, OPEN = (
    "holds:",
    "does not hold here:",
    "holds only in part:",
    "cannot be judged",
)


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


def a_run(overflows, scene="ordinary", bits=32, rule="last", near=0, share=0.0):
    row = {"scene": scene, "jerk_accumulator_bits": bits, "jerk_hint": rule, "passes": 10_000}
    counts = {"jerk_overflows": overflows, "retries": overflows, "of_those_near_zero": near}
    return row | counts | {"share_of_time": share}


def a_rate(rate, bits=32, softening=0):
    row = {
        "n": 32768,
        "steps": 50_000,
        "softening": softening,
        "quantity": "jerk",
        "jerk_hint": "last",
    }
    row |= {"bits": bits, "is_real": bits == 32, "extrapolated": True}
    return row | {"overflows_per_step": rate, "low": rate / 2, "high": 2 * rate}


@pytest.mark.parametrize(
    ("remark", "runs", "rates", "words"),
    [
        ("often", [], [a_rate(1e-3)], HOLDS),
        ("often", [], [a_rate(1e-7)], FAILS),
        ("often", [], [a_rate(2e-5)], OPEN),
        ("often", [], [a_rate(1e-7) | {"n": 64}], OPEN),
        ("often", [], [a_rate(1e-7) | {"steps": 4}], OPEN),
        ("often", [], [a_rate(1e-3), a_rate(1e-7, softening=0.5)], MIXED),
        ("near zero", [a_run(27, near=25)], [], HOLDS),
        ("near zero", [a_run(27, near=3)], [], FAILS),
        ("near zero", [a_run(3, near=2)], [], OPEN),
        ("near zero", [a_run(99, bits=28, near=90), a_run(27, "stress", near=3)], [], MIXED),
        ("avoids it", [a_run(100), a_run(5, rule="force")], [], HOLDS),
        ("avoids it", [a_run(100), a_run(100, rule="force")], [], FAILS),
        (
            "avoids it",
            [
                a_run(99),
                a_run(5, rule="force"),
                a_run(9, "stress"),
                a_run(99, "stress", rule="force"),
            ],
            [],
            MIXED,
        ),
        ("40 bits would", [], [a_rate(1e-6), a_rate(1e-12, 40)], HOLDS),
        ("40 bits would", [], [a_rate(1e-6), a_rate(1e-6, 40)], FAILS),
        (
            "40 bits would",
            [a_run(50), a_run(50, bits=40)],
            [a_rate(1e-6), a_rate(1e-12, 40)],
            MIXED,
        ),
        ("noticeable", [a_run(0)], [], HOLDS),
        ("noticeable", [a_run(2000, share=0.1)], [], FAILS),
    ],
)
def test_the_designers_remarks_on_overflow(remark, runs, rates, words):
    empty = {f"overflow-{name}": [] for name in ("check", "hints", "lists")}
    found = overflow_findings.findings(empty | {"overflow": runs, "overflow-rates": rates})
    (text,) = (text for text in found if text.startswith("The designers") and remark in text)
    assert words in text


@pytest.mark.parametrize("agrees", [False, True])
def test_a_direct_count_that_disagrees_is_named(agrees):
    row = {"n": 8, "jerk_accumulator_bits": 27, "jerk_hint": "last", "counted": 9, "expected": 1}
    (text,) = overflow_findings._check([row | {"agrees": agrees}])
    assert ("not here: 9 against 1 at N = 8" in text) != agrees


def test_the_intervals_are_those_of_the_tables():
    assert poisson(0) == pytest.approx((0, 3.69), abs=0.03)
    assert poisson(10) == pytest.approx((4.80, 18.39), abs=0.03)
    assert proportion(3, 27) == pytest.approx((0.0385, 0.2806), abs=1e-3)


def test_a_tail_gives_the_rate_of_a_known_law_far_beyond_its_data():
    bits = 25 + np.random.default_rng(3).exponential(1 / np.log(8), 50_000)
    tail = Tail(bits, np.arange(len(bits)) % 5000)
    for width in 26, 32:
        rate, low, high = tail.rate(width)
        assert low < 8.0 ** (25 - width) < high < 20 * rate


def test_the_headroom_counts_terms_that_cancel():
    everyone = np.zeros((3, 11))
    everyone[1:, 0], everyone[1, 4] = (0.5, -0.5), 3
    peaks = peaks_of(everyone, np.array([9.0, 1, 1]), np.array([0]), Spec().tree, False)
    assert peaks.tolist() == [[4, 24, 4]]
