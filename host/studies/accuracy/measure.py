"""How accurate the arithmetic is, and which of its widths that hangs on."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from grape6.arithmetic.rounding import Rounding
from grape6.board.calculator import Calculator
from grape6.chip.memory import Memory
from grape6.compiling.arrays import Reals
from grape6.spec import Strict
from host.driver import convert
from host.driver.tables import J_A2BY18, J_ABY2, J_DT, J_EPS2, J_T, J_V, J_X
from host.engines.engine import Engine
from host.engines.opening import open_machine
from host.engines.software import SoftwareEngine
from host.output.reports import Rows
from host.particles.models import plummer
from host.runs.config import Count, Eta, Softening
from host.settings.machine import MachineSettings
from host.studies.accuracy.bias import stages_of_bias
from host.studies.accuracy.findings import QUANTITIES, findings, headline
from host.studies.bench import Bench
from host.studies.interface import Summary
from host.studies.measuring import (
    energy_error,
    forces,
    i_table,
    j_table,
    load,
    reference,
    statistics,
    widths_for,
)

GIVE_UP = 3
METHOD = (
    "One factor is varied at a time, from a Plummer model of base_n particles with a softening of "
    "1/64 on GRAPE-6's own widths. With force_bits, the jerk's mantissa is 4 bits narrower and the "
    "predictor follows as far as it can (16 to 24 bits).",
    "An error is the length of the difference from float64 over the length of the float64 value. "
    "The bias is the mean of its part along that value. A predicted position's error is relative "
    "to the distance moved in a whole step. With symmetric softening each particle has its own "
    "softening, and the reference has the same.",
    "An energy error is the root mean square over 8 outputs up to t_end, summed in "
    "double precision. Against the mantissa it is taken at bits_eta, for several seeds, each with "
    "a float64 run beside it. A run that rounding noise has slowed is given up, and so marked, at "
    f"{GIVE_UP} times the steps of that run.",
    "The bias is split among the stages of the readable model, as the mean over pairs of what each "
    "adds to the relative error of the force.",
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
    engines: tuple[Literal["grape6", "mixed", "float64"], ...] = ("grape6", "mixed", "float64")
    energy_n: Count = 256
    t_end: float = Field(default=1, gt=0, le=1000)
    seeds: int = Field(default=3, ge=1, le=100)  # of each energy error against the mantissa
    bits_eta: Eta = 0.01


FACTORS = tuple(Settings.model_fields)[3:10]


def _prediction_errors(machine: MachineSettings, j: Reals, exact: Reals) -> list[dict[str, float]]:
    """For steps like an integrator's, at a time part of the way through all of them."""
    formats, units = machine.spec.formats, machine.units
    t = 0.0421142578125
    acc, jerk = exact[:, :3], exact[:, 3:6]
    j = j[: len(exact)].copy()
    step = 0.03 * np.linalg.norm(acc, axis=1) / np.linalg.norm(jerk, axis=1)
    dt = 2 ** np.floor(np.log2(np.clip(step, 2.0 ** (16 - units.tunit), 1 / 16)))
    j[:, J_T], j[:, J_DT] = t - t % dt, dt
    j[:, J_ABY2:J_A2BY18] = np.hstack([acc / 2, jerk / 6])
    slots, unused = np.arange(len(j)), convert.nothing_written()
    words = convert.j_words(
        j, slots, convert.constants_for(units, formats), formats.j_words, unused
    )
    chip = Calculator(Memory(1, len(j), formats.j_words), formats, (1, 1, 1), 1)
    chip.write(range(1), 0 * slots, slots, words)
    position, velocity = chip.predictions(units.time_word(t), len(j))
    x, v = position * 2.0**-units.xunit, velocity * 2.0 ** (units.tunit - units.xunit)
    h = (t % dt)[:, None]
    x0, v0 = j[:, J_X:J_V], j[:, J_V:J_ABY2]
    moved = h * (v0 + h * (acc / 2 + h * jerk / 6))
    direction = np.where(h > 0, moved, v0)
    return [
        statistics(x - x0 - moved + direction, direction, dt * np.linalg.norm(v0, axis=1)),
        statistics(v, v0 + h * (acc + h * jerk / 2)),
    ]


