"""The methods side by side on one machine: error against time, and the use of the pipelines."""

from typing import Any

from pydantic import Field

from grape6.spec import Strict
from host.output.reports import Rows
from host.output.wording import duration
from host.particles.particles import Particles
from host.runs.config import Count
from host.settings.machine import MachineSettings
from host.studies import stepping
from host.studies.short_runs import short_run
from host.studies.stepping import Method, Shape, fastest, fmm, step_cost, tree
from host.studies.study import Bench, column, pays_from, rounded_n, where
from host.workloads.fmm.settings import Order
from host.workloads.tree.settings import OpeningAngle

METHOD = (
    "The machine is a GRAPE-6A card unless you change it. The direct sum, the tree and the FMM "
    "take the same shared leapfrog step, with no softening. The FMM has its best height of 2 or "
    "more, and the tree its best group size up to an eighth of N. Against N, they have "
    "their default accuracy.",
    stepping.TIMED,
    "The shares of time come from short runs of each workload, with its defaults and all "
    "arithmetic. "
    "A step there is that of one particle, and steps of different workloads cover different times.",
)
PRESET, DIRECT = "grape6a", "direct sum"
_OWN_COLUMNS = dict.fromkeys(["group_size", "mean_group_size", "height"])  # of the tree and FMM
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


def _at_best_height(machine: MachineSettings, particles: Particles, **keys: Any) -> dict[str, Any]:
    return fastest(stepping.by_height(machine, particles, 2, **keys))


def _at_best_size(machine: MachineSettings, particles: Particles, **keys: Any) -> dict[str, Any]:
    """With larger groups, the tree would be little else than the direct sum."""
    sizes = {min(size, max(len(particles) // 8, 1)) for size in (1024, 4096, 16384)}
    return fastest(stepping.by_group_size(machine, particles, sizes, **keys))


def _errors(settings: Settings, machine: MachineSettings) -> Rows:
    particles = stepping.model(settings.model, settings.error_n, settings.seed)
    methods: list[tuple[str, str, Method]] = [(DIRECT, "", None)]
    for angle in sorted(set(settings.opening_angle)):
        size = _at_best_size(machine, particles, opening_angle=angle)["group_size"]
        methods.append(("tree", f"angle {angle:g}", tree(opening_angle=angle, group_size=size)))
    for order in sorted(set(settings.order)):
        height = _at_best_height(machine, particles, order=order)["height"]
        methods.append(("fmm", f"order {order}", fmm(order=order, height=height)))
    rows: Rows = []
    for name, setting, method in methods:
        engine = stepping.engine_for(machine, method, "transfer")
        rows.append(
            {"method": name, "setting": setting, "n": len(particles)}
            | _OWN_COLUMNS
            | (method.model_dump(include=set(_OWN_COLUMNS)) if method else {})
            | stepping.force_errors(engine, particles, method)
            | step_cost(machine, particles, method)
        )
    return rows


def measure(settings: Settings, bench: Bench) -> dict[str, Rows]:
    machine, sizes, shares = bench.machine(PRESET), Rows(), Rows()
    errors = _errors(settings, machine)
    bench.progress(0.35)
    for name, (workload, model, span) in RUNS.items():
        run = {
            "workload": workload,
            "particles": model | {"n": settings.share_n, "seed": settings.seed},
        }
        if model.get("model") == "evrard":
            del run["particles"]["seed"]
        found = short_run(machine, run, span / 2, span)
        kept = "n", "us_per_step", "share_host", "share_link", "share_pipelines"
        shares.append({"workload": name} | {key: found[key] for key in kept})
    for n in sorted(set(settings.n)):
        bench.progress(0.55 + 0.45 * n / (2 * max(settings.n)))
        particles = stepping.model(settings.model, n, settings.seed)
        costs = {
            DIRECT: step_cost(machine, particles, None),
            "tree": _at_best_size(machine, particles),
            "fmm": _at_best_height(machine, particles),
        }
        sizes += [{"method": name, "n": n} | _OWN_COLUMNS | cost for name, cost in costs.items()]
    return {"methods": errors, "methods-n": sizes, "methods-share": shares}


def overtakes(rows: Rows, method: str) -> float | None:
    direct, own = where(rows, method=DIRECT), where(rows, method=method)
    gains = [(a["n"], a["seconds"] / b["seconds"]) for a, b in zip(direct, own, strict=True)]
    return pays_from(gains, 1)


def findings(tables: dict[str, Rows]) -> list[str]:
    sizes, found = column(tables["methods-n"], "n"), []
    for method, name in ("tree", "The tree"), ("fmm", "The FMM"):
        start = overtakes(tables["methods-n"], method)
        if start is None:
            found.append(f"{name} does not overtake the direct sum up to N = {sizes[-1]:,}.")
        elif start == sizes[0]:
            found.append(f"{name} is ahead of the direct sum already at N = {sizes[0]:,}.")
        else:
            found.append(f"{name} overtakes the direct sum at N ≈ {rounded_n(start)}.")
    best = {
        row["method"]: row for row in sorted(tables["methods"], key=lambda r: -r["force_error"])
    }
    reached = (
        f"{name} {row['force_error']:.1e} in {duration(row['seconds'])}"
        for name, row in best.items()
    )
    used = (f"{row['workload']} {row['share_pipelines']:.1%}" for row in tables["methods-share"])
    return [
        *found,
        f"The least force error at N = {tables['methods'][0]['n']:,}, with the time of a step: "
        f"{'; '.join(reached)}.",
        f"The share of the time in the pipelines, at N = {tables['methods-share'][0]['n']:,}: "
        f"{'; '.join(used)}.",
    ]


def headline(tables: dict[str, Rows]) -> Rows:
    keys = "method", "setting", "force_error", "seconds", "share_pipelines"
    return [{key: row[key] for key in keys} for row in tables["methods"]]
