"""The study `overflow`, on small settings. Each finding must turn when its data does."""

import json
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from grape6.spec import Spec
from host import InputError, study
from host.particles.models import plummer
from host.settings.machine import checked_machine
from host.studies.intervals import poisson, proportion
from host.studies.overflow import headroom
from host.studies.overflow.findings import how_often, summarise
from host.studies.overflow.headroom import Used, jerk_rows
from host.studies.overflow.peaks import peaks_of
from tests.support.studies import check_summary, column, studied

WISHED = "The 40 bits that the designers wished for would overflow"
BOARD = checked_machine("board", {})
BRIEF = {"jerk_accumulator_bits": [27], "steps": 3000, "hint_excess_bits": [0], "radius": [0.3]}
BRIEF |= {"chips": [1], "list_n": 64}


def test_overflow(cli):
    summary, tables = studied(
        cli,
        "overflow",
        {"n": [128], "jerk_accumulator_bits": [27, 28], "steps": 15000, "stress_steps": 60000,
         "hint_excess_bits": [0, 8, 32], "list_n": 2048, "radius": [0.1, 0.6], "chips": [1, 32],
         "count_n": 100, "count_steps": 60_000},
    )  # fmt: skip
    rows = tables["overflow"]
    narrow, wider = column(rows, "jerk_overflows", scene="ordinary", jerk_hint="last")
    assert narrow > 4 * wider > 0
    assert column(rows, "jerk_overflows", scene="ordinary", jerk_hint="force")[0] < narrow / 3
    real, wished = column(rows, "retries", scene="stress", jerk_hint="last")
    assert real > wished == 0
    # The count in doubles finds the machine's own overflows, and not just as many on average.
    checks = tables["overflow-check"]
    assert column(checks, "expected") == pytest.approx(column(checks, "counted"), rel=0.03, abs=1)
    (count,) = jerk_rows(tables["overflow-counts"], is_real=True)
    assert count["n"] == 100 and 60_000 <= count["steps"] <= 60_100
    assert f"in {count['steps']:,} steps" in summary.conditions
    rates = tables["overflow-rates"]
    assert set(column(rates, "softening")) == {1 / 64, 0} and set(column(rates, "n")) == {128}
    assert all(row["low"] <= row["overflows_per_step"] <= row["high"] for row in rates)
    exact, high, far = tables["overflow-hints"]
    assert high["acc"] < 1.1 * exact["acc"] < far["acc"] / 100
    assert high["jerk"] > 30 * exact["jerk"]
    assert column(tables["overflow-lists"], "overflowing_share") == [0, 1, 0, 0]


def test_a_run_is_counted_and_timed_as_the_machine_runs_it(cli):
    """In parsecs and suns, from a file, with mergers, on a jerk narrow enough to overflow."""
    stars = plummer(64, 3)
    table = np.column_stack([6400 * stars.mass, 2 * stars.x, 3.8 * stars.v])
    np.savetxt("stars.csv", table, delimiter=",", header="mass,x,y,z,vx,vy,vz", comments="")
    run = {
        "particles": {"file": "stars.csv"},
        "units": {"length": "pc", "mass": "Msun", "time": "Myr"},
        "collisions": {"radius": 0.04, "action": "merge"},
        "integrator": {"softening": 0.01, "t_end": 1},
        "output": {"interval": 1},
    }
    Path("run.yaml").write_text(json.dumps(run))
    narrow = "--set", "machine.jerk_accumulator_bits=27"
    summary, tables = studied(cli, "overflow", BRIEF, "--run", "run.yaml", *narrow)
    really = json.loads(cli("run", "run.yaml", *narrow, "--out", "real", "--json")[1])
    (count,) = jerk_rows(tables["overflow-counts"], is_real=True)
    assert really["mergers"] > 0
    assert count["steps"] == pytest.approx(really["particle_steps"], rel=0.03)
    assert count["counted"] == pytest.approx(really["retries"] - really["start_retries"], rel=0.2)
    assert count["overflows_per_time_unit"] == pytest.approx(count["counted"], rel=0.01)  # in 1 Myr
    seconds = count["seconds_per_step"] * count["steps"]
    assert seconds == pytest.approx(really["machine_seconds"], rel=0.2)
    assert summary.answer.startswith("In your run the jerk overflows about once in")
    assert summary.conditions.startswith("Your run of N = 64 with a softening of 0.01")