def _errors(settings: Settings, bench: Bench, factor: str, value: Any) -> Iterator[dict[str, Any]]:
    varied = {} if factor in ("n", "softening") else {factor: value}
    if factor == "force_bits":
        varied = widths_for(value)
    machine = bench.machine(**varied)
    particles = plummer(value if factor == "n" else settings.base_n, settings.seed)
    j, eps2 = j_table(particles), (value if factor == "softening" else 1 / 64) ** 2
    if machine.spec.symmetric_softening:
        j[:, J_EPS2] = eps2 = eps2 * np.random.default_rng(settings.seed).random(len(j))
    i = i_table(particles, settings.sample, eps2)
    ours = forces(load(open_machine(machine), j), i)
    exact = reference(j, i)
    widths = machine.spec.model_dump(include={"jerk_bits", "predictor_bits"})
    found = [
        statistics(ours[:, part], exact[:, part]) for part in (slice(3), slice(3, 6), slice(6, 7))
    ]
    for quantity, errors in zip(
        QUANTITIES, found + _prediction_errors(machine, j, exact), strict=True
    ):
        yield {"factor": factor, "value": value, "quantity": quantity, **errors} | widths


def _energy_by_bits(settings: Settings, bench: Bench) -> Rows:
    if not settings.force_bits:
        return []
    rows = []
    for seed in range(settings.seed, settings.seed + settings.seeds):
        run = plummer(settings.energy_n, seed), settings.bits_eta, settings.t_end
        exact, steps = energy_error(SoftwareEngine("float64"), *run)
        for bits in settings.force_bits:
            engine = open_machine(bench.machine(**widths_for(bits)))
            error, taken = energy_error(engine, *run, most_steps=GIVE_UP * steps)
            rows.append(
                {"force_bits": bits, "seed": seed, "eta": settings.bits_eta}
                | {"energy_error": error, "float64_error": exact}
                | {"steps_over_float64": taken / steps, "given_up": taken > GIVE_UP * steps}
                | {"n": settings.energy_n, "t_end": settings.t_end}
            )
    return rows


def measure(settings: Settings, bench: Bench) -> dict[str, Rows]:
    points = [(factor, value) for factor in FACTORS for value in getattr(settings, factor)]
    for factor, value in points:  # refuse a bad value now, not in a minute
        if factor in ("table_segments", "xunit"):
            bench.machine(**{factor: value})
    errors: Rows = []
    for k, point in enumerate(points):
        errors += _errors(settings, bench, *point)
        bench.progress(0.3 * (k + 1) / len(points))
    energy: Rows = []
    particles, done = plummer(settings.energy_n, settings.seed), 0.0
    for eta in settings.eta:
        for name in settings.engines:
            engine: Engine = (
                open_machine(bench.machine()) if name == "grape6" else SoftwareEngine(name)
            )
            error, steps = energy_error(engine, particles, eta, settings.t_end)
            energy.append(
                {"engine": name, "eta": eta, "energy_error": error, "particle_steps": steps}
            )
        done += eta**-0.5
        bench.progress(0.3 + 0.7 * done / sum(eta**-0.5 for eta in settings.eta))
    return {
        "accuracy": errors,
        "accuracy-energy": energy,
        "accuracy-energy-bits": _energy_by_bits(settings, bench),
        "accuracy-bias": stages_of_bias(bench.machine(), plummer(settings.base_n, settings.seed)),
    }


def summarise(tables: dict[str, Rows]) -> Summary:
    answer, *others = findings(tables)
    return Summary(answer, "", headline(tables), others)
