"""What the accuracy study's tables say."""

from collections.abc import Iterator
from statistics import median
from typing import Any

import numpy as np

from grape6.spec import Spec
from host.output.reports import Rows
from host.output.wording import counted
from host.studies.accuracy.measure import is_noisy
from host.studies.interface import Summary, Tables
from host.studies.rows import around, column, groups, median_and_range, where
from host.studies.user_run import run_words, sample_row, sample_words

ENOUGH = 3  # times the energy error of float64, within which rounding is said not to matter
REAL_BITS = Spec().force_bits


def _series(rows: Rows, factor: str) -> dict[Any, float]:
    """The acceleration's median errors, for each value of a factor."""
    own = where(rows, factor=factor, quantity="acc")
    return {row["value"]: row["median"] for row in own if row["median"]}


def _is_close(run: dict[str, Any]) -> bool:
    return not run["given_up"] and run["energy_error"] <= ENOUGH * run["float64_error"]


def _enough_bits(runs: Rows) -> int | None:
    """The least width at which, as at all wider ones, every seed is close to float64."""
    enough = None
    for bits, seeds in sorted(groups(runs, "force_bits").items(), reverse=True):
        if not all(map(_is_close, seeds)):
            break
        enough = bits
    return enough


def marked_bits(runs: Rows) -> tuple[int, bool]:
    """The width that answers the question, and whether it is enough."""
    enough = _enough_bits(runs)
    return enough or max(column(runs, "force_bits")), enough is not None


def _answer(runs: Rows, sample: dict[str, Any] | None = None) -> Iterator[str]:
    if not runs:
        return
    bits, enough = marked_bits(runs)
    error = f"the energy error of {run_words(sample)}" if sample else "the energy error"
    limit = f"{error} within {ENOUGH} times that of float64"
    if not enough:
        yield f"Even {bits} mantissa bits do not keep {limit}; GRAPE-6 has {REAL_BITS}."
    elif bits == min(column(runs, "force_bits")):
        yield f"{bits} mantissa bits, the fewest tried, keep {limit}; GRAPE-6 has {REAL_BITS}."
    else:
        yield f"{bits} mantissa bits keep {limit}; GRAPE-6 has {REAL_BITS}."
    if slow := [run["force_bits"] for run in runs if is_noisy(run)]:
        yield f"At {max(slow)} bits, rounding noise still shortens the steps and slows a run."


def _forces(rows: Rows) -> Iterator[str]:
    if len(errors := _series(rows, "force_bits")) > 1:
        gain = 2 ** -np.polyfit(list(errors), np.log2(list(errors.values())), 1)[0]
        bits = REAL_BITS if REAL_BITS in errors else max(errors)
        yield (
            f"Each mantissa bit divides the force error by {gain:.1f}. With {bits} bits its "
            f"median is {errors[bits]:.1e}."
        )


def floors(runs: Rows, key: str) -> list[float]:
    """Each seed's least error, of the runs that reached their end."""
    seeds = groups(where(runs, given_up=False), "seed").values()
    return [min(column(own, key)) for own in seeds]


def has_floor(runs: Rows) -> bool:
    """Whether the hardware, and not the time step, sets the least error of most seeds."""
    pairs = zip(floors(runs, "energy_error"), floors(runs, "float64_error"), strict=True)
    limited = [ours > ENOUGH * exact for ours, exact in pairs]
    return 2 * sum(limited) > len(limited)


def _floor(runs: Rows) -> Iterator[str]:
    if not (least := floors(runs, "energy_error")):
        return
    ours, exact = median_and_range(least), median_and_range(floors(runs, "float64_error"))
    if has_floor(runs):
        yield f"With short steps the energy error has a floor of {ours}; float64 reaches {exact}."
    else:
        yield f"No floor shows at these steps: the error falls to {ours}, and {exact} on float64."


def _bias(stages: Rows, runs: Rows) -> str:
    """The stages are those of a Plummer model's pairs, also beside a user's run."""
    main, total = max(stages, key=lambda row: abs(row["bias"])), sum(column(stages, "bias"))
    if main["low"] <= 0 <= main["high"]:
        return "No stage of the pipeline shows a bias."
    text = (
        f"A Plummer model's forces are too {'large' if total > 0 else 'small'} by "
        f"{abs(total):.1e} on average, most of all from {main['stage']}."
    )
    if not has_floor(runs):
        return text
    plain, biased = floors(runs, "energy_error"), floors(runs, "with_biased_g")
    if median(biased) < median(plain) / 2:
        return (
            f"{text} Treating this bias as a change of G lowers the floor to "
            f"{median_and_range(biased)}."
        )
    return f"{text} This bias does not explain the floor: {median_and_range(biased)} remains."


def _other_widths(rows: Rows) -> Iterator[str]:
    parts = []
    for factor, words in ("table_segments", "a table of {:,} segments"), ("xunit", "xunit = {}"):
        if len(errors := _series(rows, factor)) > 1:
            good = [value for value in errors if errors[value] < 1.5 * min(errors.values())]
            parts.append(words.format(min(good)))
    if parts:
        yield f"The force error stays within 50% of its best down to {', and to '.join(parts)}."


def _energy_words(seeds: Rows) -> str:
    if where(seeds, given_up=True):
        return "given up: too many steps"
    return median_and_range(column(seeds, "energy_error"))


def _table(tables: Tables) -> Rows:
    if not (runs := tables["accuracy-energy-bits"]):
        return []
    by_bits, forces = groups(runs, "force_bits"), _series(tables["accuracy"], "force_bits")
    return [
        {
            "bits": bits,
            "force error": f"{forces[bits]:.1e}" if bits in forces else None,
            "energy error": _energy_words(by_bits[bits]),
            "on float64": f"{median(column(by_bits[bits], 'float64_error')):.0e}",
            "enough": all(map(_is_close, by_bits[bits])),
        }
        for bits in around(sorted(by_bits), marked_bits(runs)[0])
    ]


def _conditions(tables: Tables) -> str:
    runs, sample = tables["accuracy-energy-bits"], sample_row(tables)
    seeds = len(groups(runs or tables["accuracy-floor"], "seed"))
    if sample:
        return f"{sample_words(sample)} Ranges are over {counted(seeds, 'orientation')}."
    if not runs:
        return "Plummer models with a softening of 1/64."
    size = "N = {n:,} to t = {t_end:g}, with eta = {eta:g}".format(**runs[0])
    return f"Plummer models of {size} and a softening of 1/64; {counted(seeds, 'seed')}."


def summarise(tables: Tables) -> Summary:
    sentences = [
        *_answer(tables["accuracy-energy-bits"], sample_row(tables)),
        *_forces(tables["accuracy"]),
        *_floor(tables["accuracy-floor"]),
        _bias(tables["accuracy-bias"], tables["accuracy-floor"]),
        *_other_widths(tables["accuracy"]),
    ]
    return Summary(sentences[0], _conditions(tables), _table(tables), sentences[1:])
