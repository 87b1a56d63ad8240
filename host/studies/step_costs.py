"""What a step of a workload costs and how right its forces are, as several studies measure it."""

from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from typing import Any, Literal

import numpy as np

from grape6 import counters
from grape6.machine import Fidelity, Machine
from host.engines.engine import Engine
from host.engines.hardware import HardwareEngine
from host.engines.schemes import hardware_engine
from host.estimating.bands import corners
from host.output.wording import counted
from host.particles import models
from host.particles.particles import Particles
from host.settings.document import Document
from host.settings.machine import MachineSettings
from host.solving.solver import Job
from host.studies.dry_runs import DryEngine, DryFmm, DryTree
from host.studies.rows import column, spanned
from host.workloads.fmm.settings import MAX_HEIGHT, FmmSettings
from host.workloads.fmm.solver import Fmm
from host.workloads.gravity import Gravity
from host.workloads.tree.settings import TreeSettings
from host.workloads.tree.solver import Tree

TIMED = (
    "A time is that of one leapfrog step after the first, on the timing model with real trees and "
    "lists but no force arithmetic. It leaves out retries, which steps after the first hardly "
    "need. It comes from one model, that of `seed`."
)
RANGES = (
    "The host's rates, its bus and the latencies are assumed. A range, in brackets and in the "
    "plots, comes from further machines on which the host's processor, and all the rest, are at "
    "the slow or the fast end of what is plausible. They keep the way of writing, and the group "
    "size or height that is best as assumed."
)
BRACKETS = "Brackets give the range over the assumed speeds of the host and its links."
Shape = Literal["plummer", "cube", "cylinder"]
SHAPE_WORDS = {"plummer": "Plummer model", "cube": "uniform cube", "cylinder": "cylinder"}
Method = TreeSettings | FmmSettings | None  # None is the direct sum


@lru_cache(2)
def model(shape: Shape, n: int, seed: int) -> Particles:
    return models.cluster(models.SHAPES[shape], n, seed)


def conditions(machine: MachineSettings) -> dict[str, Any]:
    return {"preset": machine.preset, "chips": machine.spec.chips}


def machine_words(row: Mapping[str, Any]) -> str:
    return f"the preset {row['preset']} ({counted(row['chips'], 'chip')})"


def tree(**keys: Any) -> TreeSettings:
    return TreeSettings(name="tree", **keys)


def fmm(**keys: Any) -> FmmSettings:
    return FmmSettings(name="fmm", **keys)


def engine_for(machine: MachineSettings, method: Method, fidelity: Fidelity) -> HardwareEngine:
    with Document({}).refusing():
        spec = (method or fmm()).machine_for(machine).spec
    if fidelity == "timing" and spec.scheme == "copy":
        return DryEngine(Machine(spec, fidelity), range(spec.hosts), machine.units)
    return hardware_engine(Machine(spec, fidelity), machine.units)


def solver_for(engine: Engine, particles: Particles, method: Method) -> Gravity:
    """With no softening."""
    job = Job(engine, particles, 0, 1 / 64)
    dry = isinstance(engine, DryEngine)
    if isinstance(method, TreeSettings):
        return (DryTree if dry else Tree)(job, method)
    if isinstance(method, FmmSettings):
        return (DryFmm if dry else Fmm)(job, method)
    return Gravity(job)


def shares(before: dict[str, float], after: dict[str, float]) -> dict[str, float]:
    """From two splits of the time: the seconds between them, and the share of each kind of work."""
    spent = {activity: after[activity] - before[activity] for activity in after}
    seconds = sum(spent.values())
    return {
        "seconds": seconds,
        "share_host": spent["host"] / seconds,
        "share_link": (spent["j_writes"] + spent["i_writes"] + spent["readout"]) / seconds,
        "share_pipelines": spent["passes"] / seconds,
        "share_network": spent["network"] / seconds,
    }


def step_cost(machine: MachineSettings, particles: Particles, method: Method) -> dict[str, float]:
    engine = engine_for(machine, method, "timing")
    solver = solver_for(engine, particles, method)
    # On several hosts, the first step takes each particle to its owner.
    for _ in range(2 if engine.hosts > 1 else 1):
        # Any hints will do, since all results are 0.
        solver.state |= {"acc": np.ones((solver.n, 3)), "pot": -np.ones(solver.n)}
        before, pairs = counters.time_split(engine.machine), solver.interactions
        solver.step()
    cost = shares(before, counters.time_split(engine.machine))
    if isinstance(solver, Tree):
        cost["mean_group_size"] = solver.mean_group_size
    return cost | {"interactions_per_particle": (solver.interactions - pairs) / solver.n}


def force_errors(engine: Engine, particles: Particles, method: Method) -> dict[str, float]:
    solver = solver_for(engine, particles, method)
    solver.start()
    summary = solver.summary(particles)
    return {key: summary[key] for key in ("force_error", "force_error_l2")}


def errors_over(runs: Iterable[dict[str, float]]) -> dict[str, float]:
    """From `force_errors` for each seed."""
    rows = list(runs)
    spans = (spanned(key, column(rows, key)) for key in rows[0])
    return (
        rows[0]
        | {key: value for span in spans for key, value in span.items()}
        | {"seeds": len(rows)}
    )


def all_seconds(
    cost: dict[str, Any], machine: MachineSettings, particles: Particles, method: Method
) -> list[float]:
    """Those of this method's cost, and then those at the corners of the assumed parameters."""
    others = (step_cost(corner, particles, method) for corner in corners(machine))
    return column([cost, *others], "seconds")


def ratios(over: Iterable[float], under: Iterable[float]) -> list[float]:
    return [a / b for a, b in zip(over, under, strict=True)]


def by_height(
    machine: MachineSettings, particles: Particles, lowest: int, **keys: Any
) -> Iterator[dict[str, float]]:
    """The FMM's cost at each height, until it has clearly passed its best."""
    best = np.inf
    for height in range(lowest, MAX_HEIGHT + 1):
        cost = step_cost(machine, particles, fmm(height=height, **keys))
        yield {"height": height} | cost
        # At height 1 all cells are neighbours, which only costs more than height 0.
        if height > 2 and cost["seconds"] > 1.25 * best:
            return
        best = cost["seconds"] if height <= 2 else min(best, cost["seconds"])


def largest_group(n: int) -> int:
    """With larger groups, the tree would be little else than the direct sum."""
    return max(n // 8, 1)


def by_group_size(
    machine: MachineSettings, particles: Particles, sizes: Iterable[int], **keys: Any
) -> Iterator[dict[str, float]]:
    for size in sorted(set(sizes)):
        yield {"group_size": size} | step_cost(machine, particles, tree(group_size=size, **keys))


def fastest(rows: Iterable[dict[str, Any]]) -> dict[str, Any]:
    return min(rows, key=lambda row: row["seconds"])
