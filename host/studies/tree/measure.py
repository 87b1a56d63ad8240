"""The tree code: its error, its best group size, what limits it, and its gain from more hosts."""

from collections.abc import Iterable, Iterator
from typing import Annotated, Any

from pydantic import Field

from grape6.spec import Strict
from host.estimating.bands import changed, corners
from host.output.reports import Rows
from host.particles.particles import Particles
from host.runs.config import Count
from host.settings.machine import MachineSettings
from host.studies import step_costs
from host.studies.bench import Bench
from host.studies.interface import Tables
from host.studies.rows import column, groups, spanned, where
from host.studies.step_costs import by_group_size, fastest, step_cost, tree
from host.workloads.tree.settings import GroupSize, OpeningAngle

METHOD = (
    "The particles are Plummer models with no softening. The machine is one board, except that "
    "on several hosts each has the four of a node, as in the published run. "
    "Errors are those of the machine's own arithmetic, against a direct sum in double precision. "
    "Each is that of `seed`, with the least and the greatest of all seeds.",
    step_costs.TIMED,
    step_costs.RANGES,
    "The range of the best group size comes from the same machines, which try the next smaller "
    "and the next larger size too.",
    "The what-ifs take the best group size for each. The runs on several hosts all take the "
    "best on one host. Where that is above N/8, and so close to a direct sum, the most hosts also "
    "run the best size up to N/8. With indices, every particle and cell is sent once a step to a "
    "store of unlimited size, and a list then takes one word for each entry.",
)
PRESET, PARALLEL_PRESET = "board", "node"
AS_BUILT, BOTH = "as built", "both of those"
PUBLISHED_HOSTS, PUBLISHED_GAIN = 12, 9.3


class Settings(Strict):
    n: Count = 131072
    group_size: tuple[GroupSize, ...] = Field(tuple(2**k for k in range(9, 18, 2)), min_length=1)
    opening_angle: tuple[OpeningAngle, ...] = Field((1, 0.75, 0.5, 0.3, 0.2), min_length=1)
    error_n: Count = 16384
    hosts: tuple[Annotated[int, Field(ge=1, le=256)], ...] = (1, 2, 3, 4, 6, 8, 12)
    parallel_n: tuple[Count, ...] = Field((65536, 262144), min_length=1)
    seed: int = Field(default=1, ge=0)
    seeds: int = Field(default=3, ge=1, le=100)  # of each error


def _what_ifs(plain: MachineSettings) -> dict[str, tuple[MachineSettings, dict[str, Any]]]:
    spec = plain.spec
    host = {"host_mops": 4 * spec.host_mops}
    link = {"bus_mb_per_s": 4 * spec.bus_mb_per_s, "dma_start_us": spec.dma_start_us / 4}
    link["pio_mb_per_s"] = 4 * spec.pio_mb_per_s
    link["port_clock_divider"] = max(spec.port_clock_divider // 4, 1)
    return {
        AS_BUILT: (plain, {}),
        "4 times the chips": (changed(plain, {"chips": 4 * spec.chips}), {}),
        "a processor 4 times as fast": (changed(plain, host), {}),
        "a bus and ports 4 times as fast": (changed(plain, link), {}),
        BOTH: (changed(plain, host | link), {}),
        "indices in place of j-particles": (plain, {"send": "indices"}),
    }


def _ranges(plain: MachineSettings, particles: Particles, tried: Rows) -> Iterator[dict[str, Any]]:
    """Each what-if at its best group size, also where the assumed parameters are at their ends."""
    ends, seconds = [_what_ifs(end) for end in corners(plain)], {}
    for name, rows in groups(tried, "what_if").items():
        best = fastest(rows)
        costs, sizes = [best], [best["group_size"]]
        place = rows.index(best)
        rivals = rows[max(place - 1, 0) : place + 2] if name == AS_BUILT else [best]
        for machine, keys in (end[name] for end in ends):
            there = list(by_group_size(machine, particles, column(rivals, "group_size"), **keys))
            costs += where(there, group_size=best["group_size"])
            sizes.append(fastest(there)["group_size"])
        seconds[name] = column(costs, "seconds")
        yield (
            best
            | spanned("seconds", seconds[name])
            | spanned("gain", step_costs.ratios(seconds[AS_BUILT], seconds[name]))
            | step_costs.conditions(plain)
            | {"hosts": plain.spec.hosts}
            | spanned("share_pipelines", column(costs, "share_pipelines"))
            | spanned("group_size", sizes)
            | ({} if name == AS_BUILT else dict.fromkeys(("group_size_low", "group_size_high")))
        )


def gains(bench: Bench, n: int, hosts: Iterable[int], sizes: Iterable[int], seed: int) -> Rows:
    """All at the group size that is best on one host, so that its time is a fair base."""
    particles = step_costs.model("plummer", n, seed)
    spec = bench.machine(PARALLEL_PRESET).spec

    def machine(count: int) -> MachineSettings:
        return bench.machine(PARALLEL_PRESET, hosts=count, chips=spec.chips // spec.hosts * count)

    tried = list(by_group_size(machine(1), particles, sizes))
    alone = fastest(tried)
    method = tree(group_size=alone["group_size"])
    costs = {1: alone} | {
        count: alone | step_cost(machine(count), particles, method)
        for count in sorted(set(hosts) - {1})
    }
    rows: Rows = [
        {"n": n, "hosts": count, "speed_up": alone["seconds"] / cost["seconds"]}
        | cost
        | dict.fromkeys(("speed_up_low", "speed_up_high", "small_group_size", "small_speed_up"))
        for count, cost in costs.items()
    ]
    one, most = (
        step_costs.all_seconds(row, machine(row["hosts"]), particles, method)
        for row in (rows[0], rows[-1])
    )
    rows[-1] |= spanned("speed_up", step_costs.ratios(one, most))
    small = [row for row in tried if row["group_size"] <= step_costs.largest_group(n)]
    if small and alone not in small:
        size, base = (fastest(small)[key] for key in ("group_size", "seconds"))
        cost = step_cost(machine(rows[-1]["hosts"]), particles, tree(group_size=size))
        rows[-1] |= {"small_group_size": size, "small_speed_up": base / cost["seconds"]}
    return rows


def _errors(settings: Settings, machine: MachineSettings, angle: float) -> dict[str, Any]:
    method = tree(opening_angle=angle)
    return {"n": settings.error_n, "opening_angle": angle} | step_costs.errors_over(
        step_costs.force_errors(
            step_costs.engine_for(machine, method, "transfer"),
            step_costs.model("plummer", settings.error_n, seed),
            method,
        )
        for seed in range(settings.seed, settings.seed + settings.seeds)
    )


def measure(settings: Settings, bench: Bench) -> Tables:
    particles, sizes = step_costs.model("plummer", settings.n, settings.seed), Rows()
    plain = bench.machine(PRESET)
    for k, (name, (machine, keys)) in enumerate(_what_ifs(plain).items()):
        costs = by_group_size(machine, particles, settings.group_size, **keys)
        sizes += [{"what_if": name, "n": settings.n} | cost for cost in costs]
        bench.progress((k + 1) / 20)
    best = list(_ranges(plain, particles, sizes))
    errors = [_errors(settings, plain, angle) for angle in sorted(set(settings.opening_angle))]
    bench.progress(0.7)
    parallel = [
        row
        for n in sorted(set(settings.parallel_n))
        for row in gains(bench, n, settings.hosts, settings.group_size, settings.seed)
    ]
    return {"tree-best": best, "tree": sizes, "tree-error": errors, "tree-hosts": parallel}
