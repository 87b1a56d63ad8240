"""Carry out a plan, and measure its runs."""

from collections.abc import Callable
from dataclasses import dataclass

from host.comparing.drift import Drift, drift_between, sizes_of
from host.comparing.entries import Outcome, Say
from host.comparing.forces import force_errors
from host.comparing.plan import Plan
from host.runs.run import Status


@dataclass(frozen=True)
class Measured:
    run: Outcome
    drift: Drift  # from the first run
    force_errors: list[float | None]  # on the first run's positions


@dataclass(frozen=True)
class Comparison:
    times: list[float]
    sizes: list[float]  # of the first run's system
    runs: list[Measured]
    step: Drift | None  # what a quarter of the step changes, on float64
    of_rounding: bool
    step_is_capped: bool = False  # so that a quarter of its setting hardly shortened it


def measure(plan: Plan, progress: Status, say: Say) -> Comparison:
    entries = plan.runs if plan.of_rounding else plan.runs + plan.yardstick

    def part(k: int) -> Status:
        def report(share: float, status: Callable[[], str]) -> None:
            progress((k + share) / len(entries), lambda: f"{entries[k].label}, {status()}")

        return report

    outcomes = [entry.outcome(plan.times, part(k), say) for k, entry in enumerate(entries)]
    first = outcomes[0]
    runs = [
        Measured(run, drift_between(first, run), force_errors(run, first.particles, say))
        for run in outcomes[: len(plan.runs)]
    ]
    step, capped = None, False
    if plan.yardstick:
        step, capped = drift_between(*outcomes[-2:]), _is_capped(*outcomes[-2:])
    return Comparison(plan.times, sizes_of(first), runs, step, plan.of_rounding, capped)


def _is_capped(usual: Outcome, finer: Outcome) -> bool:
    """A quarter of the setting at least doubles the steps, except those that max_step sets."""
    hardly_more = finer.summary["particle_steps"] < 1.4 * usual.summary["particle_steps"]
    return bool(hardly_more) and "max_step" in usual.config.workload.integrator_keys()
