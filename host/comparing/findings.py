"""A comparison in words. The first sentence is the answer."""

from host.comparing.measuring import Comparison, Measured
from host.comparing.tables import area_of_chips
from host.comparing.variants import step_name
from host.comparing.verdict import SATURATED, Verdict
from host.output.wording import duration, energy, two_figures
from host.runs.summary_text import TIMING_ONLY


def findings(comparison: Comparison, verdict: Verdict) -> list[str]:
    first, other = comparison.runs[0], verdict.subject
    found = [
        _answer(comparison, verdict),
        _distances(comparison, verdict),
        _chaos(comparison, verdict),
        _forces(first, other),
        _energies(first, other),
        _cost(first, other),
    ]
    return [sentence for sentence in found if sentence]


def beside_the_step(effect: float, step: float) -> str:
    """The median of one set of orbits cannot tell a factor below 2 from chance."""
    ratio = max(effect / step, step / effect)
    if ratio < 2:
        return "about as much as"
    times = "over a million" if ratio > 1e6 else f"{two_figures(ratio):,g}"
    return f"{times} times {'less' if effect < step else 'more'} than"


def _cause(comparison: Comparison, verdict: Verdict) -> str:
    first, label = comparison.runs[0].run, verdict.subject.run.label
    if not comparison.of_rounding:
        most = ", the largest of the changes," if len(comparison.runs) > 2 else ""
        return f"Changing to {label}{most}"
    if first.config.choices.engine != "grape6":
        return f"The {first.config.choices.engine} engine's rounding"
    return f"The hardware's rounding{', with its faults,' if first.config.faults else ''}"


def _answer(comparison: Comparison, verdict: Verdict) -> str:
    cause, effect, step = _cause(comparison, verdict), verdict.effect, verdict.step
    t, size = comparison.times[verdict.at], comparison.sizes[verdict.at]
    if comparison.of_rounding and comparison.runs[0].run.config.choices.engine == "float64":
        return "This run is on float64 already, so it has no hardware rounding to measure."
    if not any(verdict.subject.drift.largest):
        if len(comparison.runs) > 2 and not comparison.of_rounding:
            return "All the runs give exactly the same positions."
        return f"{cause} does not move your particles at all."
    if verdict.at == verdict.saturated:
        # If only one of the two has saturated, and the other is far behind, the order is known.
        if not step or min(effect, step) > SATURATED * size / 10:
            return (
                "Chaos makes this comparison meaningless: the runs have drifted apart by over "
                f"{SATURATED:.0%} of the system's size at t = {t:g}, the first output they share."
            )
        return (
            f"{cause} moves your particles far {'less' if effect < step else 'more'} than the time "
            f"step does, but by t = {t:g} chaos makes it meaningless to say how much."
        )
    if not effect:
        answer = f"{cause} leaves most of your particles exactly where they were"
    elif step:
        answer = f"{cause} moves your particles {beside_the_step(effect, step)} the time step does"
    else:
        answer = f"{cause} moves your particles by {effect / size:.2g} of the system's size"
    if verdict.saturated is None:
        return f"{answer}."
    return f"{answer} at t = {t:g}; after that, chaos makes the comparison meaningless."


def _distances(comparison: Comparison, verdict: Verdict) -> str:
    t, largest = comparison.times[verdict.at], verdict.subject.drift.largest[verdict.at]
    found = []
    if largest:
        found.append(
            f"At t = {t:g} the median particle is {verdict.effect:.2g} from its place in the first "
            f"run, and the farthest {largest:.2g}."
        )
    if verdict.step:
        when = "" if largest else f" by t = {t:g}"
        found.append(f"The time step moves the median particle by {verdict.step:.2g}{when}.")
    elif comparison.step_is_capped:
        found.append(
            f"A quarter of {step_name(comparison.runs[0].run.config)} adds few steps, so it does "
            "not show the time step's effect; try --against with a lower integrator.max_step."
        )
    elif comparison.step:
        found.append(
            "A shorter time step leaves most particles in place, so its effect cannot serve as a "
            "reference."
        )
    return " ".join(found)


def _chaos(comparison: Comparison, verdict: Verdict) -> str | None:
    if verdict.saturated is None:
        return None
    advice = "compare the energy errors and force errors instead"
    if verdict.at == verdict.saturated:
        advice = "use a shorter output.interval or integrator.t_end"
    return (
        f"By t = {comparison.times[verdict.saturated]:g} the drift has passed {SATURATED:.0%} of "
        f"the system's size, and then says little about its cause; {advice}."
    )


def _forces(*runs: Measured) -> str | None:
    known = {own.run.label: [e for e in own.force_errors if e is not None] for own in runs}
    worst = {label: max(errors) for label, errors in known.items() if errors}
    if not any(worst.values()):
        return None
    errors = " and ".join(f"{error:.1e} for {label}" for label, error in worst.items() if error)
    sentence = f"On identical positions, the median force error is at most {errors}."
    timing_only = any(own.run.summary.get("timing_only") for own in runs)
    return f"{sentence} {TIMING_ONLY}" if timing_only else sentence


def _energies(*runs: Measured) -> str:
    errors = (f"{own.run.energy_errors[-1]:.1e} for {own.run.label}" for own in runs)
    return f"The energy error at the end is {' and '.join(errors)}."


def _cost(first: Measured, other: Measured) -> str | None:
    ours, theirs = first.run.summary, other.run.summary
    if ours["machine_seconds"] and theirs["machine_seconds"]:
        area = area_of_chips(other.run.config) / area_of_chips(first.run.config)
        return (
            f"Compared with the first run, {other.run.label} takes "
            f"{theirs['machine_seconds'] / ours['machine_seconds']:.3g} times the simulated time, "
            f"on {area:.3g} times the chip area."
        )
    for run in first.run, other.run:
        if run.summary.get("joules"):
            return (
                f"On the machine, {run.label} takes {duration(run.summary['machine_seconds'])} "
                f"and {energy(run.summary['joules'])}."
            )
    return None
