"""How often sums and neighbour lists overflow, what that costs, and what avoids it."""

import itertools
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from grape6.compiling.arrays import Integers, Reals
from grape6.parts.part import Process
from grape6.spec import Strict
from host.driver import tables as at
from host.driver.tables import Answer
from host.engines.opening import open_machine
from host.hermite.solver import Hermite
from host.hermite.steps import ACC, DT, JERK
from host.output.reports import Rows
from host.output.wording import counted
from host.particles.models import plummer
from host.runs.config import Count, Eta, Softening
from host.solving.solver import Job
from host.studies.measuring import forces, i_table, j_table, load, reference, statistics
from host.studies.study import Bench, column, groups, where

METHOD = (
    "Retries are counted in real runs of Plummer models, after the first steps have settled. The "
    "jerk's hint always lands on bit 25 of its accumulator, so the width sets the headroom. At 32 "
    "bits an overflow is too rare to count in a short run; narrower accumulators show the trend, "
    "and a stress run with very long steps brings it within reach.",
    "The hint rule `last` is the last jerk. The rule `force` is the jerk that would change the "
    "force by an eighth in one step. A jerk counts as near zero if, in those terms, it is below a "
    "quarter of the run's median. The cost of retries is the simulated time of the repeated "
    "passes and their transfers, taken at the run's mean for a pass.",
    "Neighbour lists are asked for in full passes of particles from all over the model.",
)
Radius = Annotated[float, Field(gt=0, le=100)]


class Settings(Strict):
    seed: int = Field(default=1, ge=0)
    n: tuple[Count, ...] = (256, 1024, 4096)
    jerk_accumulator_bits: tuple[Annotated[int, Field(ge=26, le=64)], ...] = (27, 28, 29, 32, 40)
    jerk_hint: tuple[Literal["last", "force"], ...] = ("last", "force")
    steps: Count = 50_000  # particle steps of each run
    softening: Softening = 1 / 1024
    eta: Eta = 0.02
    stress_steps: int = Field(default=200_000, ge=0)  # of each stress run: N = 256 and eta = 1
    hint_excess_bits: tuple[Annotated[int, Field(ge=0, le=64)], ...] = (0, 1, 2, *range(4, 44, 4))
    list_n: Count = 16384
    radius: tuple[Radius, ...] = (0.05, 0.1, 0.15, 0.2, 0.3, 0.45)
    chips: tuple[Annotated[int, Field(ge=1)], ...] = (1, 4, 32)


def _retries(
    settings: Settings, bench: Bench, scene: str, n: int, bits: int, rule: Any
) -> dict[str, Any]:
    eta, softening, steps = (
        (1, 1 / 256, settings.stress_steps)
        if scene == "stress"
        else (settings.eta, settings.softening, settings.steps)
    )
    engine = open_machine(bench.machine(jerk_accumulator_bits=bits))
    hermite = Hermite(Job(engine, plummer(n, settings.seed), softening, eta=eta, jerk_hint=rule))
    hermite.start()
    hermite.advance(1 / 64)
    hermite.block_sizes.clear()
    seen, ask = [], engine.forces

    def watched(
        rank: int, t: float, index: Integers, table: Reals, steps: bool = False
    ) -> Process[Answer]:
        stars = hermite.stars[index]
        answer = yield from ask(rank, t, index, table, steps)
        seen.append((stars, answer.overflows))
        return answer

    def totals() -> Reals:
        hosts = engine.machine.hosts
        in_passes = sum(h.time_split[a] for h in hosts for a in ("i_writes", "passes", "readout"))
        passes = sum(h.node.passes for h in hosts)
        return np.array([engine.retries, passes, in_passes / len(hosts), engine.machine.now])

    engine.forces, before = watched, totals()  # type: ignore[method-assign]
    while hermite.particle_steps < steps:
        hermite.step()
    retries, passes, in_passes, ticks = totals() - before
    stars, overflows = map(np.concatenate, zip(*seen, strict=True))
    acc, jerk = (np.linalg.norm(stars[:, k : k + 3], axis=1) for k in (ACC, JERK))
    change, overflowed = jerk * stars[:, DT] / acc, overflows[:, 1] > 0
    return {
        "scene": scene,
        "n": n,
        "jerk_accumulator_bits": bits,
        "jerk_hint": rule,
        "particle_steps": hermite.particle_steps,
        "passes": int(passes),
        "retries": int(retries),
        "jerk_overflows": int(overflowed.sum()),
        "of_those_near_zero": int((change[overflowed] < np.median(change) / 4).sum()),
        "other_overflows": int(overflows[:, ::2].any(axis=1).sum()),
        "overflows_per_step": float(overflowed.mean()),
        "share_of_time": float(retries / passes * in_passes / ticks),
    }


