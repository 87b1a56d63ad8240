"""What the overflow study's tables say, and how the designers' remarks fare by them."""

import math
from collections.abc import Iterator
from typing import Any

from host.output.reports import Rows
from host.output.wording import counted, softening_words
from host.studies.overflow.headroom import TAIL
from host.studies.rows import column, groups, where
from host.studies.verdicts import Evidence, above, below, poisson, proportion, verdict

OFTEN = 1 / 48_000  # once in a thousand full passes
LARGE_N = 2**15
NOTICEABLE = 0.01  # of the time
_RUNS = {"ordinary": "ordinary runs", "stress": "stress runs"}


def _rate(row: dict[str, Any]) -> str:
    marked = ", extrapolated" if row["extrapolated"] else ""
    return f"{row['overflows_per_step']:.0e} ({row['low']:.0e} to {row['high']:.0e}{marked})"


def _scene(row: dict[str, Any]) -> str:
    return f"N = {row['n']:,} with {softening_words(row['softening'])}"


def _at_largest_n(rates: Rows, **wanted: Any) -> Rows:
    return where(rates, n=max(column(rates, "n"), default=0), **wanted)


def _headline(rates: Rows) -> Iterator[str]:
    if jerk := where(rates, quantity="jerk", jerk_hint="last", is_real=True):
        worst = max(jerk, key=lambda row: row["overflows_per_step"])
        doubt = ", by too few of them to trust" if worst["steps"] < 10 * TAIL else ""
        yield (
            f"In the worst case that was run, {_scene(worst)}, a {worst['bits']}-bit jerk "
            f"overflows in {_rate(worst)} of the steps{doubt}."
        )
    for quantity, name in ("acc", "force"), ("pot", "potential"):
        if own := where(rates, quantity=quantity, is_real=True):
            most = max(column(own, "most_bits_seen"))
            yield (
                f"In {sum(column(own, 'steps')):,} steps the {name} used at most {most:.1f} of its "
                f"{own[0]['bits']} bits."
            )


def _check(rows: Rows) -> Iterator[str]:
    if telling := [row for row in rows if row["counted"] or row["expected"] > 1]:
        misses = [row for row in telling if not row["agrees"]]
        named = (
            f"{row['counted']} against {row['expected']:.2g} at N = {row['n']:,} and "
            f"{row['jerk_accumulator_bits']} bits with the rule {row['jerk_hint']}"
            for row in misses
        )
        exceptions = f", but not here: {'; '.join(named)}" if misses else ""
        yield (
            f"Direct counts agree with the headroom's rates in {len(telling) - len(misses)} of the "
            f"{len(telling)} runs in which an overflow was seen or expected{exceptions}."
        )


def _often(rates: Rows) -> Iterator[Evidence]:
    for row in _at_largest_n(rates, quantity="jerk", jerk_hint="last", bits=32):
        own = where(rates, softening=row["softening"], quantity="jerk", jerk_hint="last", bits=32)
        first = min(own, key=lambda other: other["n"])
        trend = "" if first is row else f", against {_rate(first)} at N = {first['n']:,}"
        text = f"the rate is {_rate(row)} at {_scene(row)}{trend}"
        holds = above((row["low"], row["high"]), OFTEN)
        # A low rate refutes it only at a large N, and from steps enough to have a tail.
        telling = row["n"] >= LARGE_N and row["steps"] >= 10 * TAIL
        yield Evidence(holds if holds or telling else None, text)


def _near_zero(runs: Rows) -> Iterator[Evidence]:
    """Wider accumulators see only the rarer overflows, so each width speaks for itself."""
    for scene, own in groups(where(runs, jerk_hint="last"), "scene").items():
        for bits, some in groups(own, "jerk_accumulator_bits").items():
            near, count = (sum(column(some, k)) for k in ("of_those_near_zero", "jerk_overflows"))
            if count:
                low, high = proportion(near, count)
                text = (
                    f"{near} of {count} ({low:.0%} to {high:.0%}) in {_RUNS[scene]} at {bits} bits"
                )
                yield Evidence(above((low, high), 0.5), text)


def _fewer(old: Rows, new: Rows, factor: float, was: str, now: str) -> Iterator[Evidence]:
    """By scene, whether the new runs overflow less by this factor."""
    for scene, before in groups(old, "scene").items():
        if after := where(new, scene=scene):
            a, b = (sum(column(rows, "jerk_overflows")) for rows in (before, after))
            if a + b:
                holds = below(proportion(b, a + b), 1 / (1 + factor))
                yield Evidence(holds, f"{_RUNS[scene]} had {a:,} overflows {was} and {b:,} {now}")


