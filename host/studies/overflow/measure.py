"""How often sums and neighbour lists overflow, what that costs, and what avoids it."""

import itertools
from functools import lru_cache
from statistics import mean
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from grape6.compiling.arrays import Integers, Reals
from grape6.parts.part import Process
from grape6.spec import Spec, Strict
from host.driver.tables import I_H2, I_HINTS, Answer
from host.engines.opening import open_machine
from host.engines.software import SoftwareEngine
from host.hermite.block_steps import Hermite
from host.hermite.steps import ACC, DT, JERK
from host.output.reports import Rows
from host.particles.models import plummer
from host.runs.config import Count, Eta, Softening
from host.solving.solver import Arrays, Job
from host.studies.bench import Bench
from host.studies.interface import Summary
from host.studies.measuring import forces, i_table, j_table, load, reference, statistics
from host.studies.overflow import headroom
from host.studies.overflow.findings import findings, headline
from host.studies.rows import column, where
from host.studies.verdicts import poisson

STRESS_MODELS = 4
METHOD = (
    "A hint puts the jerk on bit 25 of its accumulator, and force and potential 13 bits below the "
    "top of theirs, so a width sets the headroom. At 32 bits an overflow is too rare to count. So "
    "Plummer models are run in double precision, and for every step the largest term or partial "
    f"sum is found, in the machine's order. The {headroom.TAIL} steps that used most bits give the "
    "factor by which each further bit lowers the rate. Rates beyond the bits that were seen are "
    "extrapolated with it, and are marked so. Intervals hold 95%, from drawing particles again; "
    "they do not cover a change of that factor far out in the tail.",
    "At large N the steps come from t = 1/64 to 1/32, so the few longer than 1/64 are missing.",
    "The check is a direct count on the machine's own arithmetic, at widths narrow enough to "
    "overflow. The stress runs have N = 256 and eta = 1, so their steps are far too long. "
    f"Each is {STRESS_MODELS} models together. Their overflows come in bursts, in a few close "
    "encounters, so the intervals of their counts are too narrow.",
    "The hint rule `last` is the last jerk. The rule `force` is the jerk that would change the "
    "force by an eighth in one step. A jerk counts as near zero if, in those terms, it is below a "
    "quarter of the run's median. The cost of retries is the simulated time of the repeated "
    "passes and their transfers, taken at the run's mean for a pass.",
    "We take 'often' as once in a thousand full passes of 48.",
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
    headroom_n: tuple[Count, ...] = (2048, 32768)  # if only `n` is given, the same
    headroom_softening: tuple[Softening, ...] = (1 / 64, 0)

    @model_validator(mode="after")
    def _like_n(self) -> Self:
        if "n" in self.model_fields_set and "headroom_n" not in self.model_fields_set:
            vars(self)["headroom_n"] = self.n
        return self


@lru_cache(STRESS_MODELS)
def _settled(n: int, seed: int, softening: float, eta: float) -> Arrays:
    """A model whose first steps have grown, for all widths to start from."""
    hermite = Hermite(Job(SoftwareEngine("float64"), plummer(n, seed), softening, eta=eta))
    hermite.start()
    hermite.advance(headroom.PERIOD)
    return hermite.arrays()


def _retries(
    settings: Settings, bench: Bench, scene: str, n: int, bits: int, rule: Any, seed: int
) -> dict[str, Any]:
    eta, softening, steps = (
        (1, 1 / 256, -(-settings.stress_steps // STRESS_MODELS))
        if scene == "stress"
        else (settings.eta, settings.softening, settings.steps)
    )
    engine = open_machine(bench.machine(jerk_accumulator_bits=bits))
    hermite = Hermite(Job(engine, plummer(n, seed), softening, eta=eta, jerk_hint=rule))
    hermite.restore(_settled(n, seed, softening, eta))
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
        steps = "i_writes", "passes", "readout"
        in_passes = sum(host.cpu.time_split[step] for host in hosts for step in steps)
        passes = sum(host.chips.passes for host in hosts)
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


def _together(runs: Rows) -> dict[str, Any]:
    """Of runs that are equally long."""
    counts = (
        "particle_steps",
        "passes",
        "retries",
        "jerk_overflows",
        "of_those_near_zero",
        "other_overflows",
    )
    row = runs[0] | {key: sum(column(runs, key)) for key in counts}
    return row | {key: mean(column(runs, key)) for key in ("overflows_per_step", "share_of_time")}


def _large_hints(settings: Settings, bench: Bench) -> Rows:
    particles = plummer(1024, settings.seed)
    j, i = j_table(particles), i_table(particles, 256, settings.softening**2)
    engine = load(open_machine(bench.machine()), j)
    exact = reference(j, i)
    rows = []
    parts = {"acc": slice(3), "jerk": slice(3, 6), "pot": slice(6, 7)}
    largest = np.column_stack([abs(exact[:, part]).max(axis=1) for part in parts.values()])
    for excess in settings.hint_excess_bits:
        i[:, I_HINTS:] = largest / [1, 6, 1] * 2.0**excess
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
        size = machine.spec.virtual_pipelines
        engine.with_neighbours = True
        everyone = i_table(particles, 3 * size, settings.softening**2)
        everyone[:, I_HINTS:] = 100, 1e4, 100
        batches = np.array_split(np.arange(len(everyone)), -(-len(everyone) // size))
        for radius in settings.radius:
            everyone[:, I_H2] = radius**2
            found, passes = 0, []
            for index in batches:
                before = engine.machine.hosts[0].chips.passes - engine.retries
                answer = engine.forces_on(0, index, everyone[index], 0 * index)
                found += sum(map(len, answer.neighbours or ()))
                passes.append(engine.machine.hosts[0].chips.passes - engine.retries - before)
            rows.append(
                {
                    "chips": chips,
                    "radius": radius,
                    "mean_neighbours": found / len(everyone),
                    "overflowing_share": float(np.mean(np.array(passes) > 1)),
                    "passes_for_whole_lists": float(np.mean(passes)),
                    "list_n": settings.list_n,
                }
            )
    return rows


def _rates(tails: dict[tuple[str, str], headroom.Tail], spec: Spec, steps_in_time: float) -> Rows:
    rows = []
    for (quantity, rule), tail in tails.items():
        real = spec.jerk_accumulator_bits if quantity == "jerk" else spec.force_accumulator_bits
        widths = range(26, 41) if quantity == "jerk" else range(real - 12, real + 1)
        for width in sorted({*widths, real}):
            rate, low, high = tail.rate(width)
            most = float(tail.bits.max())
            rows.append(
                {"quantity": quantity, "jerk_hint": rule, "bits": width, "is_real": width == real}
                | {"overflows_per_step": rate, "low": low, "high": high}
                | {"overflows_per_time_unit": rate * steps_in_time}
                | {"most_bits_seen": most, "extrapolated": width > most}
            )
    return rows


def _check(run: dict[str, Any], tail: headroom.Tail) -> dict[str, Any]:
    """A direct count beside what the headroom of a like run foretells."""
    rate, low, high = (run["particle_steps"] * r for r in tail.rate(run["jerk_accumulator_bits"]))
    least, most = poisson(run["jerk_overflows"])
    return (
        {key: run[key] for key in ("n", "jerk_accumulator_bits", "jerk_hint")}
        | {"counted": run["jerk_overflows"], "counted_low": least, "counted_high": most}
        | {"expected": rate, "expected_low": low, "expected_high": high}
        | {"agrees": least <= high and low <= most}
    )


def measure(settings: Settings, bench: Bench) -> dict[str, Rows]:
    spec, rules = bench.machine().spec, settings.jerk_hint
    runs = [*itertools.product(["ordinary"], settings.n, settings.jerk_accumulator_bits, rules)]
    if settings.stress_steps:
        runs += itertools.product(["stress"], [256], (32, 40), rules)
    tables = {
        "overflow-rates": [],
        "overflow-check": [],
        "overflow": [],
        "overflow-hints": _large_hints(settings, bench),
        "overflow-lists": _lists(settings, bench),
    }
    for k, run in enumerate(runs, 1):
        scene, n, bits, rule = run
        # A run that never overflowed has the same bits in every wider accumulator.
        same = where(tables["overflow"], scene=scene, n=n, jerk_hint=rule, retries=0)
        if same := [row for row in same if row["jerk_accumulator_bits"] <= bits]:
            tables["overflow"].append(same[0] | {"jerk_accumulator_bits": bits})
        else:
            seeds = range(
                settings.seed, settings.seed + (STRESS_MODELS if scene == "stress" else 1)
            )
            tables["overflow"].append(
                _together([_retries(settings, bench, *run, s) for s in seeds])
            )
        bench.progress(0.6 * k / len(runs))
    surveyed = [*itertools.product(settings.headroom_n, settings.headroom_softening)]
    checked = [(n, settings.softening) for n in settings.n]
    models = list(dict.fromkeys(checked + surveyed))
    for k, (n, softening) in enumerate(models, 1):
        used = headroom.record(
            spec, plummer(n, settings.seed), softening, settings.eta, settings.steps
        )
        tails = {
            kind: headroom.Tail(bits, used.particle)
            for kind, bits in zip(headroom.KINDS, used.bits.T, strict=True)
        }
        if (n, softening) in surveyed:
            model = {"n": n, "softening": float(softening), "steps": len(used.bits)}
            rates = _rates(tails, spec, used.steps_per_time_unit)
            tables["overflow-rates"] += [model | row for row in rates]
        for row in (
            where(tables["overflow"], scene="ordinary", n=n) if (n, softening) in checked else ()
        ):
            tables["overflow-check"].append(_check(row, tails["jerk", row["jerk_hint"]]))
        bench.progress(0.6 + 0.4 * k / len(models))
    return tables


def summarise(tables: dict[str, Rows]) -> Summary:
    answer, *others = findings(tables)
    return Summary(answer, "", headline(tables), others)
