"""Which difference answers the user's question, and until when it means anything."""

from typing import NamedTuple

from host.comparing.measuring import Comparison, Measured

# A drift of this share of the system's size no longer grows in proportion to its cause.
SATURATED = 0.1
# A drift below this share is the rounding of the doubles themselves.
NEGLIGIBLE = 1e-14


class Verdict(NamedTuple):
    """`at` and `saturated` are places among the comparison's times."""

    subject: Measured  # the run that has drifted farthest from the first
    at: int  # the last time before saturation, or failing that the first after the start
    saturated: int | None
    effect: float
    step: float | None  # the time step's effect, if there is one to measure by


def judge(comparison: Comparison) -> Verdict:
    others = comparison.runs[1:2] if comparison.of_rounding else comparison.runs[1:]
    drifts = [other.drift for other in others] + ([comparison.step] if comparison.step else [])
    too_far = (
        k
        for k, size in enumerate(comparison.sizes)
        if k and any(drift.median[k] >= SATURATED * size for drift in drifts)
    )
    saturated = next(too_far, None)
    at = len(comparison.times) - 1 if saturated is None else max(saturated - 1, 1)
    subject = max(others, key=lambda other: (other.drift.median[at], max(other.drift.largest)))
    step = comparison.step.median[at] if comparison.step else 0.0
    measurable = step > NEGLIGIBLE * comparison.sizes[at] and not comparison.step_is_capped
    return Verdict(subject, at, saturated, subject.drift.median[at], step if measurable else None)
