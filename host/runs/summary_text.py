"""A run's summary in words, for the terminal and for its report."""

from collections.abc import Iterator, Mapping
from typing import Any

from host.output.losses import bottleneck
from host.output.wording import counted, describe_split, duration, energy, percent, speed
from host.workloads.table import WORKLOADS

TIMING_ONLY = "This machine is modelled for timing only: its forces use GRAPE-6's arithmetic."


def _stopped(s: Mapping[str, Any]) -> str:
    return f"was stopped at t = {s['stopped_at']:.6g}: {s['stopped']}."


def findings(s: Mapping[str, Any]) -> list[str]:
    """The answer first: the speed and what limits it, if there is a machine."""
    orbits = (
        f"{counted(s['n'], 'particle')} reached t = {s['t']:g} with an energy error of "
        f"{s['energy_error']:.2e}"
    )
    if "force_error" in s:
        orbits += f" and a force error of {s['force_error']:.2e}"
    stopped = [f"The run {_stopped(s)}"] if "stopped" in s else []
    if "time_split" not in s:
        return [*stopped, f"{orbits}, on the {s['engine']} engine."]
    return [
        *stopped,
        f"The machine ran at {speed(s['gflops'])}, {percent(s['pipeline_occupancy'])} of its peak. "
        f"{bottleneck(s)}",
        f"{orbits}.",
        f"The real machine would have taken {duration(s['machine_seconds'])}, and used about "
        f"{energy(s['joules'])}.",
        *([TIMING_ONLY] if s["timing_only"] else []),
    ]


def summary_facts(s: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    on_machine = "time_split" in s
    if on_machine:
        yield (
            "Machine",
            f"{s['preset']}: {counted(s['chips'], 'chip')}, {counted(s['hosts'], 'host')}",
        )
    else:
        yield "Engine", f"{s['engine']}, with no machine and so no simulated time"
    if details := WORKLOADS[s["workload"]].DETAILS:
        yield "Workload", f"{s['workload']}; {details.format(**s)}"
    yield "Particles", f"{s['n']:,}, to t = {s['t']:g}"
    if "stopped" in s:
        yield "Stopped", f"It {_stopped(s)}"
    error, internal = f"{s['energy_error']:.2e}", s["internal_energy_error"]
    if internal > 2 * s["energy_error"] + 1e-14:
        error += f", and {internal:.2e} about the centre of mass"
    yield "Energy error", error
    if "mergers" in s:
        yield "Mergers", f"{s['mergers']:,}, which removed an energy of {s['lost_energy']:.3g}"
    if "force_error" in s:
        yield "Force error", f"{s['force_error']:.2e} rms, against the direct sum"
    if "density_error" in s:
        yield "Density error", f"{s['density_error']:.2e} on average, against the exact solution"
    if "side_steps" not in s:
        yield "Steps", f"{s['particle_steps']:,} in {counted(s['block_steps'], 'block')}"
    else:
        aside = f", and {s['side_steps']:,} of a copy, for outputs" if s["side_steps"] else ""
        yield "Steps", f"{s['block_steps']:,} of all particles{aside}"
    if on_machine:
        yield from machine_facts(s)


def machine_facts(s: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    retries = f"{s['retries']:,} of {s['passes']:,} passes"
    if at_start := s.get("start_retries"):
        some = "all" if at_start == s["retries"] else f"{at_start:,} of them"
        retries += f", {some} while finding scales for the first forces"
    yield "Retries", retries
    yield "Simulated time", duration(s["machine_seconds"])
    yield "Simulated energy", f"{energy(s['joules'])}, with chips and hosts always at full power"
    yield "Simulated speed", f"{speed(s['gflops'])}, of a peak of {speed(s['peak_gflops'])}"
    in_passes = f"{s['vmp_occupancy']:.0%} of the virtual pipelines filled in a pass"
    yield "Pipeline occupancy", f"{s['pipeline_occupancy']:.1%} overall; {in_passes}"
    yield "Where the time went", describe_split(s["time_split"])
    yield "Bottleneck", bottleneck(s)
    if "faults" in s:
        yield "Faults", ", ".join(f"{k.replace('_', ' ')}: {n:,}" for k, n in s["faults"].items())
