"""How accurate the arithmetic is, and which of its widths decide that."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from grape6.arithmetic.rounding import Rounding
from grape6.spec import Strict
from host.engines.opening import open_machine
from host.output.reports import Rows
from host.particles.models import plummer
from host.runs.config import Count, Eta, Softening
from host.settings.units import Units
from host.studies.accuracy import forces
from host.studies.accuracy.bias import stages_of_bias
from host.studies.bench import Bench
from host.studies.energies import BLOCK_LIMIT, Energies, energies
from host.studies.interface import Tables
from host.studies.measuring import Probe, widths_for
from host.studies.rows import column
from host.studies.subject import Subject

EngineName = Literal["grape6", "mixed", "float64"]
GIVE_UP = 3  # times the steps of float64
NOISY = 1.5  # times the steps of float64, from which rounding noise is said to slow a run
# Of each of some 50 runs on a user's particles. Other widths than GRAPE-6's compute slowly, so a
# block's bookkeeping is worth fewer interactions than usual.
WORK, BLOCK_WORK = 5e7, 1e4
FACTORS = (
    "n",
    "force_bits",
    "rounding",
    "table_segments",
    "xunit",
    "softening",
    "symmetric_softening",
)
METHOD = (
    "Force errors change one factor at a time, from a Plummer model of base_n particles with a "
    "softening of 1/64 on GRAPE-6's own widths. With force_bits, the jerk's mantissa is 4 bits "
    "narrower, and the predictor follows as far as it can (16 to 24 bits). On your own run, an "
    "xunit whose range is smaller than that of the run's is left out.",
    "An error is the length of the difference from float64 over the length of the float64 value. "
    "The bias is the mean of its part along that value. A predicted position's error is relative "
    "to the distance moved in a whole step. With symmetric softening each particle has its own "
    "softening, and the reference has the same.",
    "An energy error is the root mean square over 8 outputs up to t_end, summed in double "
    "precision. Against the mantissa it is taken at bits_eta, for several seeds, each with a "
    "float64 run beside it. A run that rounding noise has slowed is given up, and so marked, at "
    f"{GIVE_UP} times the steps of that run, or with your own particles at {BLOCK_LIMIT} times its "
    "blocks. Its error is that of the part that it ran. A range is from the least to the greatest "
    "seed.",
    "The bias is split among the stages of the readable model, as the mean of what each adds to "
    "the relative error of the force between two particles of a Plummer model. A bias b acts like "
    "a constant of gravity of 1 + b. The column with_biased_g is the error of the energy with that "
    "constant, and b is measured on the pairs, not fitted to the energy.",
    "A seed's floor is its least energy error at any eta. Further seeds leave out an eta at which "
    f"rounding noise multiplies the first seed's steps by {NOISY:g}, since such runs are slow, so "
    "their floors may lie a little too high. On your own run the values of eta are the run's, a "
    "quarter of it and a sixteenth.",
)


class Settings(Strict):
    base_n: Count = 1024
    sample: Count = 512  # the i-particles of each measurement
    seed: int = Field(default=1, ge=0)
    n: tuple[Count, ...] = (256, 1024, 4096, 16384)
    force_bits: tuple[Annotated[int, Field(ge=8, le=30)], ...] = (12, 14, 16, 18, 20, 22, 24, 26)
    rounding: tuple[Rounding, ...] = ("jam", "nearest-even", "truncate")
    table_segments: tuple[int, ...] = (16, 32, 64, 128, 256, 512, 1024, 2048)
    xunit: tuple[int, ...] = (16, 20, 24, 28, 32, 40, 50)
    softening: tuple[Softening, ...] = (0, 1 / 256, 1 / 64, 1 / 16)
    symmetric_softening: tuple[bool, ...] = (False, True)
    eta: tuple[Eta, ...] = (0.16, 0.04, 0.01, 0.0025, 0.00125, 0.000625)
    engines: tuple[EngineName, ...] = ("grape6", "mixed", "float64")
    energy_n: Count = 256
    t_end: float = Field(default=1, gt=0, le=1000)
    seeds: int = Field(default=3, ge=1, le=100)  # of each energy error
    bits_eta: Eta = 0.01


def _factors(settings: Settings, bench: Bench) -> list[tuple[str, Any]]:
    values = {factor: getattr(settings, factor) for factor in FACTORS}
    for factor in "table_segments", "xunit":  # refuse a bad value now, not in a minute
        for value in values[factor]:
            bench.machine(**{factor: value})
    if bench.run:
        own = bench.machine().units.xunit
        values |= {"n": (), "softening": (), "symmetric_softening": ()}
        values["xunit"] = [xunit for xunit in settings.xunit if xunit <= own]
    return [(factor, value) for factor in FACTORS for value in values[factor]]


def _force_errors(settings: Settings, bench: Bench, own: Subject | None) -> Iterator[Rows]:
    @cache
    def probe(n: int, softening: float, symmetric: bool) -> Probe:
        if own:
            return Probe.of(own.shuffled(), settings.sample)
        shares = np.random.default_rng(settings.seed).random(n) if symmetric else None
        return Probe.of(Subject(plummer(n, settings.seed), softening), settings.sample, shares)

    for factor, value in _factors(settings, bench):
        model = {"n": settings.base_n, "softening": 1 / 64}
        varied: dict[str, Any] = {}
        if factor in model:
            model[factor] = value
        else:
            varied = widths_for(value) if factor == "force_bits" else {factor: value}
        machine = bench.machine(**varied)
        probed = probe(*model.values(), machine.spec.symmetric_softening)
        errors = forces.errors(machine, probed, own.max_step if own else 1 / 16)
        widths = machine.spec.model_dump(include={"jerk_bits", "predictor_bits"})
        point = {"factor": factor, "value": value}
        yield [point | {"quantity": name} | found | widths for name, found in errors.items()]


def is_noisy(run: dict[str, Any]) -> bool:
    return bool(run["given_up"] or run["steps_over_float64"] > NOISY)


class _Runs:
    """Of each seed's particles. A run that two tables need is made once."""

    def __init__(self, bench: Bench, subjects: dict[int, Subject]) -> None:
        self.bench, self.subjects = bench, subjects
        self.on = cache(self._on)

    def _on(self, name: EngineName, seed: int, eta: float, bits: int | None) -> Energies:
        subject, bench = self.subjects[seed]._replace(eta=eta), self.bench
        limits: list[float] = []
        if name != "float64" and (bits or bench.run):
            exact = self.on("float64", seed, eta, None)
            limits = [GIVE_UP * exact.steps, BLOCK_LIMIT * exact.blocks if bench.run else np.inf]
        if name == "grape6":
            machine = bench.machine(**widths_for(bits)) if bits else bench.machine()
            return energies(open_machine(machine), subject, *limits)
        return energies(subject.software(name), subject, *limits)

    def beside_float64(self, seed: int, eta: float, bits: int | None = None) -> dict[str, Any]:
        ours, exact = self.on("grape6", seed, eta, bits), self.on("float64", seed, eta, None)
        return (
            {"seed": seed, "eta": eta, "energy_error": ours.error(), "float64_error": exact.error()}
            | {"steps_over_float64": ours.steps / max(exact.steps, 1)}
            | {"given_up": ours.given_up}
        )

    def by_bits(self, widths: Sequence[int], eta: float, size: dict[str, Any]) -> Iterator[Rows]:
        for seed, bits in product(self.subjects, widths):
            yield [{"force_bits": bits} | self.beside_float64(seed, eta, bits) | size]

    def by_eta(self, etas: Sequence[float], engines: Sequence[EngineName]) -> Iterator[Rows]:
        for eta, name in product(etas, engines):
            run = self.on(name, min(self.subjects), eta, None)
            row = {"engine": name, "eta": eta, "energy_error": run.error()}
            yield [row | {"particle_steps": run.steps, "given_up": run.given_up}]

    def floors(self, etas: Sequence[float], bias: float) -> Iterator[Rows]:
        first = min(self.subjects)
        for seed, eta in product(self.subjects, etas):
            if seed == first or not is_noisy(self.beside_float64(first, eta)):
                biased = self.on("grape6", seed, eta, None).error(gravity=1 + bias)
                yield [self.beside_float64(seed, eta) | {"with_biased_g": biased}]


