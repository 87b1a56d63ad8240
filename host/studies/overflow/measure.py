"""How often sums and neighbour lists overflow, what that costs, and what avoids it."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from grape6.spec import Strict
from host.driver.tables import I_H2, I_HINTS
from host.engines.opening import open_machine
from host.output.reports import Rows
from host.particles.models import plummer
from host.runs.config import Count, Eta, Softening
from host.studies.bench import Bench
from host.studies.interface import Tables
from host.studies.intervals import poisson
from host.studies.measuring import forces, i_table, j_table, load, reference, statistics
from host.studies.overflow import headroom, retries
from host.studies.overflow.headroom import PERIOD, Used, started
from host.studies.rows import where
from host.studies.subject import Subject
from host.studies.user_run import UserRun

STRESS_MODELS = 4
STEPS_PER_MODEL = 500_000  # of the long count: too few for a core to collapse
RUN_WORK = 8e9  # in interactions, for the sample of a user's run
RUN_MACHINE_N = 2048  # of its particles, for the slower runs on the machine
METHOD = (
    "A hint puts the jerk on bit 25 of its accumulator, and force and potential 13 bits below the "
    "top of theirs, so a width sets the headroom. For the table `overflow-counts`, Plummer models "
    f"are run in double precision, with a new seed every {STEPS_PER_MODEL:,} steps. In each step "
    "the largest term or partial sum is found, in the machine's order, and the steps that exceed "
    "each width are counted. Nothing is fitted. Intervals are Poisson's and hold 95%, and a width "
    "that no step exceeded gets only an upper bound.",
    "`overflow-rates` has shorter runs at each `headroom_n`. At large N their steps come from "
    "t = 1/64 to 1/32, so the few longer than 1/64 are missing. Beyond the last width with "
    f"{headroom.ENOUGH} overflows, their rate is that of the long count, scaled to agree at that "
    "width, and is marked as extrapolated. Steps that proved too long are scaled apart from the "
    "others. The interval does not cover a change with N in the tail of either kind. "
    "Seconds are those of the timing model, for the blocks of the same run. A retry is charged "
    "as a mean pass with its transfers.",
    "The table `overflow` has runs on the machine's own arithmetic, and `overflow-check` sets "
    "their counts beside those made in double precision. The stress runs have N = 256 and "
    f"eta = 1, so their steps are far too long. Each is {STRESS_MODELS} models together. Their "
    "overflows come in bursts, so Poisson's intervals are too narrow for them.",
    "The hint rule `last` is the last jerk. The rule `force` is the jerk that would change the "
    "force by an eighth in one step. A jerk counts as near zero if, in those terms, it is below a "
    "quarter of the run's median. A step proved too long if the integrator shortened the next, "
    "as it does when a neighbour closes in. The rarest overflows are those at the last width "
    f"with {headroom.ENOUGH} of them, and the fall with each bit is the mean of the two bits "
    "before that.",
    "Neighbour lists are asked for in full passes of particles from all over the model.",
    "A user's run is counted once, from its first step, and has no stress runs. The retries of "
    "its first forces, which have no hints, are left out. The runs on the machine take at most "
    f"{RUN_MACHINE_N:,} of its particles. Hints and lists are tried on its last state, and "
    "`radius` is in the units to which the run scales its particles.",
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
    count_n: Count = 1024  # of the long count, which takes the first `headroom_softening`
    count_steps: Count = 4_000_000  # if only `steps` is given, it changes in proportion

    @model_validator(mode="after")
    def _like_the_others(self) -> Self:
        if "n" in self.model_fields_set and "headroom_n" not in self.model_fields_set:
            vars(self)["headroom_n"] = self.n
        if "count_steps" not in self.model_fields_set:
            vars(self)["count_steps"] = min(80 * self.steps, 2**24)
        return self


def _large_hints(settings: Settings, bench: Bench, model: Subject) -> Rows:
    j, i = j_table(model.particles), i_table(model.particles, 256, model.softening**2)
    engine = load(open_machine(bench.machine()), j)
    exact = reference(j, i)
    rows = []
    parts = {"acc": slice(3), "jerk": slice(3, 6), "pot": slice(6, 7)}
    largest = np.column_stack([abs(exact[:, part]).max(axis=1) for part in parts.values()])
    pulled = largest.all(axis=1)  # a sum of zero has no relative error
    for excess in settings.hint_excess_bits if pulled.any() else ():
        i[:, I_HINTS:] = largest / [1, 6, 1] * 2.0**excess
        ours, right = forces(engine, i)[pulled], exact[pulled]
        rows.append(
            {"hint_excess_bits": excess}
            | {q: statistics(ours[:, p], right[:, p])["median"] for q, p in parts.items()}
        )
    return rows


def _lists(settings: Settings, bench: Bench, model: Subject) -> Rows:
    particles, rows = model.particles, []
    for chips in settings.chips:
        machine = bench.machine("chip", hosts=1, chips=chips)
        engine = load(open_machine(machine), j_table(particles))
        size = machine.spec.virtual_pipelines
        engine.with_neighbours = True
        everyone = i_table(particles, 3 * size, model.softening**2)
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
                    "list_n": len(particles),
                }
            )
    return rows


def _on_the_machine(
    settings: Settings, bench: Bench, scene: str, models: list[Subject], start: float
) -> Rows:
    stress = scene == "stress"
    steps = math.ceil((settings.stress_steps if stress else settings.steps) / len(models))
    starts = [started(model, start).arrays() for model in models]
    rows: Rows = []
    for bits in (32, 40) if stress else settings.jerk_accumulator_bits:
        machine = bench.machine(jerk_accumulator_bits=bits)
        for rule in settings.jerk_hint:
            # A run that never overflowed has the same bits in every wider accumulator.
            same = where(rows, jerk_hint=rule, retries=0)
            if same := [row for row in same if row["jerk_accumulator_bits"] <= bits]:
                rows.append(same[0] | {"jerk_accumulator_bits": bits})
                continue
            runs = [
                retries.count_retries(machine, model._replace(jerk_hint=rule), arrays, steps)
                for model, arrays in zip(models, starts, strict=True)
            ]
            row = {"scene": scene, "n": len(models[0].particles), "jerk_accumulator_bits": bits}
            rows.append(row | {"jerk_hint": rule} | retries.together(runs))
    return rows


def _check(run: dict[str, Any], used: Used) -> dict[str, Any]:
    """A count on the machine, beside that of the same steps in doubles."""
    bits = used.bits[:, headroom.KINDS.index(("jerk", run["jerk_hint"]))]
    expected = int((bits > run["jerk_accumulator_bits"]).sum())
    (least, most), (low, high) = poisson(run["jerk_overflows"]), poisson(expected)
    return (
        {key: run[key] for key in ("n", "jerk_accumulator_bits", "jerk_hint")}
        | {"counted": run["jerk_overflows"], "counted_low": least, "counted_high": most}
        | {"expected": expected, "expected_low": low, "expected_high": high}
        | {"agrees": least <= high and low <= most}
    )


def _of_run(settings: Settings, bench: Bench, run: UserRun) -> Tables:
    machine = bench.machine()
    sample = run.sample(RUN_WORK, progress=lambda share: bench.progress(share / 4))
    subject, hermite = sample.subject, started(sample.subject)
    used = headroom.record(machine.spec, hermite, subject.span)
    used = used._replace(span=used.span * subject.frame.time)  # in the user's unit
    bench.progress(0.7)
    small = subject.thinned(RUN_MACHINE_N)
    runs = _on_the_machine(settings, bench, "ordinary", [small], 0)
    in_doubles = headroom.record(machine.spec, started(small), small.span, settings.steps)
    last = subject._replace(particles=hermite.snapshot(hermite.t))
    n, softening = len(subject.particles), sample.row["softening"]
    return {
        "overflow-counts": headroom.rates(used, n, softening, machine),
        "overflow-check": [_check(row, in_doubles) for row in runs],
        "overflow": runs,
        "overflow-hints": _large_hints(settings, bench, last.thinned(1024)),
        "overflow-lists": _lists(settings, bench, last.thinned(settings.list_n)),
        "overflow-sample": [sample.row | {"jerk_hint": subject.jerk_hint}],
    }


def _plummer(n: int, seed: int, softening: float, eta: float) -> Subject:
    return Subject(plummer(n, seed), softening, eta, span=math.inf)


def _long_count(settings: Settings, bench: Bench) -> Rows:
    machine, n, runs = bench.machine(), settings.count_n, []
    softening = float(next(iter(settings.headroom_softening), settings.softening))
    models = math.ceil(settings.count_steps / STEPS_PER_MODEL)
    for k in range(1, models + 1):
        hermite = started(_plummer(n, settings.seed + k, softening, settings.eta), PERIOD)
        runs.append(headroom.record(machine.spec, hermite, most=settings.count_steps / models))
        bench.progress(0.3 * k / models)
    return headroom.rates(Used.together(runs), n, softening, machine)


def measure(settings: Settings, bench: Bench) -> Tables:
    if bench.run:
        return _of_run(settings, bench, bench.run)
    machine, seed, eta = bench.machine(), settings.seed, settings.eta

    def model(n: int) -> Subject:
        return _plummer(n, seed, settings.softening, eta)

    hints = _large_hints(settings, bench, model(1024))
    lists = _lists(settings, bench, model(settings.list_n))
    counts, runs, checks, rates = _long_count(settings, bench), [], [], []
    for k, n in enumerate(settings.n, 1):
        own = _on_the_machine(settings, bench, "ordinary", [model(n)], PERIOD)
        used = headroom.record(machine.spec, started(model(n), PERIOD), most=settings.steps)
        runs += own
        checks += [_check(row, used) for row in own]
        bench.progress(0.3 + 0.25 * k / len(settings.n))
    if settings.stress_steps:
        stressed = [_plummer(256, seed + k, 1 / 256, eta=1) for k in range(STRESS_MODELS)]
        runs += _on_the_machine(settings, bench, "stress", stressed, PERIOD)
    surveyed = [(n, float(s)) for n in settings.headroom_n for s in settings.headroom_softening]
    for k, (n, softening) in enumerate(dict.fromkeys(surveyed), 1):
        used = headroom.survey(machine.spec, _plummer(n, seed, softening, eta), settings.steps)
        own = headroom.rates(used, n, softening, machine)
        headroom.extend(own, counts)
        rates += own
        bench.progress(0.65 + 0.35 * k / len(surveyed))
    return {
        "overflow-counts": counts,
        "overflow-rates": rates,
        "overflow-check": checks,
        "overflow": runs,
        "overflow-hints": hints,
        "overflow-lists": lists,
    }
