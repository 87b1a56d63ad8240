"""The study `methods`."""

from typing import Any

from host.studies.interface import Procedure, Topic


def _load() -> Procedure[Any]:
    from host.studies.methods import findings, measure, plots

    return Procedure(
        measure.Settings,
        measure.measure,
        findings.summarise,
        measure.METHOD,
        plots.LEAD,
        plots.PLOTS,
    )


TOPIC = Topic(
    "methods",
    "From which N do the tree and the FMM beat the direct sum?",
    _load,
    crossed=(("n", "opening_angle"), ("n", "order")),
)