def test_a_run_decides_the_hint_and_the_model(cli):
    run = {"particles": {"model": "plummer", "n": 48}, "integrator": {"t_end": 1}}
    settings = BRIEF | {"machine": {"jerk_accumulator_bits": 26}}
    by_force = run | {"integrator": {"t_end": 1, "jerk_hint": "force"}}
    usual, other = (study("overflow", settings, run=keys) for keys in (run, by_force))
    for found, rule in (usual, "last"), (other, "force"):
        (row,) = jerk_rows(found.tables["overflow-counts"], rule, is_real=True)
        assert f"Counted: {row['counted']:,} overflows of 26 bits" in found.conditions
    assert usual.findings[0] != other.findings[0]
    with pytest.raises(InputError, match=r"count_n.*is decided by your run"):
        study("overflow", {"count_n": 64}, run=run)


def test_a_sun_that_nothing_pulls_and_a_start_from_rest():
    rows = [[1, 0, 0, 0, 0, 0, 0], [0, 1, 0, 0, 0, 1, 0], [0, 0, 3, 0, 0, 0, 0]]
    np.savetxt("few.csv", rows, delimiter=",", header="mass,x,y,z,vx,vy,vz", comments="")
    run = {"particles": {"file": "few.csv"}, "integrator": {"t_end": 1}}
    found = study("overflow", BRIEF, run=run)
    assert "Force and potential never overflowed" in found.findings[1]
    assert np.isfinite(found.tables["overflow-hints"][0]["jerk"])


