"""The study `fmm`."""

from typing import Any

from host.studies.interface import Procedure, Topic


def _load() -> Procedure[Any]:
    from host.studies.fmm import findings, measure, plots

    return Procedure(
        measure.Settings,
        measure.measure,
        findings.summarise,
        measure.METHOD,
        plots.LEAD,
        plots.PLOTS,
    )


TOPIC = Topic(
    "fmm",
    "How much does the machine speed up the FMM?",
    _load,
    crossed=(("models", "order"),),
)
