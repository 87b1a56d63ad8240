"""What the overflow study's tables say."""

import math
from collections.abc import Iterator
from typing import Any

from host.output.reports import Rows
from host.output.wording import counted, percent, softening_words, time_unit, two_figures
from host.studies.interface import Summary, Tables
from host.studies.intervals import above, poisson, proportion
from host.studies.overflow.headroom import by_kind, jerk_rows, last_well_counted
from host.studies.rows import column, rounded_n, span, where
from host.studies.user_run import run_words, sample_row, sample_words

WISHED_BITS = 40  # which the designers said would nearly end the overflows


def rule_in_use(tables: Tables) -> str:
    sample = sample_row(tables)
    return str(sample["jerk_hint"]) if sample else "last"


def real_row(tables: Tables) -> dict[str, Any]:
    """Of the jerk in the long count, at the machine's width."""
    return jerk_rows(tables["overflow-counts"], rule_in_use(tables), is_real=True)[0]


def felt_rows(tables: Tables) -> Rows:
    """The jerk's rows at the largest N that was timed, with the long count's softening."""
    counts = jerk_rows(tables["overflow-counts"], rule_in_use(tables))
    rates = jerk_rows(tables.get("overflow-rates", []), softening=counts[0]["softening"])
    timed = [row for row in rates if row["seconds_per_step"]]
    largest = max(column(timed, "n"), default=0)
    return where(timed, n=largest) if largest > counts[0]["n"] else counts


def felt_row(tables: Tables) -> dict[str, Any]:
    return where(felt_rows(tables), is_real=True)[0]


def _steps(rate: float) -> str:
    """Those from one overflow to the next."""
    count = two_figures(1 / rate)
    return f"{count / 1e6:,g} million" if count >= 1e6 else rounded_n(count)


def _time(row: dict[str, Any], rate: float) -> str:
    """That from one overflow to the next."""
    seconds = row["seconds_per_step"] / rate
    unit, size = time_unit(seconds)
    return f"{two_figures(seconds / size):,g} {unit}"


def how_often(row: dict[str, Any], in_time: bool = False) -> str:
    """With no overflow to go by, it is an upper bound."""
    rate = row["overflows_per_step"] or row["high"]
    apart = _time(row, rate) if in_time else f"{_steps(rate)} steps"
    apart = "a million steps" if apart == "1 million steps" else apart
    return f"{'about' if row['overflows_per_step'] else 'less than'} once in {apart}"


def _answer(tables: Tables) -> str:
    row = felt_row(tables)
    whose = f"At N = {row['n']:,}"
    if sample := sample_row(tables):
        whose = f"In {run_words(sample)}"
    if not row["overflows_per_step"]:
        return f"{whose} no jerk overflowed, so that happens {how_often(row)}."
    text = f"{whose} the jerk overflows {how_often(row)}"
    text += f" ({_steps(row['high'])} to {_steps(row['low'])})"
    if row["seconds_per_step"]:
        text += f", or {how_often(row, in_time=True)} of machine time"
    return f"{text}."


def _conditions(tables: Tables) -> str:
    real = real_row(tables)
    count = (
        f"{counted(real['counted'], 'overflow')} of {real['bits']} bits in {real['steps']:,} steps"
    )
    machine = f"on the preset {real['preset']}"
    if sample := sample_row(tables):
        return f"{sample_words(sample)} Counted: {count}, {machine}."
    how = "Extrapolated from a count" if felt_row(tables)["extrapolated"] else "Counted"
    models = f"Plummer models with {softening_words(real['softening'])}"
    return f"{models}, {machine}. {how} at N = {real['n']:,}: {count}."


def _table(tables: Tables) -> Rows:
    real, felt = real_row(tables), {row["bits"]: row for row in felt_rows(tables)}
    rows = []
    for row in jerk_rows(tables["overflow-counts"], rule_in_use(tables)):
        if row["bits"] not in (28, 29, 30, 31, 32, WISHED_BITS, real["bits"]):
            continue
        (low, high), own = poisson(row["counted"]), felt[row["bits"]]
        rate = own["overflows_per_step"] or own["high"]
        seen, bound = ("", "") if own["overflows_per_step"] else ("none seen: ", "over ")
        rows.append(
            {
                "Bits": row["bits"],
                f"Counted, N = {row['n']:,}": f"{row['counted']:,} ({low:,.0f} to {high:,.0f})",
                f"Steps apart, N = {own['n']:,}": seen + bound + _steps(rate),
                "Time apart": bound + _time(own, rate) if own["seconds_per_step"] else "",
            }
        )
    return rows


