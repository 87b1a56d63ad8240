"""The fast multipole method: its error against the order, and its best height."""

from collections.abc import Iterator
from typing import Any

from pydantic import Field

from grape6.spec import Strict
from host.engines.software import SoftwareEngine
from host.output.reports import Rows
from host.runs.config import Count
from host.settings.machine import MachineSettings
from host.studies import step_costs
from host.studies.bench import Bench
from host.studies.interface import Tables
from host.studies.rows import spanned
from host.studies.step_costs import Shape, fastest, fmm, force_errors
from host.workloads.fmm.settings import Height, Order

METHOD = (
    "The error is the L2 norm of the errors of the forces over that of the forces, against a "
    "direct sum in double precision, with no softening. The pipeline's own is that of a direct sum "
    "on the machine. Each is that of `seed`. At the lowest and the highest order, the machine "
    "also runs the other seeds.",
    step_costs.TIMED,
    step_costs.RANGES,
    "The machine is a GRAPE-6A card. Without it, the host computes each near pair once, in 38 "
    "operations. Heights are tried until the time has clearly passed its best; height 0 is the "
    "direct sum.",
)
PRESET = "grape6a"


class Settings(Strict):
    models: tuple[Shape, ...] = Field(("cube", "cylinder"), min_length=1)
    order: tuple[Order, ...] = Field(tuple(range(1, 16, 2)), min_length=1)
    error_n: Count = 8192
    error_height: Height = 3
    n: Count = 131072
    height_order: Order = 5
    seed: int = Field(default=1, ge=0)
    seeds: int = Field(default=3, ge=1, le=100)


def _errors(settings: Settings, machine: MachineSettings, shape: Shape) -> Iterator[dict[str, Any]]:
    seeds = range(settings.seed, settings.seed + settings.seeds)
    orders = sorted(set(settings.order))
    models = [step_costs.model(shape, settings.error_n, seed) for seed in seeds]
    engines = {
        "grape6": step_costs.engine_for(machine, None, "transfer"),
        "float64": SoftwareEngine("float64"),
    }
    floor = force_errors(engines["grape6"], models[0], None)["force_error_l2"]
    for name, engine in engines.items():
        for order in orders:
            method = fmm(order=order, height=settings.error_height)
            taken = models if name == "grape6" and order in (orders[0], orders[-1]) else models[:1]
            runs = [force_errors(engine, model, method) for model in taken]
            yield (
                {"model": shape, "engine": name, "order": order, **runs[0], "pipeline_l2": floor}
                | step_costs.errors_over(runs)
                | {"error_n": settings.error_n, "error_height": settings.error_height}
            )


def measure(settings: Settings, bench: Bench) -> Tables:
    machine = bench.machine(PRESET)
    errors, heights, best = Rows(), Rows(), Rows()
    shapes = dict.fromkeys(settings.models)
    for k, shape in enumerate(shapes):
        errors += _errors(settings, machine, shape)
        bench.progress((k + 0.3) / len(shapes))
        particles = step_costs.model(shape, settings.n, settings.seed)
        seconds = []
        for near in "machine", "host":
            keys: dict[str, Any] = {"order": settings.height_order, "near_field": near}
            case = {"model": shape, "near_field": near, "n": settings.n}
            rows = [case | r for r in step_costs.by_height(machine, particles, 0, **keys)]
            heights += rows
            row = fastest(rows)
            method = fmm(height=row["height"], **keys)
            seconds.append(step_costs.all_seconds(row, machine, particles, method))
            best.append(
                row
                | spanned("seconds", seconds[-1])
                | spanned("machine_gain", step_costs.ratios(seconds[-1], seconds[0]))
                | {"order": method.order}
                | step_costs.conditions(machine)
            )
        bench.progress((k + 1) / len(shapes))
    return {"fmm-best": best, "fmm": errors, "fmm-height": heights}