def _wider(tables: dict[str, Rows]) -> Iterator[Evidence]:
    for old in _at_largest_n(tables["overflow-rates"], quantity="jerk", jerk_hint="last", bits=32):
        same = {key: old[key] for key in ("n", "softening", "quantity", "jerk_hint")}
        for new in where(tables["overflow-rates"], **same, bits=40):
            ratio = new["low"] / (old["high"] or 1), new["high"] / (old["low"] or 1e-300)
            yield Evidence(below(ratio, 0.1), f"the rate falls to {_rate(new)} at {_scene(new)}")
    last = where(tables["overflow"], jerk_hint="last")
    old_runs, new_runs = (where(last, jerk_accumulator_bits=bits) for bits in (32, 40))
    yield from _fewer(old_runs, new_runs, 4, "at 32 bits", "at 40")


def _cost(runs: Rows) -> Iterator[Evidence]:
    """A retry is one more pass, so even a run with none bounds their share of the time."""
    for scene, own in groups(
        where(runs, jerk_accumulator_bits=32, jerk_hint="last"), "scene"
    ).items():
        retries, passes = (sum(column(own, key)) for key in ("retries", "passes"))
        share = max(column(own, "share_of_time"))
        most = share * poisson(retries)[1] / retries if retries else poisson(0)[1] / passes
        least = share * poisson(retries)[0] / max(retries, 1)
        text = f"{_RUNS[scene]} repeated {retries} of {passes:,} passes at 32 bits, "
        text += f"under {most:.2%} of the time"
        yield Evidence(below((least, most), NOTICEABLE), text)


def _hints(rows: Rows) -> Iterator[str]:
    hints = sorted(rows, key=lambda row: row["hint_excess_bits"])
    if len(hints) > 1 and not hints[0]["hint_excess_bits"]:
        safe = {}
        for q in "acc", "jerk", "pot":
            most = max(r["hint_excess_bits"] for r in hints if r[q] <= 2 * hints[0][q])
            safe[q] = f"{most} or more" if most == hints[-1]["hint_excess_bits"] else f"{most}"
        yield (
            f"A hint can be too large by 2^{safe['acc']} for the acceleration, 2^{safe['pot']} for "
            f"the potential and 2^{safe['jerk']} for the jerk before the error doubles."
        )


def _lists(rows: Rows) -> Iterator[str]:
    for chips, own in groups(rows, "chips").items():
        full = [row["mean_neighbours"] for row in own if row["overflowing_share"]]
        fit = [n for n in column(own, "mean_neighbours") if n < min(full, default=math.inf)]
        outcomes = [f"fit with {max(fit):,.0f}"] if fit else []
        outcomes += [f"overflow with {min(full):,.0f}"] if full else []
        yield (
            f"On {counted(chips, 'chip')} at N = {own[0]['list_n']:,}, the lists of a full pass "
            f"{' and '.join(outcomes)} neighbours on average."
        )


def findings(tables: dict[str, Rows]) -> list[str]:
    rates, runs = tables["overflow-rates"], tables["overflow"]
    by_rule = _fewer(
        where(runs, jerk_hint="last"), where(runs, jerk_hint="force"), 2, "without it", "with it"
    )
    often = f"the jerk overflowed often at large N (we take that as {OFTEN:.0e} of the steps)"
    beyond = ""
    if max(column(rates, "n"), default=0) < 10**6:
        beyond = " They ran up to 2 million particles, and these runs cannot speak for that N."
    return [
        *_headline(rates),
        *_check(tables["overflow-check"]),
        *(text + beyond for text in verdict(often, _often(rates))),
        *verdict("the last jerk was mostly near zero", _near_zero(runs)),
        *verdict("a hint from the force and the step avoids it", by_rule),
        *verdict("40 bits would nearly end it", _wider(tables)),
        *verdict("retries cost no noticeable time", _cost(runs)),
        *_hints(tables["overflow-hints"]),
        *_lists(tables["overflow-lists"]),
    ] or ["Too little was varied for a finding."]


def headline(tables: dict[str, Rows]) -> Rows:
    real = where(tables["overflow-rates"], quantity="jerk", is_real=True)
    kept = "n", "softening", "jerk_hint", "most_bits_seen", "overflows_per_step", "low", "high"
    return [{key: row[key] for key in kept} for row in real]
