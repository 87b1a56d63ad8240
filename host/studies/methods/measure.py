"""The methods side by side on one machine: error against time, and the use of the pipelines."""

from typing import Any

from pydantic import Field

from grape6.spec import Strict
from host.estimating.bands import corners
from host.output.reports import Rows
from host.output.wording import duration
from host.particles.particles import Particles
from host.runs.config import Count
from host.settings.machine import MachineSettings
from host.studies import step_costs
from host.studies.bench import Bench
from host.studies.interface import Summary
from host.studies.rows import pays_from, rounded_n, where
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
    "The host's rates, its bus and the latencies are assumed. The ranges come from two more "
    "machines, with all those at their slow ends and at their fast ends.",
    "The shares of time come from short runs of each workload, with its defaults and all "
    "arithmetic. "
    "A step there is that of one particle, and steps of different workloads cover different times.",
)
PRESET, DIRECT = "grape6a", "direct sum"
_OWN_COLUMNS = dict.fromkeys(["group_size", "mean_group_size", "height"])  # of the tree and FMM
_NAMES = {"tree": "tree", "fmm": "FMM"}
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
    return fastest(step_costs.by_height(machine, particles, 2, **keys))


def _at_best_size(machine: MachineSettings, particles: Particles, **keys: Any) -> dict[str, Any]:
    sizes = {min(size, step_costs.largest_group(len(particles))) for size in (1024, 4096, 16384)}
    return fastest(step_costs.by_group_size(machine, particles, sizes, **keys))


def _errors(settings: Settings, machine: MachineSettings) -> Rows:
    particles = step_costs.model(settings.model, settings.error_n, settings.seed)
    methods: list[tuple[str, str, Method]] = [(DIRECT, "", None)]
    for angle in sorted(set(settings.opening_angle)):
        size = _at_best_size(machine, particles, opening_angle=angle)["group_size"]
        methods.append(("tree", f"angle {angle:g}", tree(opening_angle=angle, group_size=size)))
    for order in sorted(set(settings.order)):
        height = _at_best_height(machine, particles, order=order)["height"]
        methods.append(("fmm", f"order {order}", fmm(order=order, height=height)))
    rows: Rows = []
    for name, setting, method in methods:
        engine = step_costs.engine_for(machine, method, "transfer")
        rows.append(
            {"method": name, "setting": setting, "n": len(particles)}
            | _OWN_COLUMNS
            | (method.model_dump(include=set(_OWN_COLUMNS)) if method else {})
            | step_costs.force_errors(engine, particles, method)
            | step_cost(machine, particles, method)
        )
    return rows


def measure(settings: Settings, bench: Bench) -> dict[str, Rows]:
    machine = bench.machine(PRESET)
    sizes, shares = Rows(), Rows()
    errors = _errors(settings, machine)
    slow, *_, fast = corners(machine)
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
        particles = step_costs.model(settings.model, n, settings.seed)
        by_tree, by_fmm = _at_best_size(machine, particles), _at_best_height(machine, particles)
        for name, cost, method in (
            (DIRECT, step_cost(machine, particles, None), None),
            ("tree", by_tree, tree(group_size=by_tree["group_size"])),
            ("fmm", by_fmm, fmm(height=by_fmm["height"])),
        ):
            low, high = (step_cost(end, particles, method)["seconds"] for end in (fast, slow))
            sizes.append(
                {"method": name, "n": n}
                | _OWN_COLUMNS
                | cost
                | {"seconds_low": low, "seconds_high": high}
            )
    tables = {"methods": errors, "methods-n": sizes, "methods-share": shares}
    return tables | {
        "methods-setting": [step_costs.conditions(machine) | {"model": settings.model}]
    }


def overtakes(rows: Rows, method: str, key: str = "seconds") -> float | None:
    direct, own = where(rows, method=DIRECT), where(rows, method=method)
    gains = [(a["n"], a[key] / b[key]) for a, b in zip(direct, own, strict=True)]
    return pays_from(gains, 1)


def _crossing(rows: Rows, method: str) -> str:
    def words(key: str) -> str:
        if (start := overtakes(rows, method, key)) is None:
            return f"at no N up to {rows[-1]['n']:,}"
        return (
            f"already at N = {start:,.0f}"
            if start == rows[0]["n"]
            else f"at N ≈ {rounded_n(start)}"
        )

    return (
        f"overtakes the direct sum {words('seconds')} ({words('seconds_low')} with the fastest "
        f"plausible host and links, and {words('seconds_high')} with the slowest)"
    )


def _worth_their_error(rows: Rows) -> str:
    (direct,) = where(rows, method=DIRECT)
    how = f"At N = {rows[0]['n']:,}, in one model,"
    own = f"{duration(direct['seconds'])} and has a force error of {direct['force_error']:.1e}"
    if not (faster := [row for row in rows if row["seconds"] < direct["seconds"]]):
        return f"{how} no setting is faster than the direct sum, which takes {own}."
    best = min(faster, key=lambda row: row["force_error"])
    return (
        f"{how} a step of the direct sum takes {own}. The most accurate of what is faster is the "
        f"{_NAMES[best['method']]} at {best['setting']}, with {duration(best['seconds'])} and "
        f"{best['force_error']:.1e}."
    )


def findings(tables: dict[str, Rows]) -> list[str]:
    rows, shares = tables["methods-n"], tables["methods-share"]
    (given,) = tables["methods-setting"]
    most = max(shares, key=lambda row: row["share_pipelines"])
    return [
        f"On {step_costs.machine_words(given)}, for a {step_costs.SHAPE_WORDS[given['model']]} "
        f"with no softening, the tree at an opening angle of {tree().opening_angle:g} "
        f"{_crossing(rows, 'tree')}.",
        f"The FMM at order {fmm().order} {_crossing(rows, 'fmm')}.",
        _worth_their_error(tables["methods"]),
        f"At N = {most['n']:,} the workload that keeps the pipelines busiest is "
        f"{most['workload']}, for {most['share_pipelines']:.0%} of the time.",
    ]


def headline(tables: dict[str, Rows]) -> Rows:
    keys = "method", "setting", "force_error", "seconds", "share_pipelines"
    return [{key: row[key] for key in keys} for row in tables["methods"]]


def summarise(tables: dict[str, Rows]) -> Summary:
    answer, *others = findings(tables)
    return Summary(answer, "", headline(tables), others)
