"""The tree code: its error, its best group size, what limits it, and its gain from more hosts."""

from collections.abc import Iterable, Iterator
from typing import Annotated, Any

from pydantic import Field

from grape6.spec import Strict
from host.estimating.bands import changed, corners
from host.output.reports import Rows
from host.output.wording import counted, duration
from host.particles.particles import Particles
from host.runs.config import Count
from host.settings.machine import MachineSettings
from host.studies import step_costs
from host.studies.bench import Bench
from host.studies.interface import Summary
from host.studies.rows import groups, spanned, where, with_span
from host.studies.step_costs import by_group_size, fastest, step_cost, tree
from host.workloads.tree.settings import GroupSize, OpeningAngle

METHOD = (
    "The particles are Plummer models with no softening. The machine is one board, except that "
    "on several hosts each has the four of a node, as in the published run. "
    "Errors are those of the machine's own arithmetic, against a direct sum in double precision. "
    "Each is that of `seed`, with the least and the greatest of all seeds.",
    step_costs.TIMED,
    step_costs.RANGES,
    "The what-ifs take the best group size for each. The runs on several hosts all take the "
    "best on one host. Where that is above N/8, and so close to a direct sum, the most hosts also "
    "run the best size up to N/8. With indices, every particle and cell is sent once a step to a "
    "store of unlimited size, and a list then takes one word for each entry.",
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
    seeds: int = Field(default=3, ge=1, le=100)  # of each error


def _what_ifs(plain: MachineSettings) -> dict[str, tuple[MachineSettings, dict[str, Any]]]:
    spec = plain.spec
    host = {"host_mops": 4 * spec.host_mops}
    link = {"bus_mb_per_s": 4 * spec.bus_mb_per_s, "dma_start_us": spec.dma_start_us / 4}
    link["pio_mb_per_s"] = 4 * spec.pio_mb_per_s
    link["port_clock_divider"] = max(spec.port_clock_divider // 4, 1)
    return {
        "as built": (plain, {}),
        "4 times the chips": (changed(plain, {"chips": 4 * spec.chips}), {}),
        "a processor 4 times as fast": (changed(plain, host), {}),
        "a bus and ports 4 times as fast": (changed(plain, link), {}),
        "both of those": (changed(plain, host | link), {}),
        "indices in place of j-particles": (plain, {"send": "indices"}),
    }


def _ranges(plain: MachineSettings, particles: Particles, best: Rows) -> Rows:
    """Each what-if at its best group size, also where the assumed parameters are at their ends."""
    seconds = {row["what_if"]: [row["seconds"]] for row in best}
    for end in corners(plain):
        for row, (machine, keys) in zip(best, _what_ifs(end).values(), strict=True):
            cost = step_cost(machine, particles, tree(group_size=row["group_size"], **keys))
            seconds[row["what_if"]].append(cost["seconds"])
    return [
        row
        | spanned("seconds", seconds[row["what_if"]])
        | spanned("gain", step_costs.ratios(seconds["as built"], seconds[row["what_if"]]))
        | step_costs.conditions(plain)
        | {"hosts": plain.spec.hosts}
        for row in best
    ]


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


def measure(settings: Settings, bench: Bench) -> dict[str, Rows]:
    particles, sizes = step_costs.model("plummer", settings.n, settings.seed), Rows()
    plain = bench.machine(PRESET)
    for k, (name, (machine, keys)) in enumerate(_what_ifs(plain).items()):
        costs = by_group_size(machine, particles, settings.group_size, **keys)
        sizes += [{"what_if": name, "n": settings.n} | cost for cost in costs]
        bench.progress((k + 1) / 20)
    best = _ranges(plain, particles, list(map(fastest, groups(sizes, "what_if").values())))
    errors = [_errors(settings, plain, angle) for angle in sorted(set(settings.opening_angle))]
    bench.progress(0.7)
    parallel = [
        row
        for n in sorted(set(settings.parallel_n))
        for row in gains(bench, n, settings.hosts, settings.group_size, settings.seed)
    ]
    return {"tree-best": best, "tree": sizes, "tree-error": errors, "tree-hosts": parallel}


def _groups_of(row: dict[str, Any]) -> str:
    whole = row["group_size"] >= row["n"]
    return "one group, which is a direct sum" if whole else f"groups of up to {row['group_size']:,}"


def _on_many_hosts(rows: Rows) -> Iterator[str]:
    for row in where(rows, hosts=max(row["hosts"] for row in rows)):
        text = (
            f"At N = {row['n']:,}, {counted(row['hosts'], 'host')} with the same boards each are "
            f"{with_span(row, 'speed_up', '{:.1f}'.format)} times as fast as one at its best, with "
            f"{_groups_of(row)}."
        )
        if size := row["small_group_size"]:
            text += f" With groups of up to {size:,} on both, it is {row['small_speed_up']:.1f}."
        yield text
    yield (
        f"The published gain is {PUBLISHED_GAIN} on {PUBLISHED_HOSTS} hosts, at an N and a group "
        "size that we do not know."
    )


def _what_helps(rows: Rows) -> str:
    single = [row for row in rows if row["what_if"] != "both of those"]
    top, bottom = (
        f"{row['what_if']}, a factor of {with_span(row, 'gain', '{:.2f}'.format)} with "
        f"{_groups_of(row)}"
        for row in (pick(single, key=lambda row: row["gain"]) for pick in (max, min))
    )
    return f"Of the single changes, the most is gained from {top}, and the least from {bottom}."


def findings(tables: dict[str, Rows]) -> list[str]:
    best, *others = tables["tree-best"]
    errors = tables["tree-error"]
    tried = sorted(groups(tables["tree"], "group_size"))
    edge = len(tried) > 1 and best["group_size"] in (tried[0], tried[-1])
    network = f" Other hosts take {best['share_network']:.0%}." if best["hosts"] > 1 else ""
    ends = dict.fromkeys(
        f"{with_span(row, 'force_error', '{:.1e}'.format)} at an opening angle of "
        f"{row['opening_angle']:g}"
        for row in (errors[0], errors[-1])
    )
    at_edge = ", at the edge of those tried" if edge else ""
    return [
        f"On {counted(best['hosts'], 'host')} with {step_costs.machine_words(best)}, "
        f"for a Plummer model of {best['n']:,}, "
        f"the best group size is {best['group_size']:,}{at_edge}, "
        f"and a step then takes {with_span(best, 'seconds', duration)}.",
        f"The mean group has {best['mean_group_size']:,.0f} particles. The host computes for "
        f"{best['share_host']:.0%} of the time and moves data over its bus for "
        f"{best['share_link']:.0%}, and the pipelines work for {best['share_pipelines']:.0%}."
        f"{network}",
        _what_helps(others),
        *_on_many_hosts(tables["tree-hosts"]),
        f"At N = {errors[0]['n']:,}, with the default groups and no softening, the force error "
        f"over {counted(errors[0]['seeds'], 'seed')} is {', and '.join(ends)}.",
    ]


def headline(tables: dict[str, Rows]) -> Rows:
    keys = "what_if", "group_size", "seconds", "gain", "share_host", "share_link", "share_pipelines"
    return [{key: row[key] for key in keys} for row in tables["tree-best"]]


def summarise(tables: dict[str, Rows]) -> Summary:
    answer, *others = findings(tables)
    return Summary(answer, "", headline(tables), others)
