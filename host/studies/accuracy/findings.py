"""What the accuracy study's tables say."""

from collections.abc import Iterator
from statistics import median
from typing import Any

import numpy as np

from host.output.reports import Rows
from host.output.wording import counted
from host.studies.rows import column, groups, where

QUANTITIES = ("acc", "jerk", "pot", "predicted_x", "predicted_v")
PUBLISHED_FLOOR = 1e-11  # of a GRAPE-6A, by Portegies Zwart, Belleman and Geldof 2007
_MODES = {"jam": "jamming", "nearest-even": "rounding to nearest", "truncate": "truncation"}


def _series(
    rows: Rows, factor: str, key: str = "median", quantity: str = "acc"
) -> dict[Any, float]:
    return {row["value"]: row[key] for row in where(rows, factor=factor, quantity=quantity)}


def _enough_bits(rows: Rows) -> Iterator[str]:
    """A width is enough if it and all wider ones keep every seed within 3 times float64's error."""
    by_bits = dict(sorted(groups(rows, "force_bits").items(), reverse=True))
    enough = None
    for bits, runs in by_bits.items():
        if any(r["given_up"] or r["energy_error"] > 3 * r["float64_error"] for r in runs):
            break
        enough = bits
    if rows:
        errors = column(by_bits[enough or max(by_bits)], "energy_error")
        seen = (
            f"{median(errors):.0e} ({min(errors):.0e} to {max(errors):.0e} over "
            f"{counted(len(errors), 'seed')})"
        )
        how = (
            f"For N = {rows[0]['n']:,} to t = {rows[0]['t_end']:g}, with eta = {rows[0]['eta']:g} "
            "and a softening of 1/64"
        )
        yield (
            f"{how}, {enough} mantissa bits are the least of those tried that keep every seed's "
            f"energy error within 3 times float64's, at {seen}."
            if enough
            else f"{how}, even {max(by_bits)} mantissa bits leave an energy error of {seen}, more "
            "than 3 times float64's for some seed."
        )
    if slow := [row["force_bits"] for row in rows if row["steps_over_float64"] > 1.5]:
        yield (
            f"At {max(slow)} bits or fewer, rounding noise can multiply the steps by more than 1.5."
        )


def _forces(rows: Rows) -> Iterator[str]:
    if len(bits := _series(rows, "force_bits")) > 1:
        gain = 2 ** -np.polyfit(list(bits), np.log2(list(bits.values())), 1)[0]
        shown = 24 if 24 in bits else max(bits)
        jerk, pot = (
            where(rows, factor="force_bits", value=shown, quantity=q)[0] for q in ("jerk", "pot")
        )
        yield (
            f"Each mantissa bit divides the force error by {gain:.2f}. With {shown} bits the "
            "median "
            f"error is {bits[shown]:.1e} in the acceleration and {pot['median']:.1e} in the "
            f"potential; the jerk, with its own {jerk['jerk_bits']} bits, has {jerk['median']:.1e}."
        )


def _bias(tables: dict[str, Rows]) -> Iterator[str]:
    errors, bias = (_series(tables["accuracy"], "rounding", key) for key in ("median", "bias"))
    stages = tables["accuracy-bias"]
    main = max(stages, key=lambda row: abs(row["bias"]))
    if main["low"] <= 0 <= main["high"]:
        yield "No stage of the pipeline shows a bias."
    else:
        total = sum(column(stages, "bias"))
        why = ""
        if main["stage"] == "the r^-5 table":
            why = ", whose interpolation cuts its products short in every rounding mode"
        yield (
            "At the machine's own widths, a pair's force is too "
            f"{'large' if total > 0 else 'small'} "
            f"by {abs(total):.1e} on average. The largest part, {main['bias']:+.1e} "
            f"({main['low']:+.1e} to {main['high']:+.1e}), comes from {main['stage']}{why}. "
            "Other errors average out over the pairs, and a bias does not."
        )
    if errors:
        parts = (
            f"{errors[m]:.1e} with {_MODES[m]} (the bias is {abs(bias[m]) / errors[m]:.0%} of that)"
            for m in errors
        )
        yield f"The median force error is {', '.join(parts)}."


