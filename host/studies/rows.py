"""Picking from a study's tables, and figures that come with a range."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import pairwise
from statistics import median
from typing import Any, TypeVar

from host.output.reports import Rows
from host.output.wording import two_figures

T = TypeVar("T")
NEAR_BEST = 0.9


def where(rows: Rows, **wanted: Any) -> Rows:
    return [row for row in rows if all(row[key] == value for key, value in wanted.items())]


def groups(rows: Rows, key: str) -> dict[Any, Rows]:
    """The rows for each value in a column, in order of appearance."""
    return {value: where(rows, **{key: value}) for value in dict.fromkeys(column(rows, key))}


def columns(rows: Rows, *keys: str) -> list[list[Any]]:
    return [column(rows, key) for key in keys]


def column(rows: Rows, key: str) -> list[Any]:
    return [row[key] for row in rows]


def near_best(rows: Rows) -> Rows:
    best = max(column(rows, "gflops"))
    return [row for row in rows if row["gflops"] >= NEAR_BEST * best]


def spanned(key: str, values: Iterable[float]) -> dict[str, float]:
    """The first value as a column, with the least and the greatest of them all beside it."""
    first, *_ = values = list(values)
    return {key: first, f"{key}_low": min(values), f"{key}_high": max(values)}


def with_span(row: Mapping[str, Any], key: str, words: Callable[[Any], str]) -> str:
    """Those three columns as text."""
    value, low, high = (words(row[key + end]) for end in ("", "_low", "_high"))
    return value if low == high else f"{value} ({low} to {high})"


def span(values: Iterable[float], form: str) -> str:
    """The least and the greatest, or one figure if they read the same."""
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(format(end, form) for end in (ordered[0], ordered[-1])))


def whole_range(rows: Rows, key: str) -> tuple[float, float]:
    """The ends of all these rows' ranges."""
    return min(column(rows, f"{key}_low")), max(column(rows, f"{key}_high"))


def thinned(values: list[int]) -> list[int]:
    """As many as a summary's table has room for, with the first and the last."""
    return sorted({values[round(k * (len(values) - 1) / 7)] for k in range(8)})


def median_and_range(values: Sequence[float]) -> str:
    """Of errors over several seeds, to one figure."""
    row = {"error": median(values), "error_low": min(values), "error_high": max(values)}
    return with_span(row, "error", "{:.0e}".format)


def around(values: Sequence[T], middle: T, count: int = 8) -> Sequence[T]:
    """As many of the values as a summary's table has room for."""
    start = min(values.index(middle) - count // 2, len(values) - count)
    return values[max(start, 0) :][:count]


def pays_from(gains: list[tuple[int, float]], factor: float) -> float | None:
    """The N from which a gain stays at or above the factor, interpolated between sizes."""
    if not gains or gains[-1][1] < factor:
        return None
    for (n0, g0), (n1, g1) in reversed(list(pairwise(gains))):
        if g0 < factor and g1 == math.inf:
            return float(n1)
        if g0 < factor:
            return float(n0 * (n1 / n0) ** (math.log(factor / g0) / math.log(g1 / g0)))
    return float(gains[0][0])


def rounded_n(n: float) -> str:
    return f"{round(two_figures(n)):,}"
