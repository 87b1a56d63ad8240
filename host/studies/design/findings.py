"""What the design study's tables say."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from host.output.reports import Rows
from host.output.wording import counted
from host.studies.design.measure import cheapest
from host.studies.interface import Summary, Tables
from host.studies.rows import around, column, columns, where
from host.studies.user_run import run_words, sample_row, sample_words

FEW = 32  # particles, below which too few different distances are probed
SLOWED = 1.2  # times the simulated time of GRAPE-6's widths


def widths_words(row: dict[str, Any]) -> str:
    return f"{row['force_bits']} bits and a table of {row['table_segments']:,} segments"


def _answer(rows: Rows, sample: dict[str, Any] | None = None) -> str:
    wanted, scope = rows[0]["wanted"], f" in {run_words(sample)}" if sample else ""
    if design := cheapest(rows, wanted):
        return (
            f"The smallest chip with a force error of {wanted:g}{scope} has {design['force_bits']} "
            f"mantissa bits, and {design['chip_area']:.0%} of GRAPE-6's area."
        )
    least = min(column(rows, "error_high"))
    return f"No design meets a force error of {wanted:g}{scope}; the best has {least:.1e}."


def _in_a_run(row: dict[str, Any]) -> str:
    time = f"{row['time_over_grape6']:.2f} times as long as on GRAPE-6's widths"
    if row["given_up"]:
        return (
            f"Its rounding noise ruined a run, which stopped after {time}. Ask for a lower error."
        )
    if row["time_over_grape6"] > SLOWED:
        return f"Its rounding noise slows a run, which takes {time}. Ask for a lower error."
    return f"Its rounding noise hardly slows a run, which takes {time}."


def _trade_off(rows: Rows) -> Iterator[str]:
    errors, areas = columns(where(rows, best=True), "error_high", "chip_area")
    if len(errors) > 2 and max(errors) > 10 * min(errors) > 0:
        slope = -np.polyfit(np.log10(errors), areas, 1)[0]
        yield f"On average, a force error ten times lower costs {slope:.0%} of GRAPE-6's area."
    for real in where(rows, is_grape6=True):
        yield f"GRAPE-6's own {widths_words(real)} give an error of {real['error_high']:.1e}."


def _table(rows: Rows) -> Rows:
    """The cheapest design for each power of ten, and GRAPE-6's."""
    wanted, errors = rows[0]["wanted"], [e for e in column(rows, "error_high") if e] or [1]
    powers = range(math.ceil(math.log10(min(errors))), math.ceil(math.log10(max(errors))) + 1)
    limits = sorted({wanted, *(float(f"1e{power}") for power in powers)}, reverse=True)
    designs = {
        f"{'wanted: ' if limit == wanted else ''}{limit:g}": design
        for limit in around(limits, wanted, 5)
        if (design := cheapest(rows, limit))
    }
    for real in where(rows, is_grape6=True):
        designs["GRAPE-6"] = real
    return [
        {"for an error of": label, "bits": row["force_bits"], "segments": row["table_segments"]}
        | {"area": f"{row['chip_area']:.0%}", "error": f"{row['error_high']:.1e}"}
        for label, row in designs.items()
    ]


def _conditions(tables: Tables) -> str:
    first, sample = tables["design"][0], sample_row(tables)
    subject = f"Plummer models of N = {first['n']:,} with a softening of 1/64."
    seeds = counted(first["seeds"], "orientation" if sample else "seed")
    error = f"Errors are medians, for the worst of {seeds}; areas are first-order."
    return f"{sample_words(sample) if sample else subject} {error}"


def summarise(tables: Tables) -> Summary:
    rows = tables["design"]
    findings = [*map(_in_a_run, tables["design-run"]), *_trade_off(rows)]
    if rows[0]["n"] < FEW:
        findings.insert(0, "Warning: with so few particles, a design can meet the error by luck.")
    return Summary(_answer(rows, sample_row(tables)), _conditions(tables), _table(rows), findings)
