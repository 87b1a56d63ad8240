"""The fast multipole method: its error against the order, and its best height."""

from pydantic import Field

from grape6.spec import Strict
from host.engines.software import SoftwareEngine
from host.output.reports import Rows
from host.output.wording import duration
from host.runs.config import Count
from host.studies import stepping
from host.studies.stepping import Shape, fastest, fmm, force_errors
from host.studies.study import Bench, column, where
from host.workloads.fmm.settings import Height, Order

METHOD = (
    "The error is the L2 norm of the errors of the forces over that of the forces, against a "
    "direct sum in double precision, with no softening. The pipeline's own is that of a direct sum "
    "on the machine.",
    stepping.TIMED,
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


def measure(settings: Settings, bench: Bench) -> dict[str, Rows]:
    machine, errors, heights = bench.machine(PRESET), Rows(), Rows()
    shapes = dict.fromkeys(settings.models)
    for k, shape in enumerate(shapes):
        particles = stepping.model(shape, settings.error_n, settings.seed)
        engines = {
            "grape6": stepping.engine_for(machine, None, "transfer"),
            "float64": SoftwareEngine("float64"),
        }
        floor = force_errors(engines["grape6"], particles, None)["force_error_l2"]
        for name, engine in engines.items():
            for order in sorted(set(settings.order)):
                method = fmm(order=order, height=settings.error_height)
                found = force_errors(engine, particles, method)
                errors.append(
                    {"model": shape, "engine": name, "order": order, **found, "pipeline_l2": floor}
                )
        bench.progress((k + 0.3) / len(shapes))
        particles = stepping.model(shape, settings.n, settings.seed)
        for near in "machine", "host":
            rows = stepping.by_height(
                machine, particles, 0, order=settings.height_order, near_field=near
            )
            heights += [{"model": shape, "near_field": near, "n": settings.n} | r for r in rows]
        bench.progress((k + 1) / len(shapes))
    return {"fmm": errors, "fmm-height": heights}


def findings(tables: dict[str, Rows]) -> list[str]:
    found = []
    for shape in dict.fromkeys(column(tables["fmm"], "model")):
        rows = where(tables["fmm"], model=shape, engine="grape6")
        ends = (f"{r['force_error_l2']:.1e} at order {r['order']}" for r in (rows[0], rows[-1]))
        ours, alone = (
            fastest(where(tables["fmm-height"], model=shape, near_field=near))
            for near in ("machine", "host")
        )
        found += [
            f"For the {shape}, the error is {' and '.join(dict.fromkeys(ends))}; the pipeline's "
            f"own is {rows[0]['pipeline_l2']:.1e}.",
            f"Its best height at N = {ours['n']:,} is {ours['height']} with the machine, where a "
            f"step takes {duration(ours['seconds'])}, and {alone['height']} without, where it "
            f"takes {duration(alone['seconds'])}.",
        ]
    return found


def headline(tables: dict[str, Rows]) -> Rows:
    rows = where(tables["fmm"], engine="grape6")
    return [
        {"L2 error at order": order}
        | {row["model"]: row["force_error_l2"] for row in where(rows, order=order)}
        for order in dict.fromkeys(column(rows, "order"))
    ]