def measure(settings: Settings, bench: Bench) -> Tables:
    seeds, machine = range(settings.seed, settings.seed + settings.seeds), bench.machine()
    tables: Tables = {}
    if bench.run:
        own, _, _, sample = bench.run.sample(WORK, block_work=BLOCK_WORK)
        subjects = {seed: own.turned(seed) for seed in seeds}
        bits_eta, etas = own.eta, [own.eta, own.eta / 4, own.eta / 16]
        size = {"n": sample["sample_n"], "t_end": sample["sample_t_end"]}
        tables["accuracy-sample"] = [sample]
        machine = machine._replace(units=Units())  # the bias is that of a Plummer model's pairs
    else:
        own, bits_eta, etas = None, settings.bits_eta, list(settings.eta)
        size = {"n": settings.energy_n, "t_end": settings.t_end}
        subjects = {s: Subject(plummer(settings.energy_n, s), span=settings.t_end) for s in seeds}

    stages = stages_of_bias(machine, plummer(settings.base_n, settings.seed))
    runs, floor_etas = _Runs(bench, subjects), etas if "grape6" in settings.engines else []
    parts = {
        "accuracy": _force_errors(settings, bench, own),
        "accuracy-energy": runs.by_eta(etas, settings.engines),
        "accuracy-energy-bits": runs.by_bits(settings.force_bits, bits_eta, size),
        "accuracy-floor": runs.floors(floor_etas, sum(column(stages, "bias"))),
    }
    steps = len(_factors(settings, bench)) + len(etas) * len(settings.engines)
    steps += len(seeds) * (len(settings.force_bits) + len(floor_etas))
    return bench.collect(parts, steps) | {"accuracy-bias": stages} | tables
