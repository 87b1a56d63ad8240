"""What the throughput study's tables say."""

from collections.abc import Iterator
from typing import Any

from host.output.reports import Rows
from host.output.wording import counted, duration, percent, softening_words, two_figures
from host.studies.interface import Summary, Tables
from host.studies.rows import (
    NEAR_BEST,
    around,
    column,
    pays_from,
    rounded_n,
    where,
    with_span,
)
from host.studies.throughput.measure import MANY_SLOTS, SUCCESSOR
from host.studies.throughput.survey import CHIPS_PER_HOST
from host.studies.user_run import is_whole, run_words, sample_row, sample_words

USE_NAMES = {
    "pipelines": "pipelines",
    "unfilled": "unfilled passes",
    "transfers": "transfers",
    "host": "host work",
    "network": "other hosts",
}


def main_regime(rows: Rows) -> Rows:
    """Those of the study's own softening, or of the user's run."""
    return [row for row in rows if row["regime"] in ("fixed", "run")]


def knees_of(tables: Tables, series: str = "as built") -> Rows:
    return main_regime(where(tables["throughput-knees"], series=series))


def chips_words(knee: dict[str, Any]) -> str:
    return with_span(knee, "chips", "{:,}".format)


def _at(row: dict[str, Any]) -> str:
    return f"N = {row['n']:,}{' (extrapolated)' if row['extrapolated'] else ''}"


def _gflops(gflops: float) -> str:
    return f"{two_figures(gflops):,g}"


def _limit(row: dict[str, Any]) -> str:
    """What takes the most of the pipelines' clocks."""
    return USE_NAMES[max(USE_NAMES, key=lambda use: row[f"share_{use}"])]


def size_words(knee: dict[str, Any]) -> str:
    hosts = f" on {knee['hosts']} hosts" if knee["hosts"] > 1 else ""
    return counted(knee["chips"], "chip") + hosts


def knee_on_one_host(tables: Tables, knee: dict[str, Any]) -> dict[str, Any] | None:
    """Where one real host has chips to spare, a larger machine gains only from its hosts."""
    for single in where(knees_of(tables, "fixed hosts"), n=knee["n"], hosts=1):
        if knee["hosts"] > 1 and single["chips"] < CHIPS_PER_HOST:
            return single
    return None


def _answer(tables: Tables, knees: Rows, curves: Rows) -> str:
    if not knees:
        return "No machine of these numbers of chips can be built and hold the particles."
    first, last = knees[0], knees[-1]
    more = " or more" if last["chips"] == max(column(curves, "chips")) else ""
    if len(knees) == 1:
        sample = sample_row(tables)
        subject = run_words(sample) if sample else "this N"
        single = knee_on_one_host(tables, first)
        other = f", or {counted(single['chips'], 'chip')} if you have one host" if single else ""
        return f"For {subject}, the machine worth having is {size_words(first)}{more}{other}."
    sizes = f"As N grows from {first['n']:,} to {last['n']:,}, the machine worth having"
    if len(set(column(knees, "chips"))) == 1:
        return f"{sizes} stays at {counted(first['chips'], 'chip')}{more}."
    return f"{sizes} goes from {first['chips']:,} to {counted(last['chips'], 'chip')}{more}."


def _hosts_or_chips(tables: Tables, knees: Rows) -> Iterator[str]:
    if singles := [single for knee in knees if (single := knee_on_one_host(tables, knee))]:
        single = singles[-1]
        yield (
            f"{'Up to' if len(singles) > 1 else 'At'} {_at(single)}, a larger machine gains "
            "from its hosts, not its chips. "
            f"One host has its knee at {chips_words(single)} chips."
        )


def _softening(tables: Tables, knees: Rows) -> Iterator[str]:
    unsoftened = where(tables["throughput-knees"], series="as built", regime="none")
    moved = [
        (max(a["chips"] / b["chips"], b["chips"] / a["chips"]), b)
        for a, b in zip(knees, unsoftened, strict=False)
    ]
    if moved and tables["throughput"][0]["softening"]:
        factor, knee = max(moved, key=lambda move: move[0])
        if factor == 1:
            yield "With no softening, the knees stay where they are."
        else:
            yield (
                f"With no softening, the knee moves most at {_at(knee)}, "
                f"to {knee['chips']:,} chips."
            )


def _beyond_the_knee(knees: Rows, curves: Rows) -> Iterator[str]:
    """Of the largest machine, at the largest N for which it is too large."""
    for knee in reversed(knees):
        largest = where(curves, n=knee["n"])[-1]
        if largest["chips"] > knee["chips"]:
            use = max(USE_NAMES.keys() - {"pipelines"}, key=lambda u: (largest[f"share_{u}"], u))
            yield (
                f"At {_at(knee)}, {counted(largest['chips'], 'chip')} do useful work in "
                f"{percent(largest['share_pipelines'])} of their clocks. The largest loss is to "
                f"{USE_NAMES[use]}."
            )
            return


