"""How many blocks of each size a run takes: recorded from a run, or drawn from fitted laws.

The laws, in block_law.json, give the steps of a particle and the blocks in a unit of time, for a
Plummer model. The sizes between follow from the hierarchy of block steps.
"""

import csv
import json
import math
from collections.abc import Callable
from functools import cache
from pathlib import Path
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from host.errors import InputError
from host.settings.text import read_text


class Blocks(NamedTuple):
    n: int
    sizes: list[tuple[float, float]]  # a size, and how many such blocks fall in a unit of time
    notes: list[str]


@cache
def _law() -> dict[str, Any]:
    law: dict[str, Any] = json.loads(Path(__file__).with_name("block_law.json").read_text())
    return law


def saturating(n: Any, factor: float, power: float, ceiling: float) -> Any:
    """A power of N that levels off, as the rates do once softening hides the closest encounters."""
    return ((factor * n**power) ** -4 + ceiling**-4) ** -0.25


def _rate(what: str, n: int, softening: float, eta: float) -> float:
    law = _law()
    logs = []
    for fit in law["laws"]:
        factor, power, ceiling = fit[what]["coefficients"]
        size = n if power > 0 else min(n, law["n"][-1])  # a fall is not carried beyond the runs
        logs.append(math.log2(saturating(size, factor, power, ceiling)))
    softenings = np.log([fit["softening"] + 2**-12 for fit in law["laws"]])
    rate = 2 ** np.interp(math.log(softening + 2**-12), softenings, logs)
    return float(rate * (eta / law["eta"]) ** law["eta_power"][what])


def _bisect(too_low: Callable[[float], bool], low: float, high: float) -> float:
    for _ in range(24):
        middle = (low + high) / 2
        low, high = (middle, high) if too_low(middle) else (low, middle)
    return low


def _levels(n: int, max_step: float, centre: float, width: float) -> list[tuple[float, float]]:
    """The blocks if log2 of the steps is normal. A level's blocks hold all shorter steps too."""
    levels = [(float(n), 1 / max_step)]
    for level in range(1, 48):
        expected = n * NormalDist().cdf((centre - level) / width)
        if expected < 1e-6:
            break
        # Short steps come in pairs, and a time with no particle due has no block.
        occupied = -math.expm1(-expected / 2)
        levels.append((min(expected / occupied, n), occupied * 2 ** (level - 1) / max_step))
    return levels


@cache
def hierarchy(n: int, steps: float, blocks: float, max_step: float) -> list[tuple[float, float]]:
    """Sizes and counts that give so many steps of a particle, and blocks, in a unit of time."""

    def levels(width: float) -> list[tuple[float, float]]:
        def too_few_steps(centre: float) -> bool:
            return sum(a * b for a, b in _levels(n, max_step, centre, width)) < n * steps

        return _levels(n, max_step, _bisect(too_few_steps, -12, 40), width)

    return levels(_bisect(lambda w: sum(count for _, count in levels(w)) < blocks, 0.2, 2.5))


def drawn(n: int, softening: float, eta: float, max_step: float) -> Blocks:
    steps, blocks = (_rate(what, n, softening, eta) for what in ("steps", "blocks"))
    law, notes = _law(), []
    for name, value, (low, *_, high) in (
        ("N", n, law["n"]),
        ("eta", eta, law["eta_range"]),
        ("softening", softening, [fit["softening"] for fit in law["laws"]]),
    ):
        if not low <= value <= high:
            notes.append(
                f"Block sizes are extrapolated: the laws were fitted for {name} from "
                f"{low:g} to {high:g}."
            )
    return Blocks(n, hierarchy(n, steps, blocks, max_step), notes)


def recorded(folder: Path) -> Blocks:
    """From the results of a finished run."""

    def table(name: str) -> list[dict[str, str]]:
        return list(csv.DictReader(read_text(folder / name, 2**28).splitlines()))

    try:
        summary = json.loads(read_text(folder / "summary.json", 2**20))
        if "stopped" in summary:
            raise InputError(f"the run in {folder} was stopped")
        n = int(summary["n"])
        outputs = table("diagnostics.csv")
        span = float(outputs[-1]["t"]) - float(outputs[0]["t"])
        sizes = [(float(row["size"]), float(row["blocks"]) / span) for row in table("blocks.csv")]
        if sizes and all(1 <= size <= n and 0 < count < math.inf for size, count in sizes):
            return Blocks(n, sizes, [])
    except InputError as error:
        raise InputError(f"{error}; --blocks takes the folder of a finished run") from None
    except (ValueError, LookupError, TypeError, ZeroDivisionError, csv.Error):
        pass
    raise InputError(f"{folder} does not hold the blocks of a finished run")
