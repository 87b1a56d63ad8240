"""The study `design`."""

from typing import Any

from host.studies.interface import Procedure, Topic


def _load() -> Procedure[Any]:
    from host.studies.design import findings, measure, plots

    return Procedure(
        measure.Settings,
        measure.measure,
        findings.summarise,
        measure.METHOD,
        plots.LEAD,
        plots.PLOTS,
        measure.CHEAPEST,
    )


TOPIC = Topic(
    "design",
    "What is the smallest chip that meets a force error?",
    _load,
    replaced_by_run=("error_n", "n", "softening", "eta"),
    crossed=(("force_bits", "table_segments"), ("n", "vmp")),
)