def _many_slots(rows: Rows) -> str:
    """Softening hides close encounters, so the collisional system is the one without it."""
    claim = f"The designers claim that over about {MANY_SLOTS} i-particles cannot be kept busy."
    if own := where(rows, regime="run", slots=MANY_SLOTS):
        return f"{claim} Your run would fill {percent(own[0]['filled_share'])} of that many slots."
    own = where(rows, regime="none", slots=MANY_SLOTS)
    opening = f"{claim} With no softening, that many slots are"
    start = pays_from([(row["n"], row["filled_share"]) for row in own], 0.5)
    if start is None:
        return f"{opening} still under half full at {_at(own[-1])}."
    if start == own[0]["n"]:
        return f"{opening} already half full at {_at(own[0])}."
    marked = next(row for row in own if row["n"] >= start)["extrapolated"]
    return (
        f"{opening} half full only from N ≈ {rounded_n(start)}"
        f"{' (extrapolated)' if marked else ''}."
    )


def _what_helps(rows: Rows) -> Iterator[str]:
    if rows := [row for row in rows if row["what_if"] != SUCCESSOR]:
        best = max(rows, key=lambda row: row["gain"])
        change = "faster ports with a faster bus" if best["what_if"] == "both" else best["what_if"]
        yield (
            f"Of the changes that we tried, the best is {change}: it makes a {best['against']} "
            f"{best['gain']:.1f} times as fast at {_at(best)}."
        )


def _by_n(tables: Tables, knees: Rows, curves: Rows) -> Rows:
    table = []
    for knee in knees[:: 1 + len(knees) // 8]:
        (row,) = where(curves, n=knee["n"], chips=knee["chips"])
        own = {"N": knee["n"], "chips (range)": chips_words(knee), "Gflops": _gflops(row["gflops"])}
        for single in where(knees_of(tables, "fixed hosts"), n=knee["n"]):
            unreal = single["chips"] > CHIPS_PER_HOST * single["hosts"]
            words = chips_words(single) + (", never built" if unreal else "")
            own[f"on {counted(single['hosts'], 'host')} only"] = words
        table.append(own)
    return table


def _by_chips(tables: Tables, knee: dict[str, Any], curve: Rows) -> Rows:
    chips, sample = column(curve, "chips"), sample_row(tables)
    single = knee_on_one_host(tables, knee) or knee
    shown = {chips[0], single["chips"], CHIPS_PER_HOST, *around(chips, knee["chips"], 3), chips[-1]}
    span, heading = 1, "to t = 1"
    if sample:
        span = sample["t_end"] - sample["t_start"]
        heading = "whole run" if is_whole(sample) else "run (scaled)"
    return [
        {"chips": row["chips"], "hosts": row["hosts"]}
        | {"Gflops (range)": with_span(row, "gflops", _gflops)}
        | {heading: duration(span * row["seconds_per_time_unit"])}
        | {"most clocks go to": _limit(row)}
        for row in curve
        if row["chips"] in shown
    ]


def _conditions(tables: Tables, knees: Rows) -> str:
    text = (
        f"Worth having means the fewest chips that give {NEAR_BEST:.0%} of the best speed (the "
        f"knee). GRAPE-6 has one host per {CHIPS_PER_HOST} chips."
    )
    if len(knees) == 1 and knees[0]["chips_low"] < knees[0]["chips_high"]:
        text += " The knee's range is {chips_low:,} to {chips_high:,} chips.".format(**knees[0])
    if sample := sample_row(tables):
        caveat = "" if is_whole(sample) else " Ranges leave out the sampling."
        return f"{sample_words(sample)} {text}{caveat}"
    models = f"Plummer models of {_at(knees[0])}" if len(knees) == 1 else "Plummer models"
    models += f" with {softening_words(tables['throughput'][0]['softening'])}"
    if len(knees) > 1 and (beyond := where(knees, extrapolated=True)):
        models += f", extrapolated for N = {' and '.join(f'{k:,}' for k in column(beyond, 'n'))}"
    return f"{text} {models}."


def summarise(tables: Tables) -> Summary:
    knees, curves = knees_of(tables), main_regime(tables["throughput-as-built"])
    findings = [
        *_hosts_or_chips(tables, knees),
        *_beyond_the_knee(knees, curves),
        *_softening(tables, knees),
        _many_slots(tables["throughput-slots"]),
        *_what_helps(tables["throughput-what-if"]),
    ]
    table = _by_chips(tables, knees[0], curves) if len(knees) == 1 else _by_n(tables, knees, curves)
    return Summary(_answer(tables, knees, curves), _conditions(tables, knees), table, findings)
