"""The study `accuracy`."""

from typing import Any

from host.studies.interface import Procedure, Topic


def _load() -> Procedure[Any]:
    from host.studies.accuracy import findings, measure, plots

    return Procedure(
        measure.Settings,
        measure.measure,
        findings.summarise,
        measure.METHOD,
        plots.LEAD,
        plots.PLOTS,
    )


_OF_THE_MODEL = "base_n", "n", "energy_n", "softening", "symmetric_softening"
_OF_THE_INTEGRATOR = "t_end", "eta", "bits_eta"
TOPIC = Topic(
    "accuracy",
    "How many mantissa bits does a run need?",
    _load,
    _OF_THE_MODEL + _OF_THE_INTEGRATOR,
    crossed=(("eta", "engines"),),
)
