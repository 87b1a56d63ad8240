"""A comparison as rows, and as the object that --json prints."""

from typing import Any

from grape6.netlist.area import chip_cost
from host.comparing.entries import Outcome
from host.comparing.measuring import Comparison
from host.comparing.verdict import Verdict
from host.output.losses import SHARE_NAMES
from host.output.reports import Rows
from host.output.wording import duration, energy, percent
from host.runs.config import Config

FORMAT_VERSION = 1


def area_of_chips(config: Config) -> float:
    """Of all the machine's chips, in units of GRAPE-6's chip."""
    return float(config.machine.spec.chips * chip_cost(config.machine.spec)["chip_area"])


def against_time(comparison: Comparison) -> Rows:
    return [
        {
            "label": own.run.label,
            "t": t,
            "position_difference": own.drift.median[k],
            "largest_position_difference": own.drift.largest[k],
            "energy_error": own.run.energy_errors[k],
            "force_error": own.force_errors[k],
            "time_step_difference": comparison.step.median[k] if comparison.step else None,
            "system_size": comparison.sizes[k],
        }
        for own in comparison.runs
        for k, t in enumerate(comparison.times)
    ]


def _cost(run: Outcome) -> dict[str, Any]:
    """What only a machine has is None for software, and for folders from before it was counted."""
    summary, on_machine = run.summary, run.config.choices.engine == "grape6"
    of_machine = {
        "machine_seconds": summary["machine_seconds"],
        "joules": summary.get("joules"),
        "chips": run.config.machine.spec.chips,
        "chip_area": chip_cost(run.config.machine.spec)["chip_area"] if on_machine else None,
    }
    counts = {key: summary[key] for key in ("particle_steps", "block_steps", "retries")}
    return counts | (of_machine if on_machine else dict.fromkeys(of_machine))


def costs(comparison: Comparison) -> Rows:
    rows = []
    for run in (own.run for own in comparison.runs):
        shares = run.summary.get("clock_shares", {})
        columns = {f"clock_shares.{key}": shares.get(key) for key in SHARE_NAMES}
        rows.append({"label": run.label, **_cost(run), **columns})
    return rows


def overview(comparison: Comparison) -> Rows:
    """For people: each run at its end."""
    rows = []
    for own in comparison.runs:
        cost, useful = _cost(own.run), own.run.summary.get("clock_shares", {}).get("useful")
        rows.append(
            {
                "run": own.run.label,
                "drift": own.drift.median[-1],
                "energy error": own.run.energy_errors[-1],
                "force error": own.force_errors[-1],
                "steps": cost["particle_steps"],
                "retries": cost["retries"],
                "time": duration(cost["machine_seconds"]) if cost["machine_seconds"] else None,
                "useful clocks": None if useful is None else percent(useful),
                "chip area": cost["chip_area"],
                "energy": energy(cost["joules"]) if cost["joules"] else None,
            }
        )
    return rows


def clock_shares(comparison: Comparison) -> Rows:
    """For people: a row for each run on a machine."""
    shares = {own.run.label: own.run.summary.get("clock_shares") for own in comparison.runs}
    return [
        {"run": label} | {name: percent(own.get(key, 0)) for key, name in SHARE_NAMES.items()}
        for label, own in shares.items()
        if own
    ]


def as_json(comparison: Comparison, verdict: Verdict, findings: list[str]) -> dict[str, Any]:
    runs = [
        {
            "label": own.run.label,
            "summary": own.run.summary,
            "position_difference": own.drift.median[-1],
            "force_error": own.force_errors[-1],
            "chip_area": _cost(own.run)["chip_area"],
        }
        for own in comparison.runs
    ]
    return {
        "format_version": FORMAT_VERSION,
        "findings": findings,
        "runs": runs,
        "time_step_difference": comparison.step.median[-1] if comparison.step else None,
        "saturated_at": None if verdict.saturated is None else comparison.times[verdict.saturated],
    }
