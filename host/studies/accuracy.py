"""How accurate the arithmetic is, and which of its widths that hangs on."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from grape6.arithmetic.rounding import Rounding
from grape6.chip.memory import Memory
from grape6.compiling.arrays import Reals
from grape6.kernel import layout
from grape6.kernel.kernel import Kernel
from grape6.spec import Strict
from host.driver import convert
from host.driver import tables as at
from host.engines.engine import Engine
from host.engines.opening import open_machine
from host.engines.software import SoftwareEngine
from host.output.reports import Rows
from host.particles.models import plummer
from host.runs.config import Count, Eta, Softening
from host.settings.machine import MachineSettings
from host.studies.measuring import (
    energy_error,
    forces,
    i_table,
    j_table,
    load,
    reference,
    statistics,
)
from host.studies.study import Bench, groups, where

QUANTITIES = ("acc", "jerk", "pot", "predicted_x", "predicted_v")
METHOD = (
    "One factor is varied at a time, from a Plummer model of base_n particles with a softening of "
    "1/64 on GRAPE-6's own widths. With force_bits, the jerk's mantissa is 4 bits narrower and the "
    "predictor follows as far as it can (16 to 24 bits).",
    "An error is the length of the difference from float64 over the length of the float64 value. "
    "The bias is the mean of its part along that value. A predicted position's error is relative "
    "to the distance moved in a whole step. With symmetric softening each particle has its own "
    "softening, and the reference has the same.",
    "An energy error is the root mean square over 8 outputs up to t_end, summed in "
    "double precision.",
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


FACTORS = tuple(Settings.model_fields)[3:10]


def _prediction_errors(machine: MachineSettings, j: Reals, exact: Reals) -> list[dict[str, float]]:
    """For steps like an integrator's, at a time part of the way through all of them."""
    formats, units, t = machine.spec.formats, machine.units, 0.0421142578125
    acc, jerk, j = exact[:, :3], exact[:, 3:6], j[: len(exact)].copy()
    step = 0.03 * np.linalg.norm(acc, axis=1) / np.linalg.norm(jerk, axis=1)
    dt = 2 ** np.floor(np.log2(np.clip(step, 2.0 ** (16 - units.tunit), 1 / 16)))
    j[:, at.J_T], j[:, at.J_DT] = t - t % dt, dt
    j[:, at.J_ABY2 : at.J_A2BY18] = np.hstack([acc / 2, jerk / 6])
    slots, unused = np.arange(len(j)), convert.nothing_written()
    words = convert.j_words(
        j, slots, convert.constants_for(units, formats), formats.j_words, unused
    )
    memory, kernel = Memory(1, len(j), formats.j_words), Kernel(formats, (1, 1, 1), 1)
    memory.write(range(1), 0 * slots, slots, words)
    kernel.predict(memory.words, len(j), units.time_word(t), slots[:0])
    rows = kernel.space.tiles.transpose(0, 2, 1).reshape(-1, layout.TILE_ROWS)[: len(j)]
    x = rows[:, layout.X : layout.X + 3] * 2.0**-units.xunit
    v = rows.view(np.float64)[:, layout.V : layout.V + 3] * 2.0 ** (units.tunit - units.xunit)
    h, x0, v0 = (t % dt)[:, None], j[:, at.J_X : at.J_V], j[:, at.J_V : at.J_ABY2]
    moved = h * (v0 + h * (acc / 2 + h * jerk / 6))
    direction = np.where(h > 0, moved, v0)
    return [
        statistics(x - x0 - moved + direction, direction, dt * np.linalg.norm(v0, axis=1)),
        statistics(v, v0 + h * (acc + h * jerk / 2)),
    ]