def _factors(rows: Rows) -> Iterator[str]:
    for factor, words in ("table_segments", "A table of {} segments"), ("xunit", "An xunit of {}"):
        if len(series := _series(rows, factor)) > 1:
            least = min(v for v, error in series.items() if error < 1.5 * min(series.values()))
            yield (
                f"{words.format(least)} is the least of those tried, {min(series)} to "
                f"{max(series)}, that comes within 50% of their best force error."
            )
    if len(sizes := _series(rows, "n")) > 1:
        yield (
            f"From N = {min(sizes):,} to {max(sizes):,} the force error stays between "
            f"{min(sizes.values()):.1e} and {max(sizes.values()):.1e}."
        )
    if len(both := _series(rows, "symmetric_softening")) > 1:
        yield (
            f"Symmetric softening makes the force error {both[True] / both[False]:.2f} times as "
            "large."
        )


def _floors(rows: Rows) -> Iterator[str]:
    """Hermite's error goes as eta squared. A floor is where it rises, or falls slower than eta."""
    for engine, runs in groups(rows, "engine").items():
        last = min(runs, key=lambda row: row["eta"])
        if not (longer := [row for row in runs if row["eta"] >= 4 * last["eta"]]):
            continue
        before, best = min(longer, key=lambda row: row["eta"]), min(column(runs, "energy_error"))
        gain, factor = before["energy_error"] / last["energy_error"], before["eta"] / last["eta"]
        evidence = (
            f"for one seed, from eta = {before['eta']:g} to {last['eta']:g} it is divided by "
            f"{gain:.2g}, where the method alone gives {factor**2:.0f}"
        )
        if best < last["energy_error"]:
            evidence += ", and a larger eta does better"
        stalled = gain < factor or best < last["energy_error"]
        floor = stalled or gain < factor**2 / 2
        if engine == "float64":  # its rounding lies far below, so all else is one seed's scatter
            yield f"On {engine} the energy error falls to {best:.0e}: {evidence}."
        elif floor:
            words = "reaches a floor near" if stalled else "is levelling off, at"
            yield f"On {engine} the energy error {words} {best:.0e}: {evidence}."
        else:
            yield f"On {engine} the energy error falls to {best:.0e} with no floor: {evidence}."
        if engine == "grape6":
            exact = min(column(where(rows, engine="float64"), "energy_error"), default=0)
            outcome = "is not reproduced" if floor and best > 3 * exact else "cannot be judged"
            outcome = "is reproduced" if best < 3 * PUBLISHED_FLOOR else outcome
            on_float64 = f", and {exact:.0e} on float64" if exact else ""
            yield (
                f"The {PUBLISHED_FLOOR:.0e} that was published for a GRAPE-6A {outcome} by these "
                f"runs, which reach {best:.0e}{on_float64}."
            )


def findings(tables: dict[str, Rows]) -> list[str]:
    return [
        *_enough_bits(tables["accuracy-energy-bits"]),
        *_forces(tables["accuracy"]),
        *_bias(tables),
        *_factors(tables["accuracy"]),
        *_floors(tables["accuracy-energy"]),
    ]


def headline(tables: dict[str, Rows]) -> Rows:
    rows, runs = tables["accuracy"], tables["accuracy-energy-bits"]
    return [
        {
            "force bits": row["value"],
            "jerk bits": row["jerk_bits"],
            "predictor bits": row["predictor_bits"],
        }
        | {
            f"median {q}": _series(rows, "force_bits", quantity=q)[row["value"]]
            for q in QUANTITIES[:3]
        }
        | {"median energy": median(column(where(runs, force_bits=row["value"]), "energy_error"))}
        | {"given up": len(where(runs, force_bits=row["value"], given_up=True))}
        for row in where(rows, factor="force_bits", quantity="acc")
    ]
