"""The methods side by side on one machine: error against time, and the use of the pipelines."""

from collections.abc import Iterator
from typing import Any

from pydantic import Field

from grape6.spec import Strict
from host.output.reports import Rows
from host.particles.particles import Particles
from host.runs.config import Count
from host.settings.machine import MachineSettings
from host.studies import step_costs
from host.studies.bench import Bench
from host.studies.interface import Tables
from host.studies.rows import spanned
from host.studies.short_runs import short_run
from host.studies.step_costs import Method, Shape, fastest, fmm, step_cost, tree
from host.workloads.fmm.settings import Order
from host.workloads.tree.settings import OpeningAngle

METHOD = (
    "The machine is a GRAPE-6A card unless you change it. The direct sum, the tree and the FMM "
    "take the same shared leapfrog step, with no softening. The FMM has its best height of 2 or "
    "more, and the tree its best group size up to an eighth of N. Against N, they have "
    "their default accuracy.",
    step_costs.TIMED,
    step_costs.RANGES,
    "A crossing is interpolated between the sizes that were run. The force error is the rms of "
    "|Δa| / |a| against a direct sum in double precision, in the model of `seed`.",
    "The shares of time come from short runs of each workload, with its defaults and all "
    "arithmetic. A step there is that of one particle, and steps of different workloads cover "
    "different times.",
)
PRESET, DIRECT = "grape6a", "direct sum"
_OWN_COLUMNS = dict.fromkeys(["group_size", "mean_group_size", "height"])  # of the tree and FMM
Timed = tuple[Method, dict[str, Any]]  # a method, and the cost of its step
_STARS = {"model": "plummer"}
# The workload, its model, and the time for which it runs.
RUNS: dict[str, tuple[Any, dict[str, Any], float]] = {
    "hermite": ("hermite", _STARS, 1 / 16),
    "ahmad-cohen": ("ahmad-cohen", _STARS, 1 / 16),
    "tree": ("tree", _STARS, 0),
    "fmm": ("fmm", {"model": "cube"}, 0),
    "sph": ("sph", {"model": "evrard"}, 0),
    "sph, cell list": ({"name": "sph", "search": "cells"}, {"model": "evrard"}, 0),
    "lennard-jones": ("lennard-jones", {}, 1 / 8),
    "lennard-jones, cell list": ({"name": "lennard-jones", "search": "cells"}, {}, 1 / 8),
}


class Settings(Strict):
    model: Shape = "cube"
    n: tuple[Count, ...] = Field(tuple(2**k for k in range(11, 19)), min_length=1)
    error_n: Count = 32768
    opening_angle: tuple[OpeningAngle, ...] = (1, 0.75, 0.5, 0.3)
    order: tuple[Order, ...] = (2, 4, 7, 11, 15)
    share_n: int = Field(default=4096, ge=300, le=2**20)
    seed: int = Field(default=1, ge=0)


def _best_tree(machine: MachineSettings, particles: Particles, **keys: Any) -> Timed:
    sizes = {min(size, step_costs.largest_group(len(particles))) for size in (1024, 4096, 16384)}
    cost = fastest(step_costs.by_group_size(machine, particles, sizes, **keys))
    return tree(group_size=cost["group_size"], **keys), cost


def _best_fmm(machine: MachineSettings, particles: Particles, **keys: Any) -> Timed:
    cost = fastest(step_costs.by_height(machine, particles, 2, **keys))
    return fmm(height=cost["height"], **keys), cost


def _errors(settings: Settings, machine: MachineSettings) -> Iterator[dict[str, Any]]:
    particles = step_costs.model(settings.model, settings.error_n, settings.seed)
    cases: dict[tuple[str, str], Timed] = {
        (DIRECT, ""): (None, step_cost(machine, particles, None))
    }
    for angle in sorted(set(settings.opening_angle)):
        cases["tree", f"angle {angle:g}"] = _best_tree(machine, particles, opening_angle=angle)
    for order in sorted(set(settings.order)):
        cases["fmm", f"order {order}"] = _best_fmm(machine, particles, order=order)
    for (name, setting), (method, cost) in cases.items():
        engine = step_costs.engine_for(machine, method, "transfer")
        errors = step_costs.force_errors(engine, particles, method)
        yield (
            {"method": name, "setting": setting, "n": len(particles)} | _OWN_COLUMNS | errors | cost
        )


def _times(machine: MachineSettings, particles: Particles) -> Iterator[dict[str, Any]]:
    cases: dict[str, Timed] = {
        DIRECT: (None, step_cost(machine, particles, None)),
        "tree": _best_tree(machine, particles),
        "fmm": _best_fmm(machine, particles),
    }
    seconds = {}
    for name, (method, cost) in cases.items():
        seconds[name] = step_costs.all_seconds(cost, machine, particles, method)
        yield (
            {"method": name, "n": len(particles)}
            | _OWN_COLUMNS
            | cost
            | spanned("seconds", seconds[name])
            | spanned("gain", step_costs.ratios(seconds[DIRECT], seconds[name]))
        )


def _shares(settings: Settings, machine: MachineSettings) -> Iterator[dict[str, Any]]:
    kept = "n", "us_per_step", "share_host", "share_link", "share_pipelines"
    for name, (workload, model, span) in RUNS.items():
        seed = {} if model.get("model") == "evrard" else {"seed": settings.seed}
        run = {"workload": workload, "particles": model | {"n": settings.share_n} | seed}
        found = short_run(machine, run, span / 2, span)
        yield {"workload": name} | {key: found[key] for key in kept}


def measure(settings: Settings, bench: Bench) -> Tables:
    machine = bench.machine(PRESET)
    errors = list(_errors(settings, machine))
    bench.progress(0.3)
    shares, times = list(_shares(settings, machine)), Rows()
    for n in sorted(set(settings.n)):
        bench.progress(0.5 + 0.5 * n / (2 * max(settings.n)))
        times += _times(machine, step_costs.model(settings.model, n, settings.seed))
    return {
        "methods": errors,
        "methods-n": times,
        "methods-share": shares,
        "methods-setting": [step_costs.conditions(machine) | {"model": settings.model}],
    }