def _large_hints(settings: Settings, bench: Bench) -> Rows:
    particles = plummer(1024, settings.seed)
    j, i = j_table(particles), i_table(particles, 256, settings.softening**2)
    engine = load(open_machine(bench.machine()), j)
    exact = reference(j, i)
    rows = []
    parts = {"acc": slice(3), "jerk": slice(3, 6), "pot": slice(6, 7)}
    largest = np.column_stack([abs(exact[:, part]).max(axis=1) for part in parts.values()])
    for excess in settings.hint_excess_bits:
        i[:, at.I_HINTS :] = largest / [1, 6, 1] * 2.0**excess
        ours = forces(engine, i)
        rows.append(
            {"hint_excess_bits": excess}
            | {q: statistics(ours[:, p], exact[:, p])["median"] for q, p in parts.items()}
        )
    return rows


def _lists(settings: Settings, bench: Bench) -> Rows:
    particles, rows = plummer(settings.list_n, settings.seed), []
    for chips in settings.chips:
        machine = bench.machine("chip", hosts=1, chips=chips)
        engine = load(open_machine(machine), j_table(particles))
        size, engine.with_neighbours = machine.spec.virtual_pipelines, True
        everyone = i_table(particles, 6 * size, settings.softening**2)
        everyone[:, at.I_HINTS :] = 100, 1e4, 100
        batches = np.array_split(np.arange(len(everyone)), -(-len(everyone) // size))
        for radius in settings.radius:
            everyone[:, at.I_H2], found, passes = radius**2, 0, []
            for index in batches:
                before = engine.machine.nodes[0].passes - engine.retries
                answer = engine.forces_on(0, index, everyone[index], 0 * index)
                found += sum(map(len, answer.neighbours or ()))
                passes.append(engine.machine.nodes[0].passes - engine.retries - before)
            rows.append(
                {
                    "chips": chips,
                    "radius": radius,
                    "mean_neighbours": found / len(everyone),
                    "overflowing_share": float(np.mean(np.array(passes) > 1)),
                    "passes_for_whole_lists": float(np.mean(passes)),
                }
            )
    return rows


def measure(settings: Settings, bench: Bench) -> dict[str, Rows]:
    runs = [
        ("ordinary", *point)
        for point in itertools.product(
            settings.n, settings.jerk_accumulator_bits, settings.jerk_hint
        )
    ]
    if settings.stress_steps:
        runs += [("stress", 256, bits, rule) for bits in (32, 40) for rule in settings.jerk_hint]
    tables = {
        "overflow": [],
        "overflow-hints": _large_hints(settings, bench),
        "overflow-lists": _lists(settings, bench),
    }
    for k, run in enumerate(runs, 1):
        tables["overflow"].append(_retries(settings, bench, *run))
        bench.progress(k / len(runs))
    return tables


def _total(rows: Rows, column: str, **wanted: Any) -> int:
    return sum(row[column] for row in where(rows, **wanted))


def _remark(words: str, holds: bool | None, evidence: str) -> str:
    verdict = {
        True: "holds",
        False: "does not hold here",
        None: "cannot be judged from these runs",
    }[holds]
    return f"The designers' remark that {words} {verdict}: {evidence}."


def _trend(rows: Rows) -> list[str]:
    """From the widths at which enough overflows were counted."""
    widths = sorted({row["jerk_accumulator_bits"] for row in rows})
    counts = {w: _total(rows, "jerk_overflows", jerk_accumulator_bits=w) for w in widths}
    rates = {
        w: c / _total(rows, "particle_steps", jerk_accumulator_bits=w)
        for w, c in counts.items()
        if c >= 5
    }
    if len(rates) < 2:
        return []
    slope, offset = np.polyfit(list(rates), np.log2(list(rates.values())), 1)
    at_32, narrow = 2 ** (offset + 32 * slope), where(rows, jerk_accumulator_bits=min(rates))
    by_n = ", ".join(f"{row['overflows_per_step']:.1e} at N = {row['n']:,}" for row in narrow)
    rising = narrow[-1]["overflows_per_step"] > 2 * narrow[0]["overflows_per_step"]
    return [
        f"Each bit of the jerk's accumulator divides its overflows by {2**-slope:.1f}, which puts "
        f"GRAPE-6's 32 bits at about one in {1e-6 / at_32:.2g} million particle steps.",
        _remark(
            "the jerk overflowed often at large N",
            True if rising and at_32 > 1e-5 else None,
            f"at {min(rates)} bits the rate is {by_n}; they ran up to 2 million particles",
        ),
    ]


def _remarks(rows: Rows) -> list[str]:
    found = _trend(where(rows, scene="ordinary", jerk_hint="last"))
    last = where(rows, jerk_hint="last")
    ordinary = where(last, scene="ordinary")
    if rare := [
        row for row in ordinary if row["jerk_accumulator_bits"] >= 28 and row["jerk_overflows"]
    ]:
        near, count = _total(rare, "of_those_near_zero"), _total(rare, "jerk_overflows")
        evidence = f"it was in {near} of {count} overflows at 28 bits or more"
        found.append(_remark("the last jerk was mostly near zero", near > count / 2, evidence))
    if last and where(rows, jerk_hint="force"):
        old, new, stressed_old, stressed_new = (
            _total(rows, "jerk_overflows", scene=scene, jerk_hint=rule)
            for scene in ("ordinary", "stress")
            for rule in ("last", "force")
        )
        evidence = f"ordinary runs had {new} overflows with it and {old} without"
        if stressed_old or stressed_new:
            evidence += (
                f"; stress runs, whose steps are far too long, had {stressed_new} and "
                f"{stressed_old}"
            )
        words = "a hint from the force and the step avoids it"
        found.append(_remark(words, new < old / 2 if old else None, evidence))
    old, new = (_total(last, "retries", jerk_accumulator_bits=bits) for bits in (32, 40))
    if where(last, jerk_accumulator_bits=40) and (real := where(last, jerk_accumulator_bits=32)):
        found.append(
            _remark(
                "40 bits would nearly end it",
                new < old / 2 if old else None,
                f"in all runs together, 32 bits needed {old} retries and 40 bits {new}",
            )
        )
        cost = max(row["share_of_time"] for row in real)
        found.append(
            _remark(
                "retries cost no noticeable time",
                cost < 0.01 if old else None,
                f"at 32 bits they took at most {cost:.3%} of it",
            )
        )
    return found


def findings(tables: dict[str, Rows]) -> list[str]:
    found = _remarks(tables["overflow"])
    hints = sorted(tables["overflow-hints"], key=lambda row: row["hint_excess_bits"])
    if len(hints) > 1:
        safe = {
            q: max(r["hint_excess_bits"] for r in hints if r[q] <= 2 * hints[0][q])
            for q in ("acc", "jerk", "pot")
        }
        found.append(
            f"A hint can be too large by 2^{safe['acc']} for the acceleration, "
            f"2^{safe['pot']} for the potential "
            f"and 2^{safe['jerk']} for the jerk before the error doubles."
        )
    for chips, own in groups(tables["overflow-lists"], "chips").items():
        first = min(
            (row for row in own if row["overflowing_share"]),
            key=lambda row: row["radius"],
            default=None,
        )
        found.append(
            f"On {counted(chips, 'chip')}, lists first overflow at a radius of "
            f"{first['radius']:g}, with {first['mean_neighbours']:.0f} neighbours on average."
            if first
            else f"On {counted(chips, 'chip')}, no list overflowed."
        )
    return found or ["Too little was varied for a finding."]


def headline(tables: dict[str, Rows]) -> Rows:
    rows: dict[tuple[Any, ...], dict[str, Any]] = {}
    names = [
        f"retries, {bits} bits" for bits in column(tables["overflow"], "jerk_accumulator_bits")
    ]
    for row, name in zip(tables["overflow"], names, strict=True):
        scene = {key: row[key] for key in ("scene", "n", "jerk_hint")}
        own = rows.setdefault(tuple(scene.values()), scene | dict.fromkeys(sorted(names)))
        own[name] = row["retries"]
    return list(rows.values())
