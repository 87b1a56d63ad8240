"""How many bits of its accumulators each step really uses, and how often a width is too few.

The orbits are computed in doubles, which is quick enough for millions of steps. Each step's terms
are then summed in the machine's order, and the largest value on the way is set against its scale.
"""

import math
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from grape6.compiling.arrays import Reals
from grape6.spec import Spec
from host.driver import convert
from host.driver.tables import I_HINTS
from host.estimating.blocks import Blocks
from host.estimating.estimate import estimate_blocks
from host.hermite import steps
from host.hermite.block_steps import Hermite
from host.hermite.steps import DT, MASS
from host.output.reports import Rows
from host.settings.machine import MachineSettings
from host.settings.units import Units
from host.studies.intervals import poisson
from host.studies.overflow.peaks import peaks_of
from host.studies.rows import where
from host.studies.subject import Subject

PERIOD = 1 / 64  # a Plummer model's first is left out, since the steps grow in it
ENOUGH = 30  # overflows, for a rate that others are compared with
# The columns of the bits that a step used: the quantity, and the rule for the jerk's hint.
KINDS = ("acc", "last"), ("pot", "last"), ("jerk", "last"), ("jerk", "force")
PASS_ACTIVITIES = "i_writes", "passes", "readout"  # what a retry repeats


class Used(NamedTuple):
    bits: NDArray[np.float32]  # of each step, by KINDS. A width of no more than that overflows
    near_zero: NDArray[np.bool_]  # its last jerk was
    too_long: NDArray[np.bool_]  # the integrator made the next step shorter
    blocks: Counter[int]  # how many of each size there were, recorded or not
    span: float

    @classmethod
    def together(cls, runs: list["Used"]) -> "Used":
        bits, near_zero, too_long, blocks, spans = zip(*runs, strict=True)
        arrays = np.concatenate(bits), np.concatenate(near_zero), np.concatenate(too_long)
        return cls(*arrays, sum(blocks, Counter()), sum(spans))


def is_near_zero(jerk: Reals, acc: Reals, step: Reals) -> NDArray[np.bool_]:
    """Whether the jerk changes the force by under a quarter of what is usual in a step."""
    change = jerk * step / np.where(acc > 0, acc, np.inf)
    return change < np.median(change) / 4


def started(subject: Subject, t: float = 0) -> Hermite:
    """In doubles, and advanced to this time."""
    hermite = subject.solver(subject.software())
    hermite.start()
    hermite.advance(t)
    return hermite


def record(
    spec: Spec, hermite: Hermite, end: float = math.inf, most: float = math.inf, chance: float = 1
) -> Used:
    """The next steps, each with this chance, up to a time or a number of them."""
    start, blocks, count = hermite.t, hermite.block_sizes.copy(), 0
    random, seen = np.random.default_rng(1), []
    tree, symmetric = spec.tree, hermite.engine.symmetric_softening
    while count < most and (due := steps.next_block(hermite.due))[0] <= end:
        t, active = due
        if chance < 1:
            active = active[random.random(len(active)) < chance]
        stars = hermite.stars  # a merger leaves these rows in their places
        everyone = steps.predict(stars, hermite.everyone, t, hermite.eps2, False)
        peaks = peaks_of(everyone, stars[:, MASS], active, tree, symmetric)
        step = stars[active, DT]
        hermite.step()
        seen.append((peaks, everyone[active, I_HINTS:], step, stars[active, DT] < step))
        count += len(active)
    peaks, given, step, too_long = map(np.concatenate, zip(*seen, strict=True))
    acc, jerk, pot = abs(given.T)
    # As the driver takes them. The last is that of `steps.predict` with the rule `force`.
    hints = np.column_stack([acc, pot, 6 * jerk, acc / (4 * step)])
    targets = convert.constants_for(Units(), spec.formats)[convert.TARGET :][[0, 2, 1, 1]]
    sign_bit = 1
    bits = np.log2(peaks[:, [0, 2, 1, 1]] + 1e-300) - np.frexp(hints)[1] + targets + sign_bit
    bits[hints == 0] = 0  # the driver then searches for a scale
    blocks = hermite.block_sizes - blocks
    near_zero = is_near_zero(jerk, acc, step)
    return Used(bits.astype(np.float32), near_zero, too_long, blocks, hermite.t - start)


