"""What the Ahmad-Cohen scheme saves over plain Hermite steps, against N."""

from collections.abc import Iterator
from itertools import product
from typing import Annotated, Any

from pydantic import Field

from grape6.spec import Strict
from host.estimating.bands import corners
from host.output.reports import Rows
from host.output.wording import counted, softening_words
from host.runs.config import Count, Eta, Softening
from host.settings.machine import MachineSettings
from host.studies.bench import Bench
from host.studies.interface import Summary
from host.studies.rows import column, groups, spanned, with_span
from host.studies.short_runs import short_run
from host.studies.verdicts import Evidence, above, verdict

METHOD = (
    "Both schemes run the same Plummer model on the machine's own arithmetic. The time up to 1/16, "
    "in which the regular steps grow, is not counted. A saving is Hermite's figure over the "
    "scheme's, so one below 1 is a loss. The scheme's interactions include those on the host.",
    "Every step costs the host host_step_us, as a Hermite step does. The scheme's neighbours cost "
    "counted operations on top, at the assumed rate host_mops.",
    "Each figure is that of `seed`. At the N nearest to the designers' 1000, the brackets hold the "
    "other seeds, and four more machines: with the host's processor at its slow or its fast end, "
    "and all else that is assumed at theirs. The key `chips` takes the place of machine.chips.",
)
START = 1 / 16
PUBLISHED_GAIN = 10  # nearly, at N = 1000


class Settings(Strict):
    n: tuple[Count, ...] = Field(default=(512, 1024, 2048, 4096, 8192), min_length=1)
    chips: tuple[Annotated[int, Field(ge=1)], ...] = Field(default=(1, 32), min_length=1)
    neighbours: int = Field(default=32, ge=1, le=4096)
    softening: Softening = 1 / 64
    eta: Eta = 0.02
    t_end: float = Field(default=1 / 8, gt=START, le=1000)
    seed: int = Field(default=1, ge=0)
    seeds: int = Field(default=3, ge=1, le=100)


def savings(settings: Settings, machine: MachineSettings, n: int, seed: int) -> dict[str, Any]:
    run = {
        "particles": {"n": n, "seed": seed},
        "integrator": {"softening": settings.softening, "eta": settings.eta},
    }
    plain, ours = (
        short_run(machine, run | {"workload": workload}, START, settings.t_end)
        for workload in ("hermite", {"name": "ahmad-cohen", "neighbours": settings.neighbours})
    )
    return {
        "chips": machine.spec.chips,
        "n": n,
        "saving_interactions": plain["interactions"]
        / (ours["interactions"] + ours["host_interactions"]),
        "saving_time": plain["seconds"] / ours["seconds"],
        "energy_error": ours["energy_error"],
        "hermite_energy_error": plain["energy_error"],
        "seconds": ours["seconds"],
        "hermite_seconds": plain["seconds"],
    }


def measure(settings: Settings, bench: Bench) -> dict[str, Rows]:
    cases, rows = list(product(sorted(set(settings.chips)), sorted(set(settings.n)))), Rows()
    nearest = min(settings.n, key=lambda n: max(n / 1000, 1000 / n))
    for chips, n in cases:
        machine, seeds = bench.machine("board", chips=chips), settings.seeds if n == nearest else 1
        runs = [savings(settings, machine, n, settings.seed + k) for k in range(seeds)]
        if n == nearest:
            runs += [savings(settings, end, n, settings.seed) for end in corners(machine)]
        rows.append(
            runs[0]
            | spanned("saving_interactions", column(runs, "saving_interactions"))
            | spanned("saving_time", column(runs, "saving_time"))
            | {"seeds": seeds, "softening": settings.softening}
        )
        bench.progress(sum(r["n"] ** 2 for r in rows) / sum(n**2 for _, n in cases))
    return {"ahmad-cohen": rows}


def _near_1000(rows: Rows) -> Iterator[Evidence]:
    """The designers do not say what it gains, so the larger saving counts."""
    for row in rows:
        if 700 <= row["n"] <= 1400:
            low, high = (
                max(row[f"saving_interactions_{end}"], row[f"saving_time_{end}"])
                for end in ("low", "high")
            )
            yield Evidence(
                above((low, high), PUBLISHED_GAIN / 1.5),
                f"at N = {row['n']:,} on {counted(row['chips'], 'chip')}, over "
                f"{counted(row['seeds'], 'seed')} and the range of the assumed parameters, it "
                f"gains {with_span(row, 'saving_interactions', '{:.1f}'.format)} in interactions "
                f"and {with_span(row, 'saving_time', '{:.2f}'.format)} in time",
            )


def _time_on(chips: int, rows: Rows) -> str:
    least, most = (pick(rows, key=lambda row: row["saving_time"]) for pick in (min, max))
    faster = [f"{row['n']:,}" for row in rows if row["saving_time"] > 1]
    sizes = f"only at N = {', '.join(faster)}" if faster else "at no N that was run"
    ends = dict.fromkeys(f"{r['saving_time']:.2f} at N = {r['n']:,}" for r in (least, most))
    between = "between " if len(ends) > 1 else ""
    return (
        f"On {counted(chips, 'chip')}, for one seed and the host as assumed, it saves simulated "
        f"time {'at every N that was run' if len(faster) == len(rows) else sizes}: Hermite's time "
        f"over its own is {between}{' and '.join(ends)}."
    )


def findings(tables: dict[str, Rows]) -> list[str]:
    rows = tables["ahmad-cohen"]

    def span(key: str, form: str) -> str:
        return " to ".join(dict.fromkeys(format(f(column(rows, key)), form) for f in (min, max)))

    return [
        f"For Plummer models of N = {span('n', ',')} with {softening_words(rows[0]['softening'])}, "
        f"the scheme divides the interactions by {span('saving_interactions', '.1f')}.",
        *(_time_on(chips, own) for chips, own in groups(rows, "chips").items()),
        f"Its energy error is {span('energy_error', '.0e')}, and Hermite's at the same eta is "
        f"{span('hermite_energy_error', '.0e')}.",
        *verdict("the scheme gains nearly 10 at N = 1000", _near_1000(rows)),
    ]


def headline(tables: dict[str, Rows]) -> Rows:
    return [dict(list(row.items())[:6]) for row in tables["ahmad-cohen"]]


def summarise(tables: dict[str, Rows]) -> Summary:
    answer, *others = findings(tables)
    return Summary(answer, "", headline(tables), others)
