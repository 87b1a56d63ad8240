"""Speed against the number of chips and of hosts, one at a time, under three kinds of softening."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import pairwise, product
from typing import Any

from grape6.netlist.area import chip_cost
from host.errors import InputError
from host.estimating.bands import Uncertainty
from host.estimating.blocks import drawn
from host.estimating.estimate import estimate_blocks
from host.output.reports import Rows
from host.output.wording import counted, softening_words
from host.settings.machine import MachineSettings
from host.studies.bench import Bench
from host.studies.rows import column, groups, pays_from, rounded_n, where

NEAR_BEST = 0.9
# Softening decides the sizes of the blocks, and so what a large machine has to work on.
REGIMES: dict[str, Callable[[float, int], float]] = {
    "fixed": lambda fixed, n: fixed,
    "4/N": lambda fixed, n: 4 / n,
    "none": lambda fixed, n: 0.0,
}
METHOD = (
    "Chips are varied at a fixed number of hosts, and hosts at a fixed number of chips. Several "
    "hosts are joined as in GRAPE-6: in fours by the network boards, and beyond that by Ethernet. "
    "The smallest machine is that with the least power, among all pairs of those numbers. Power "
    "counts host_watts for each host, which is our assumption, and 12 W for a GRAPE-6 chip.",
    "A band reaches from all assumed and fitted parameters at their slow ends to all at their fast "
    "ends; `grape6-sim presets NAME` lists the ranges. It does not cover the extrapolation of the "
    "block sizes.",
)


def near_best(rows: Rows) -> Rows:
    best = max(column(rows, "gflops"))
    return [row for row in rows if row["gflops"] >= NEAR_BEST * best]


def regime_words(regime: str, fixed: float) -> str:
    return "a softening of 4/N" if regime == "4/N" else softening_words(REGIMES[regime](fixed, 1))


class Survey:
    def __init__(self, settings: Any, bench: Bench) -> None:
        self.settings, self.bench = settings, bench
        self.machine, self.row = cache(self._machine), cache(self._row)

    def _machine(self, hosts: int, chips: int) -> MachineSettings | None:
        """None if so many chips cannot be shared among the boards of so many hosts."""
        try:
            return self.bench.machine("full", hosts=hosts, chips=chips)
        except InputError:
            return None

    def _row(self, regime: str, n: int, hosts: int, chips: int, banded: bool = False) -> Rows:
        """One, or none if there is no such machine or it is too small."""
        if not (machine := self.machine(hosts, chips)) or n > machine.spec.capacity:
            return []
        softening = REGIMES[regime](self.settings.softening, n)
        blocks = drawn(n, softening, self.settings.eta, 1 / 16)
        if banded:
            (row,), (low, high) = (
                self.row(regime, n, hosts, chips),
                Uncertainty(machine, blocks).band(),
            )
            return [row | {"gflops_low": low * row["gflops"], "gflops_high": high * row["gflops"]}]
        gflops = estimate_blocks(machine, blocks, rough=True)["gflops"]
        watts = hosts * self.settings.host_watts + chips * chip_cost(machine.spec)["chip_watts"]
        row = {"regime": regime, "softening": softening, "n": n, "hosts": hosts, "chips": chips}
        row |= {"gflops": gflops, "efficiency": gflops / machine.spec.peak_gflops, "watts": watts}
        return [row | {"gflops_per_watt": gflops / watts, "extrapolated": bool(blocks.notes)}]

    def rows(self, sizes: Iterable[int], machines: Iterable[tuple[int, int]], banded: bool) -> Rows:
        points = product(REGIMES, sizes, machines)
        more = (True,) * banded
        return [row for regime, n, shape in points for row in self.row(regime, n, *shape, *more)]

    def smallest(self, sizes: Sequence[int], machines: Sequence[tuple[int, int]]) -> Rows:
        found = []
        for regime, own in groups(self.rows(sizes, machines, False), "regime").items():
            for n, rows in groups(own, "n").items():
                best = max(rows, key=lambda row: row["gflops"])
                least = min(near_best(rows), key=lambda row: row["watts"])
                kept = "hosts", "chips", "gflops", "watts", "extrapolated"
                row = {"regime": regime, "n": n} | {key: least[key] for key in kept}
                found.append(row | {f"best_{key}": best[key] for key in kept[:3]})
        return found

    def break_evens(self, sizes: Sequence[int], *series: Sequence[tuple[int, int]]) -> Rows:
        found = []
        for (smaller, larger), regime in product([p for s in series for p in pairwise(s)], REGIMES):
            gains = [
                (n, ours[0]["gflops"] / theirs[0]["gflops"])
                for n in sizes
                if (ours := self.row(regime, n, *larger))
                and (theirs := self.row(regime, n, *smaller))
            ]
            if gains:  # only where both hold the particles, so that it is speed that pays
                start = pays_from(gains, self.settings.pays_at)
                first = next(n for n, _ in gains if n >= (start or gains[-1][0]) * (1 - 1e-9))
                found.append(
                    {"regime": regime, "hosts": larger[0], "chips": larger[1]}
                    | {"against_hosts": smaller[0], "against_chips": smaller[1]}
                    | {"from_n": start and round(start), "searched_to_n": gains[-1][0]}
                    | dict(
                        zip(
                            ("best_gain_n", "best_gain"),
                            max(gains, key=lambda g: g[1]),
                            strict=True,
                        )
                    )
                    | {"factor": self.settings.pays_at}
                    | {"extrapolated": self.row(regime, first, *larger)[0]["extrapolated"]}
                )
        return found


def measure(settings: Any, bench: Bench) -> dict[str, Rows]:
    survey, sizes = Survey(settings, bench), sorted(set(settings.n))
    few, chips, hosts = (sorted(set(s)) for s in (settings.chips_n, settings.chips, settings.hosts))
    by_chips = [(settings.fixed_hosts, count) for count in chips]
    by_hosts = [(count, settings.fixed_chips) for count in hosts]
    steps: dict[str, Callable[[], Rows]] = {
        "chips": lambda: survey.rows(few, by_chips, True),
        "hosts": lambda: survey.rows(few, by_hosts, True),
        "smallest": lambda: survey.smallest(few, [*product(hosts, chips)]),
        "break-even": lambda: survey.break_evens(sizes, by_chips[::-2][::-1], by_hosts[::2]),
    }
    tables = {}
    for k, (name, step) in enumerate(steps.items(), 1):
        tables[f"throughput-{name}"] = step()
        bench.progress(0.2 * k)
    return tables


def _enough(rows: Rows, key: str) -> int:
    """The fewest that come near the best of these rows."""
    return int(min(column(near_best(rows), key)))


def _span(values: Iterable[int], noun: str) -> str:
    low, high = min(values := list(values)), max(values)
    return counted(high, noun) if low == high else f"{low:,} to {counted(high, noun)}"


def _how_many(rows: Rows, varied: str, fixed: str) -> Iterable[str]:
    for n, own in groups(rows, "n").items():
        counts = {regime: _enough(some, varied) for regime, some in groups(own, "regime").items()}
        softening = where(own, regime="fixed")[0]["softening"]
        if len(set(counts.values())) == 1:
            answer = f"{_span(counts.values(), varied[:-1])}, whatever the softening"
        else:
            parts = (
                f"{counted(c, varied[:-1])} with {regime_words(r, softening)}"
                for r, c in counts.items()
            )
            answer = ", ".join(parts)
        yield (
            f"With {counted(own[0][fixed], fixed[:-1])} and N = {n:,}"
            f"{' (extrapolated)' * any(column(own, 'extrapolated'))}, {NEAR_BEST:.0%} of the best "
            f"speed takes {answer}."
        )


def _more_hosts(rows: Rows, softening: float) -> str:
    """From the break-evens of one pair of machines."""

    def regime(row: dict[str, Any]) -> str:
        return regime_words(row["regime"], softening)

    first, marked = rows[0], " (extrapolated)" * any(column(rows, "extrapolated"))
    text = (
        f"With the same {counted(first['chips'], 'chip')}, {first['hosts']} hosts in place of "
        f"{first['against_hosts']} "
    )
    gain = f"a factor of {first['factor']:g} or more"
    if paying := [row for row in rows if row["from_n"]]:
        starts = (f"from N ≈ {rounded_n(row['from_n'])} with {regime(row)}" for row in paying)
        others = ", and with no other softening" * (len(paying) < len(rows))
        return f"{text}keep gaining {gain} {', '.join(starts)}{others}{marked}."
    best = max(rows, key=lambda row: row["best_gain"])
    return (
        f"{text}do not keep gaining {gain} up to N = {first['searched_to_n']:,}{marked}. They gain "
        f"most, {best['best_gain']:.2f}, at N = {best['best_gain_n']:,} with {regime(best)}."
    )


def _smallest(rows: Rows, softening: float) -> Iterable[str]:
    if own := where(rows, regime="fixed"):
        ends = dict.fromkeys(
            f"{counted(r['chips'], 'chip')} on {counted(r['hosts'], 'host')} at N = {r['n']:,}"
            f"{' (extrapolated)' * r['extrapolated']}"
            for r in (own[0], own[-1])
        )
        yield (
            f"With {softening_words(softening)}, the machine of least power within "
            f"{1 - NEAR_BEST:.0%} of the best is {', and '.join(ends)}."
        )


def findings(tables: dict[str, Rows], softening: float) -> list[str]:
    found = []
    if rows := tables["throughput-chips"]:
        needs = {
            n: _span((_enough(some, "chips") for some in groups(own, "regime").values()), "chip")
            + f" at N = {n:,}{' (extrapolated)' * any(column(own, 'extrapolated'))}"
            for n, own in groups(rows, "n").items()
        }
        ends = " and ".join(dict.fromkeys((needs[min(needs)], needs[max(needs)])))
        found.append(
            f"On {counted(rows[0]['hosts'], 'host')}, {NEAR_BEST:.0%} of the best speed of up to "
            f"{counted(max(column(rows, 'chips')), 'chip')} takes {ends}, over three softenings."
        )
    else:
        found.append("No machine of those chips and fixed_hosts can be built and hold chips_n.")
    found += _smallest(tables["throughput-smallest"], softening)
    found += _how_many(tables["throughput-hosts"], "hosts", "chips")
    more_hosts = [r for r in tables["throughput-break-even"] if r["hosts"] != r["against_hosts"]]
    return [*found, *(_more_hosts(own, softening) for own in groups(more_hosts, "hosts").values())]
