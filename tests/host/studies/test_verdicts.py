"""Each verdict is fed data for it and against it, and must turn."""

import re

import numpy as np
import pytest

from grape6.spec import Spec
from host.studies.accuracy import findings as accuracy_findings
from host.studies.ahmad_cohen import measure as ahmad_cohen
from host.studies.design import measure as design
from host.studies.fmm import measure as fmm
from host.studies.methods import measure as methods
from host.studies.overflow import findings as overflow_findings
from host.studies.overflow.headroom import Tail, peaks_of
from host.studies.rows import spanned
from host.studies.throughput import chip_count
from host.studies.tree import measure as tree
from host.studies.verdicts import poisson, proportion
from host.validation.validate import _reproduced

HOLDS, FAILS, MIXED, OPEN = (
    "holds:",
    "does not hold here:",
    "holds only in part:",
    "cannot be judged",
)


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


@pytest.mark.parametrize(("gains", "words"), [((9, 8), HOLDS), ((4, 5), FAILS), ((4, 9), OPEN)])
def test_the_gain_of_the_neighbour_scheme(gains, words):
    row = {"n": 1024, "chips": 1, "seeds": 2, "softening": 0}
    row |= spanned("saving_interactions", gains) | spanned("saving_time", [gains[0] / 5])
    found = ahmad_cohen.findings(
        {"ahmad-cohen": [row | {"energy_error": 1, "hermite_energy_error": 1}]}
    )
    assert words in found[-1]
    assert ("at every N" if gains[0] > 5 else "at no N") in found[1]


@pytest.mark.parametrize(
    ("seconds", "crossing", "choice"),
    [
        ((2, 0.5), "at N ≈ 200 (", "what is faster is the tree"),
        ((0.5, 0.5), "already at N = 100 (", "what is faster is the tree"),
        ((0.5, 2), "at no N up to 400 (", "no setting is faster"),
    ],
)
def test_whether_a_method_overtakes_the_direct_sum(seconds, crossing, choice):
    same = {"preset": "chip", "chips": 1, "model": "cube", "setting": "", "force_error": 1}
    rows = [
        same | {"method": method, "n": n} | spanned("seconds", [s])
        for n, own in zip((100, 400), seconds, strict=True)
        for method, s in (("direct sum", 1), ("tree", own), ("fmm", 3))
    ]
    shares = [{"workload": "tree", "n": 9, "share_pipelines": 0.5}]
    tables = {"methods-n": rows, "methods": rows[3:], "methods-share": shares}
    found = methods.findings(tables | {"methods-setting": [same]})
    assert f"direct sum {crossing}" in found[0] and "sum at no N" in found[1]
    assert choice in found[2]


@pytest.mark.parametrize(
    ("gains", "words"), [((2, 3), "speeds"), ((0.5, 0.9), "slows"), ((2, 0.9), "may not help")]
)
def test_whether_the_machine_helps_the_fmm(gains, words):
    same = {"model": "cube", "n": 9, "order": 1, "height": 2, "preset": "chip", "chips": 1}
    same |= {"error_n": 9, "error_height": 2}
    errors = (
        same | {"engine": "grape6", "seeds": 1, "pipeline_l2": 1} | spanned("force_error_l2", [1])
    )
    best = [same | spanned("seconds", [1]) | spanned("machine_gain", gains)] * 2
    assert words in fmm.findings({"fmm": [errors], "fmm-best": best})[0]


@pytest.mark.parametrize(("speeds", "words"), [((10, 10.5), "1 chip at"), ((5, 10), "64 chips at")])
def test_how_many_chips_are_enough(speeds, words):
    same = {"regime": "fixed", "softening": 1, "n": 9, "hosts": 1, "extrapolated": False}
    rows = [same | {"chips": chips, "gflops": s} for chips, s in zip((1, 64), speeds, strict=True)]
    tables = {"throughput-chips": rows, "throughput-hosts": [], "throughput-break-even": []}
    assert f"takes {words}" in chip_count.findings(tables | {"throughput-smallest": []}, 1)[0]


@pytest.mark.parametrize(
    ("start", "words"),
    [(500, "from N ≈ 500 with a softening of 1/64"), (None, "do not keep gaining")],
)
def test_whether_more_hosts_pay(start, words):
    row = {"regime": "fixed", "chips": 8, "hosts": 4, "against_hosts": 1, "factor": 1.2}
    row |= {"from_n": start, "searched_to_n": 9, "best_gain": 1, "best_gain_n": 9}
    assert words in chip_count._more_hosts([row | {"extrapolated": False}], 1 / 64)


@pytest.mark.parametrize(("time", "words"), [(1.05, "It hardly slows"), (2, "noise slows")])
def test_whether_the_cheapest_design_slows_a_run(time, words):
    row = {"n": 9, "eta": 1, "given_up": False, "time_over_grape6": time}
    assert words in design._in_a_run(row)


@pytest.mark.parametrize("best", "ab")
def test_what_helps_the_tree_most(best):
    rows = [
        {"what_if": name, "n": 9, "group_size": 9} | spanned("gain", [1 + (name == best)])
        for name in "ab"
    ]
    assert f"most is gained from {best}, a factor of 2.00 with one group" in tree._what_helps(rows)


def test_whether_a_published_figure_is_reproduced():
    speed = {"figure": "Gflops", "simulated": 10, "low": 8, "high": 12}
    assert [_reproduced(speed | {"published": p}) for p in (7, 9, 13)] == [False, True, False]
    gain = {"figure": "A gain", "simulated": 10, "low": None}
    assert [_reproduced(gain | {"published": p}) for p in (6, 9, 16)] == [False, True, False]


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
    peaks = peaks_of(everyone, np.array([9.0, 1, 1]), np.array([0]), Spec().tree)
    assert peaks.tolist() == [[4, 24, 4]]


@pytest.mark.parametrize(
    ("exact", "words"), [(1e-12, "not reproduced"), (9e-10, "cannot be judged")]
)
def test_the_published_floor_is_missed_only_where_float64_does_better(exact, words):
    runs = [{"engine": "grape6", "eta": eta, "energy_error": 1e-9} for eta in (1, 4)]
    runs += [{"engine": "float64", "eta": eta, "energy_error": exact} for eta in (1, 4)]
    _, published, reference = accuracy_findings._floors(runs)
    assert words in published and "floor" not in reference
