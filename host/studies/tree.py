"""The tree code: its error, its best group size, what limits it, and its gain from more hosts."""

from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import Field

from grape6.spec import Strict
from host.output.reports import Rows
from host.output.wording import counted, duration
from host.runs.config import Count
from host.settings.machine import MachineSettings
from host.studies import stepping
from host.studies.stepping import by_group_size, fastest, step_cost, tree
from host.studies.study import Bench, groups, where
from host.workloads.tree.settings import GroupSize, OpeningAngle

METHOD = (
    "The particles are Plummer models with no softening. The machine is one board, except that "
    "on several hosts each has the four of a node, as in the published run. "
    "Errors are those of the machine's own arithmetic, against a direct sum in double precision.",
    stepping.TIMED,
    "The what-ifs take the best group size for each. The runs on several hosts all take the "
    "best on one host. With indices, every particle and cell is sent once a step to a store of "
    "unlimited size, and a list then takes one word for each entry.",
)
PRESET, PARALLEL_PRESET = "board", "node"
PUBLISHED_HOSTS, PUBLISHED_GAIN = 12, 9.3


class Settings(Strict):
    n: Count = 131072
    group_size: tuple[GroupSize, ...] = Field(tuple(2**k for k in range(9, 18, 2)), min_length=1)
    opening_angle: tuple[OpeningAngle, ...] = Field((1, 0.75, 0.5, 0.3, 0.2), min_length=1)
    error_n: Count = 16384
    hosts: tuple[Annotated[int, Field(ge=1, le=256)], ...] = (1, 2, 3, 4, 6, 8, 12)
    parallel_n: tuple[Count, ...] = Field((65536, 262144), min_length=1)
    seed: int = Field(default=1, ge=0)


def _what_ifs(bench: Bench) -> dict[str, tuple[MachineSettings, dict[str, Any]]]:
    spec = (plain := bench.machine(PRESET)).spec
    host = {"host_mops": 4 * spec.host_mops}
    link = {"bus_mb_per_s": 4 * spec.bus_mb_per_s, "dma_start_us": spec.dma_start_us / 4}
    link["port_clock_divider"] = max(spec.port_clock_divider // 4, 1)
    return {
        "as built": (plain, {}),
        "4 times the chips": (bench.machine(PRESET, chips=4 * spec.chips), {}),
        "a processor 4 times as fast": (bench.machine(PRESET, **host), {}),
        "a bus and ports 4 times as fast": (bench.machine(PRESET, **link), {}),
        "both of those": (bench.machine(PRESET, **host, **link), {}),
        "indices in place of j-particles": (plain, {"send": "indices"}),
    }


def gains(bench: Bench, n: int, hosts: Iterable[int], sizes: Iterable[int], seed: int) -> Rows:
    """All at the group size that is best on one host, so that its time is a fair base."""
    particles = stepping.model("plummer", n, seed)
    spec = bench.machine(PARALLEL_PRESET).spec

    def machine(count: int) -> MachineSettings:
        return bench.machine(PARALLEL_PRESET, hosts=count, chips=spec.chips // spec.hosts * count)

    alone = fastest(by_group_size(machine(1), particles, sizes))
    method = tree(group_size=alone["group_size"])
    costs = {1: alone} | {
        count: alone | step_cost(machine(count), particles, method)
        for count in sorted(set(hosts) - {1})
    }
    return [
        {"n": n, "hosts": count, "speed_up": alone["seconds"] / cost["seconds"]} | cost
        for count, cost in costs.items()
    ]


def measure(settings: Settings, bench: Bench) -> dict[str, Rows]:
    particles, sizes = stepping.model("plummer", settings.n, settings.seed), Rows()
    for k, (name, (machine, keys)) in enumerate(_what_ifs(bench).items()):
        costs = by_group_size(machine, particles, settings.group_size, **keys)
        sizes += [{"what_if": name, "n": settings.n} | cost for cost in costs]
        bench.progress((k + 1) / 12)
    particles = stepping.model("plummer", settings.error_n, settings.seed)
    errors = []
    for angle in sorted(set(settings.opening_angle)):
        method = tree(opening_angle=angle)
        engine = stepping.engine_for(bench.machine(PRESET), method, "transfer")
        found = stepping.force_errors(engine, particles, method)
        errors.append({"n": settings.error_n, "opening_angle": angle} | found)
    bench.progress(0.6)
    parallel = [
        row
        for n in sorted(set(settings.parallel_n))
        for row in gains(bench, n, settings.hosts, settings.group_size, settings.seed)
    ]
    return {"tree": sizes, "tree-error": errors, "tree-hosts": parallel}


def best_of_each(rows: Rows) -> Rows:
    best = list(map(fastest, groups(rows, "what_if").values()))
    return [row | {"gain": best[0]["seconds"] / row["seconds"]} for row in best]


def findings(tables: dict[str, Rows]) -> list[str]:
    best, *others = best_of_each(tables["tree"])
    top, bottom = (pick(others, key=lambda row: row["gain"]) for pick in (max, min))
    errors = (f"{r['force_error']:.1e} at {r['opening_angle']:g}" for r in tables["tree-error"])
    most = max(row["hosts"] for row in tables["tree-hosts"])
    reached = (
        f"{row['speed_up']:.1f} at N = {row['n']:,}"
        for row in where(tables["tree-hosts"], hosts=most)
    )
    return [
        f"At N = {best['n']:,} the best group size is {best['group_size']:,}, at which the mean "
        f"group has {best['mean_group_size']:,.0f} particles and a step takes "
        f"{duration(best['seconds'])}.",
        f"Of that, the host computes for {best['share_host']:.0%} and moves data over its bus for "
        f"{best['share_link']:.0%}. The pipelines work for {best['share_pipelines']:.0%}.",
        f"Of the what-ifs, '{top['what_if']}' gains most, a factor of {top['gain']:.2f}, and "
        f"'{bottom['what_if']}' least, {bottom['gain']:.2f}.",
        f"The speed-up on {counted(most, 'host')} is {', and '.join(reached)}. The "
        f"published one is "
        f"{PUBLISHED_GAIN} on {PUBLISHED_HOSTS} hosts, at an N that we do not know.",
        f"The force error by opening angle: {'; '.join(errors)}.",
    ]


def headline(tables: dict[str, Rows]) -> Rows:
    keys = "what_if", "group_size", "seconds", "gain", "share_host", "share_link", "share_pipelines"
    return [{key: row[key] for key in keys} for row in best_of_each(tables["tree"])]