def rows_for(beyond, steps=100_000, n=1024, too_long=None, near_zero=True, acc_bits=52):
    """`beyond` and `too_long` give the steps that just exceed each width."""
    jerk = np.repeat([width + 0.5 for width in beyond], list(beyond.values()))
    bits = np.full((steps, 4), 25, np.float32)
    bits[: len(jerk), 2], bits[0, 0] = jerk, acc_bits
    long = np.zeros(steps, bool)
    for width, count in (too_long or {}).items():
        long[np.flatnonzero(bits[:, 2] == width + 0.5)[:count]] = True
    used = Used(bits, np.full(steps, near_zero), long, Counter({40: steps // 40}), 1)
    times = {"seconds_per_step": 1e-5, "seconds_per_retry": 5e-5}
    rows = headroom.rates(used, n, 1 / 64, BOARD)
    return [row | times if row["seconds_per_step"] else row for row in rows]


def said(counts, **others):
    empty = {f"overflow{name}": [] for name in ("", "-rates", "-check", "-lists")}
    tables = {key.replace("_", "-"): rows for key, rows in others.items()}
    summary = summarise(empty | {"overflow-counts": counts} | tables)
    check_summary(summary)
    return " ".join([summary.answer, summary.conditions, *summary.findings])


def test_a_rare_overflow_is_told_in_words():
    assert how_often({"overflows_per_step": 1e-6}) == "about once in a million steps"
    assert how_often({"overflows_per_step": 1 / 21e6}) == "about once in 21 million steps"


def test_the_answer_is_a_count_or_else_a_bound():
    text = said(rows_for({32: 10}))
    assert "about once in 10,000 steps (5,400 to 21,000), or about once in 100 ms" in text
    assert f"{WISHED} less than once in 27,000 steps (an upper bound)." in text
    assert "needed over 33" in text
    assert "no jerk overflowed, so that happens less than once in 27,000" in said(
        rows_for({31: 10})
    )
    assert f"{WISHED} about once in 10,000 steps." in said(rows_for({40: 10}))


def test_the_cost_follows_the_rate_and_the_other_sums():
    assert "never overflowed. Retries add at most 0.02%" in said(rows_for({31: 1}))
    assert "Retries add at most 60%" in said(rows_for({32: 10_000}))
    assert "overflowed too, 1 time." in said(rows_for({31: 1}, acc_bits=65))


@pytest.mark.parametrize(("entries", "is_told"), [(0.4, False), (40, True)])
def test_lists_that_are_nearly_empty_are_no_finding(entries, is_told):
    lists = [{"chips": 1, "mean_neighbours": entries, "overflowing_share": 0}]
    assert ("neighbour lists" in said(rows_for({28: 1}), overflow_lists=lists)) == is_told


def test_what_flattens_the_tail():
    beyond = {28: 3000, 29: 400, 30: 100}
    text = said(rows_for(beyond, too_long={28: 160, 29: 160, 30: 80}))
    assert "100% follow a jerk near zero. Extra bits help less" in text
    assert "their overflows by 2.2, and those of other steps by 12" in text
    for alike_or_steeper in {28: 600, 29: 80, 30: 20}, {28: 2000, 30: 1}, {}:
        text = said(rows_for(beyond, too_long=alike_or_steeper, near_zero=False))
        assert ", 0% follow" in text and "do not show that extra bits help less" in text


def test_a_short_run_is_extended_only_as_far_as_the_long_count_reaches():
    long = rows_for({28: 950, 30: 40, 32: 10}, too_long={28: 50, 30: 40, 32: 10})
    short = rows_for({28: 100}, steps=5000, n=32768, too_long={28: 50})
    headroom.extend(short, long)
    at = {row["bits"]: row for row in jerk_rows(short)}
    assert not at[28]["extrapolated"] and at[32]["extrapolated"]
    # Only the long steps reach 32 bits, and a tenth of them do.
    assert at[32]["overflows_per_step"] == pytest.approx(50 / 5000 / 10)
    assert at[33]["overflows_per_step"] == at[40]["overflows_per_step"] == 0
    assert at[33]["high"] == at[40]["high"] > 0
    text = said(long, overflow_rates=short)
    assert "At N = 32,768 the jerk overflows about once in 1,000 steps" in text
    assert "Extrapolated from a count at N = 1,024: 10 overflows" in text

    flatter = rows_for({28: 80, 32: 20}, steps=5000, n=32768)
    headroom.extend(flatter, long)
    assert jerk_rows(flatter, bits=32)[0]["overflows_per_step"] == 20 / 5000


def test_a_machine_too_small_for_the_particles_gives_no_time():
    assert "machine time" not in said(rows_for({32: 10}, n=2**20))


@pytest.mark.parametrize(
    ("stress", "words"),
    [((20, 140), "worse."), ((140, 20), "better."), ((3, 4), "step gave 80. No")],
)
def test_the_hints_are_compared_with_their_widths(stress, words):
    counts = {("ordinary", 27): (900, 80), ("ordinary", 29): (100, 0), ("ordinary", 32): (0, 0)}
    runs = [
        {"scene": scene, "jerk_accumulator_bits": bits, "jerk_hint": rule, "jerk_overflows": count}
        for (scene, bits), pair in (counts | {("stress", 32): stress}).items()
        for rule, count in zip(("last", "force"), pair, strict=True)
    ]
    text = said(rows_for({28: 1}), overflow=runs)
    assert "With only 27 to 29 bits, the last jerk as the hint gave 1,000 overflows" in text
    assert words in text


@pytest.mark.parametrize("agrees", [False, True])
def test_a_count_on_the_machine_that_disagrees_is_reported(agrees):
    text = said(rows_for({28: 1}), overflow_check=[{"agrees": True}, {"agrees": agrees}])
    assert ("in 1 of 2 runs, the machine's own count disagrees" in text) != agrees


def test_the_intervals_are_those_of_the_tables():
    assert poisson(0) == pytest.approx((0, 3.69), abs=0.03)
    assert poisson(10) == pytest.approx((4.80, 18.39), abs=0.03)
    assert proportion(3, 27) == pytest.approx((0.0385, 0.2806), abs=1e-3)


def test_the_headroom_counts_terms_that_cancel():
    everyone = np.zeros((3, 11))
    everyone[1:, 0], everyone[1, 4] = (0.5, -0.5), 3
    given = everyone, np.array([9.0, 1, 1]), np.array([0]), Spec().tree
    assert peaks_of(*given, symmetric=False).tolist() == [[4, 24, 4]]
    everyone[1:, 6] = 0.75  # the others' own softening, which makes their distance 1
    assert peaks_of(*given, symmetric=False).tolist() == [[4, 24, 4]]
    assert peaks_of(*given, symmetric=True).tolist() == [[0.5, 3, 2]]
