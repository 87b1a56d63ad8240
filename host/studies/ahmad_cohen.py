"""What the Ahmad-Cohen scheme saves over plain Hermite steps, against N."""

from collections.abc import Iterator
from itertools import product
from typing import Annotated

from pydantic import Field

from grape6.spec import Strict
from host.output.reports import Rows
from host.output.wording import counted
from host.runs.config import Count, Eta, Softening
from host.studies.short_runs import short_run
from host.studies.study import Bench, groups
from host.studies.verdicts import Evidence, verdict

METHOD = (
    "Both schemes run the same Plummer model on the machine's own arithmetic. The time up to 1/16, "
    "in which the regular steps grow, is not counted. A saving is Hermite's figure over the "
    "scheme's, so one below 1 is a loss. The scheme's interactions include those on the host.",
    "Every step costs the host host_step_us, as a Hermite step does. The scheme's neighbours cost "
    "counted operations on top, at the assumed rate host_mops.",
)
START = 1 / 16
PUBLISHED_GAIN = 10  # nearly, at N = 1000


class Settings(Strict):
    n: tuple[Count, ...] = Field((512, 1024, 2048, 4096, 8192), min_length=1)
    chips: tuple[Annotated[int, Field(ge=1)], ...] = Field((1, 32), min_length=1)
    neighbours: int = Field(default=32, ge=1, le=4096)
    softening: Softening = 1 / 64
    eta: Eta = 0.02
    t_end: float = Field(default=1 / 8, gt=START, le=1000)
    seed: int = Field(default=1, ge=0)


def measure(settings: Settings, bench: Bench) -> dict[str, Rows]:
    cases, rows = list(product(sorted(set(settings.chips)), sorted(set(settings.n)))), Rows()
    scheme = {"name": "ahmad-cohen", "neighbours": settings.neighbours}
    for chips, n in cases:
        machine = bench.machine("board", chips=chips)
        run = {
            "particles": {"n": n, "seed": settings.seed},
            "integrator": {"softening": settings.softening, "eta": settings.eta},
        }
        plain, ours = (
            short_run(machine, run | {"workload": workload}, START, settings.t_end)
            for workload in ("hermite", scheme)
        )
        pairs = ours["interactions"] + ours["host_interactions"]
        rows.append(
            {
                "chips": chips,
                "n": n,
                "saving_interactions": plain["interactions"] / pairs,
                "saving_time": plain["seconds"] / ours["seconds"],
                "energy_error": ours["energy_error"],
                "hermite_energy_error": plain["energy_error"],
                "seconds": ours["seconds"],
                "hermite_seconds": plain["seconds"],
            }
        )
        bench.progress(sum(r["n"] ** 2 for r in rows) / sum(n**2 for _, n in cases))
    return {"ahmad-cohen": rows}


def _near_1000(rows: Rows) -> Iterator[Evidence]:
    for row in rows:
        if 700 <= row["n"] <= 1400:
            gains = row["saving_interactions"], row["saving_time"]
            text = (
                f"at N = {row['n']:,} on {counted(row['chips'], 'chip')} it gains {gains[0]:.1f} "
            )
            yield Evidence(
                max(gains) > PUBLISHED_GAIN / 1.5,
                f"{text}in interactions and {gains[1]:.2f} in time",
            )


def findings(tables: dict[str, Rows]) -> list[str]:
    def span(rows: Rows, key: str) -> str:
        ends = dict.fromkeys(f"{r[key]:.2f} at N = {r['n']:,}" for r in (rows[0], rows[-1]))
        return " and ".join(ends)

    rows = tables["ahmad-cohen"]
    machines = groups(rows, "chips")
    return [
        "The scheme divides the interactions by "
        f"{span(machines[rows[0]['chips']], 'saving_interactions')}.",
        *(
            f"On {counted(chips, 'chip')} it divides the simulated time by "
            f"{span(own, 'saving_time')}."
            for chips, own in machines.items()
        ),
        f"Its largest energy error is {max(row['energy_error'] for row in rows):.1e}, and "
        f"Hermite's is {max(row['hermite_energy_error'] for row in rows):.1e}.",
        *verdict("the scheme gains nearly 10 at N = 1000", _near_1000(rows)),
    ]


def headline(tables: dict[str, Rows]) -> Rows:
    return [dict(list(row.items())[:6]) for row in tables["ahmad-cohen"]]