def _disagreement(checks: Rows) -> Iterator[str]:
    if misses := where(checks, agrees=False):
        yield (
            f"Warning: in {len(misses)} of {counted(len(checks), 'run')}, the machine's own "
            "count disagrees with the count in double precision."
        )


def _cost(tables: Tables) -> Iterator[str]:
    """A bound, from the upper end of the rate."""
    real = felt_row(tables), real_row(tables)
    others = [
        row
        for row in where(tables["overflow-counts"] + tables.get("overflow-rates", []), is_real=True)
        if row["quantity"] != "jerk"
    ]
    overflows = sum(column(others, "counted"))
    text = "Force and potential never overflowed."
    if overflows:
        text = f"Force and potential overflowed too, {counted(overflows, 'time')}."
    if timed := [row for row in real if row["seconds_per_step"]]:
        rate = max(column(timed, "high")) + sum(column(others, "overflows_per_step"))
        lost = rate * max(row["seconds_per_retry"] / row["seconds_per_step"] for row in timed)
        digit = 10 ** math.floor(math.log10(lost))
        text += f" Retries add at most {100 * digit * math.ceil(lost / digit):.3g}% to the time."
    yield text


def _tail(rows: Rows) -> Iterator[str]:
    """The two kinds of step, compared over the last two bits that have enough overflows."""
    rare = last_well_counted(rows)
    if not rare or not (earlier := where(rows, bits=rare["bits"] - 2)):
        return
    share = rare["of_those_near_zero"] / rare["counted"]
    text = f"Of the rarest overflows counted, {percent(share)} follow a jerk near zero."
    long, rest = zip(by_kind(rare), by_kind(earlier[0]), strict=True)
    if long[0] and rest[0] and above(proportion(*long), proportion(*rest)[1]):
        slow, fast = (math.sqrt(before / after) for after, before in (long, rest))
        text += (
            " Extra bits help less in steps that proved too long: one bit divides their "
            f"overflows by {slow:.2g}, and those of other steps by {fast:.2g}."
        )
    else:
        text += " The counts do not show that extra bits help less in steps that proved too long."
    yield text


def _hint(runs: Rows) -> Iterator[str]:
    """By runs on the machine, at the widths that overflowed."""

    def compared(scene: str) -> tuple[int, int, bool | None]:
        last, force = (
            sum(column(where(runs, scene=scene, jerk_hint=rule), "jerk_overflows"))
            for rule in ("last", "force")
        )
        return last, force, above(proportion(last, last + force), 0.5)

    overflowed = [row for row in where(runs, scene="ordinary") if row["jerk_overflows"]]
    if not overflowed or len(set(column(runs, "jerk_hint"))) < 2:
        return
    widths = span(column(overflowed, "jerk_accumulator_bits"), "d")
    last, force, _ = compared("ordinary")
    text = (
        f"With only {widths} bits, the last jerk as the hint gave {counted(last, 'overflow')}, and "
        f"a hint from the force and the step gave {force:,}."
    )
    if (helps := compared("stress")[2]) is not None:
        text += f" With far too long steps, the second hint does {'better' if helps else 'worse'}."
    yield text


def _wished(tables: Tables) -> Iterator[str]:
    (row,) = where(felt_rows(tables), bits=WISHED_BITS)
    rows = tables["overflow-counts"] + tables.get("overflow-rates", [])
    most = max(column(jerk_rows(rows, rule_in_use(tables)), "most_bits_seen"))
    bound = "" if row["overflows_per_step"] else " (an upper bound)"
    yield (
        f"No counted step needed over {math.ceil(most)} bits. The {WISHED_BITS} bits that the "
        f"designers wished for would overflow {how_often(row)}{bound}."
    )


def _lists(rows: Rows) -> Iterator[str]:
    if own := where(rows, chips=max(column(rows, "chips"), default=0)):
        full = [row["mean_neighbours"] for row in own if row["overflowing_share"]]
        fit = [n for n in column(own, "mean_neighbours") if n < min(full, default=math.inf)]
        outcomes = [f"fit with {max(fit):,.0f}"] if max(fit, default=0) >= 2 else []
        outcomes += [f"overflow with {min(full):,.0f}"] if full else []
        if outcomes:
            yield (
                f"On {counted(own[0]['chips'], 'chip')}, neighbour lists "
                f"{' and '.join(outcomes)} entries on average."
            )


def summarise(tables: Tables) -> Summary:
    findings = [
        *_disagreement(tables["overflow-check"]),
        *_cost(tables),
        *_tail(jerk_rows(tables["overflow-counts"], rule_in_use(tables))),
        *_hint(tables["overflow"]),
        *_wished(tables),
        *_lists(tables["overflow-lists"]),
    ]
    return Summary(_answer(tables), _conditions(tables), _table(tables), findings[:5])
