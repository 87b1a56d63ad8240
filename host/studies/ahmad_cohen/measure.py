"""What the Ahmad-Cohen scheme saves over plain Hermite steps, against N."""

from collections.abc import Iterable
from itertools import product
from typing import Annotated, Any

from pydantic import Field

from grape6.spec import Strict
from host.estimating.bands import corners
from host.output.reports import Rows
from host.runs.config import Count, Eta, Softening
from host.settings.machine import MachineSettings
from host.studies.bench import Bench
from host.studies.interface import Tables
from host.studies.rows import column, spanned
from host.studies.short_runs import short_run

METHOD = (
    "Both schemes run the same Plummer model on the machine's own arithmetic. The time up to 1/16, "
    "in which the regular steps grow, is not counted. A saving is Hermite's figure over the "
    "scheme's, so one below 1 is a loss. The scheme's interactions include those on the host.",
    "Every step costs the host host_step_us, as a Hermite step does. The scheme's neighbours cost "
    "counted operations on top, at the assumed rate host_mops.",
    "Each figure is that of `seed`. At the N nearest to the designers' 1,000, the range holds the "
    "other seeds, and further machines on which the host's processor, and all the rest, are at the "
    "slow or the fast end of what is plausible. The key `chips` takes the place of machine.chips.",
    "The designers' figure is a gain in the cost of the calculation, so we compare it with the "
    "saving in interactions. It counts as reproduced within a factor of 1.5.",
)
START = 1 / 16
PUBLISHED_GAIN, PUBLISHED_N = 10, 1000  # the gain is nearly that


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


def nearest_n(sizes: Iterable[int]) -> int:
    """To the designers' N. Only this one is run with further seeds and machines."""
    return min(sorted(sizes), key=lambda n: max(n / PUBLISHED_N, PUBLISHED_N / n))


def measure(settings: Settings, bench: Bench) -> Tables:
    cases, rows = list(product(sorted(set(settings.chips)), sorted(set(settings.n)))), Rows()
    nearest = nearest_n(settings.n)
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
            | {"neighbours": settings.neighbours, "t_end": settings.t_end}
        )
        bench.progress(sum(r["n"] ** 2 for r in rows) / sum(n**2 for _, n in cases))
    return {"ahmad-cohen": rows}