def survey(spec: Spec, model: Subject, count: int) -> Used:
    """About `count` steps, drawn evenly from whole periods, so that no size of step is favoured."""
    hermite = started(model, PERIOD / 2)
    before = hermite.particle_steps
    hermite.advance(PERIOD)
    # The second half of the first period foretells the steps of the next.
    chance = max(count, ENOUGH) / (2 * (hermite.particle_steps - before) + 1)
    end = max(PERIOD * (1 + math.ceil(chance)), hermite.next_time)
    return record(spec, hermite, end, chance=chance)


def _times(used: Used, n: int, machine: MachineSettings) -> dict[str, float | None]:
    """What these blocks would take on the machine, if it can hold the particles."""
    spec = machine.spec
    if n > spec.capacity:
        return {"seconds_per_step": None, "seconds_per_retry": None}
    found = estimate_blocks(machine, Blocks(n, sorted(used.blocks.items()), []), rough=True)
    full = spec.virtual_pipelines * spec.hosts
    passes = sum(math.ceil(size / full) * count for size, count in used.blocks.items())
    in_passes = sum(found["time_split"][activity] for activity in PASS_ACTIVITIES)
    return {"seconds_per_step": found["seconds_per_step"], "seconds_per_retry": in_passes / passes}


def rates(used: Used, n: int, softening: float | None, machine: MachineSettings) -> Rows:
    """For each kind of sum and each width, the steps that would overflow."""
    spec, count, rows = machine.spec, len(used.bits), []
    steps_in_time = sum(size * many for size, many in used.blocks.items()) / used.span
    timing = _times(used, n, machine) | {"preset": machine.preset}
    for (quantity, rule), bits in zip(KINDS, used.bits.T, strict=True):
        real = spec.jerk_accumulator_bits if quantity == "jerk" else spec.force_accumulator_bits
        widths = range(26, 41) if quantity == "jerk" else range(real - 12, real + 1)
        most = float(bits.max())
        for width in sorted({*widths, real}):
            beyond = bits > width
            counted = int(beyond.sum())
            low, high = poisson(counted)
            rows.append(
                {"n": n, "softening": softening, "steps": count, "quantity": quantity}
                | {"jerk_hint": rule, "bits": width, "is_real": width == real}
                | {"overflows_per_step": counted / count}
                | {"low": low / count, "high": min(high / count, 1)}
                | {"overflows_per_time_unit": counted / count * steps_in_time}
                | {"most_bits_seen": most, "extrapolated": False, "counted": counted}
                | {"of_those_near_zero": int(used.near_zero[beyond].sum())}
                | {"of_those_too_long": int(used.too_long[beyond].sum())}
                | timing
            )
    return rows


def jerk_rows(rows: Rows, rule: str = "last", **wanted: Any) -> Rows:
    return where(rows, quantity="jerk", jerk_hint=rule, **wanted)


def last_well_counted(rows: Rows) -> dict[str, Any] | None:
    return next((row for row in reversed(rows) if row["counted"] >= ENOUGH), None)


def by_kind(row: dict[str, Any]) -> tuple[int, int]:
    """The overflows in steps that proved too long, and those in the others."""
    return row["of_those_too_long"], row["counted"] - row["of_those_too_long"]


def extend(short: Rows, long: Rows) -> None:
    """Where a short run has too few overflows, scale those of a long count to it.

    The two kinds of step are scaled apart, since their tails differ and their mix changes with N.
    """
    own, counts = jerk_rows(short), {row["bits"]: row for row in jerk_rows(long)}
    anchor, rare = last_well_counted(own), last_well_counted(jerk_rows(long))
    if not anchor or not rare:
        return
    base = counts[anchor["bits"]]
    if base["counted"] <= anchor["counted"] or not all(by_kind(base)):
        return
    weights = np.divide(by_kind(anchor), by_kind(base)) * base["steps"] / anchor["steps"]
    for row in own[own.index(anchor) + 1 :]:
        mix = by_kind(counts[min(row["bits"], rare["bits"])])
        gain = float(np.average(weights, weights=mix)) / anchor["overflows_per_step"]
        theirs = counts[row["bits"]]
        scaled = {k: gain * anchor[k] * theirs[k] for k in ("overflows_per_step", "low", "high")}
        if scaled["high"] >= row["low"]:  # unless its own count refutes that
            in_time = gain * anchor["overflows_per_time_unit"] * theirs["overflows_per_step"]
            row.update(scaled, overflows_per_time_unit=in_time, extrapolated=True)
