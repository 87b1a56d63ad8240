"""The study `overflow`."""

from typing import Any

from host.studies.interface import Procedure, Topic


def _load() -> Procedure[Any]:
    from host.studies.overflow import findings, measure, plots

    return Procedure(
        measure.Settings,
        measure.measure,
        findings.summarise,
        measure.METHOD,
        plots.LEAD,
        plots.PLOTS,
    )


_MODELS = "seed", "n", "softening", "eta", "headroom_n", "headroom_softening", "count_n"
TOPIC = Topic(
    "overflow",
    "How often do sums overflow, and at what cost?",
    _load,
    replaced_by_run=(*_MODELS, "count_steps", "stress_steps"),
    crossed=(
        ("n", "jerk_accumulator_bits", "jerk_hint"),
        ("chips", "radius"),
        ("headroom_n", "headroom_softening"),
    ),
)