def _errors(settings: Settings, bench: Bench, factor: str, value: Any) -> Iterator[dict[str, Any]]:
    varied = {} if factor in ("n", "softening") else {factor: value}
    if factor == "force_bits":
        varied |= {"jerk_bits": value - 4, "predictor_bits": min(max(value, 16), 24)}
    machine = bench.machine(**varied)
    particles = plummer(value if factor == "n" else settings.base_n, settings.seed)
    j, eps2 = j_table(particles), (value if factor == "softening" else 1 / 64) ** 2
    if machine.spec.symmetric_softening:
        j[:, at.J_EPS2] = eps2 = eps2 * np.random.default_rng(settings.seed).random(len(j))
    i = i_table(particles, settings.sample, eps2)
    ours = forces(load(open_machine(machine), j), i)
    exact = reference(j, i)
    found = [
        statistics(ours[:, part], exact[:, part]) for part in (slice(3), slice(3, 6), slice(6, 7))
    ]
    for quantity, errors in zip(
        QUANTITIES, found + _prediction_errors(machine, j, exact), strict=True
    ):
        yield {"factor": factor, "value": value, "quantity": quantity, **errors}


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
    return {"accuracy": errors, "accuracy-energy": energy}


def _series(
    rows: Rows, factor: str, column: str = "median", quantity: str = "acc"
) -> dict[Any, float]:
    return {row["value"]: row[column] for row in where(rows, factor=factor, quantity=quantity)}


def findings(tables: dict[str, Rows]) -> list[str]:
    rows, found = tables["accuracy"], []
    if len(bits := _series(rows, "force_bits")) > 1:
        gain = 2 ** -np.polyfit(list(bits), np.log2(list(bits.values())), 1)[0]
        shown = 24 if 24 in bits else max(bits)
        found.append(
            f"Each mantissa bit divides the force error by {gain:.2f}. With {shown} bits "
            f"the median "
            f"error is {bits[shown]:.1e} in the acceleration, "
            f"{_series(rows, 'force_bits', quantity='jerk')[shown]:.1e} in the jerk and "
            f"{_series(rows, 'force_bits', quantity='pot')[shown]:.1e} in the potential."
        )
    if modes := _series(rows, "rounding"):
        bias = _series(rows, "rounding", "bias")
        parts = (f"{mode} {error:.1e} (bias {bias[mode]:+.1e})" for mode, error in modes.items())
        found.append(f"The median force error by rounding mode: {'; '.join(parts)}.")
    for factor, words in ("table_segments", "A table of {} segments"), ("xunit", "An xunit of {}"):
        if len(series := _series(rows, factor)) > 1:
            enough = min(
                value for value, error in series.items() if error < 1.5 * min(series.values())
            )
            found.append(
                f"{words.format(enough)} is the least that comes within 50% of the best "
                f"force error."
            )
    if len(sizes := _series(rows, "n")) > 1:
        low, high = min(sizes), max(sizes)
        found.append(
            f"From N = {low:,} to {high:,} the force error goes from {sizes[low]:.1e} to "
            f"{sizes[high]:.1e}."
        )
    if len(both := _series(rows, "symmetric_softening")) > 1:
        found.append(
            f"Symmetric softening makes the force error {both[True] / both[False]:.2f} "
            f"times as large."
        )
    for engine, runs in groups(tables["accuracy-energy"], "engine").items():
        runs.sort(key=lambda row: row["eta"])
        best = min(row["energy_error"] for row in runs)
        knee = max(row["eta"] for row in runs if row["energy_error"] < 3 * best)
        found.append(
            f"On {engine} the energy error reaches a floor of {best:.1e}; an eta below "
            f"{knee:g} gains less than a factor of 3."
            if knee >= 4 * runs[0]["eta"]  # that alone should have gained a factor of 16
            else f"On {engine} the energy error falls to {best:.1e}; these runs show no floor."
        )
    return found or ["Too little was varied for a finding."]


def headline(tables: dict[str, Rows]) -> Rows:
    rows = where(tables["accuracy"], factor="force_bits")
    return [
        {"force_bits": bits}
        | {f"median {q}": _series(rows, "force_bits", quantity=q)[bits] for q in QUANTITIES[:4]}
        for bits in _series(rows, "force_bits")
    ]
