"""The study `ahmad-cohen`."""

from typing import Any

from host.studies.interface import Procedure, Topic


def _load() -> Procedure[Any]:
    from host.studies.ahmad_cohen import findings, measure, plots

    return Procedure(
        measure.Settings, measure.measure, findings.summarise, measure.METHOD, plots.LEAD
    )


TOPIC = Topic(
    "ahmad-cohen",
    "What does the Ahmad-Cohen neighbour scheme save?",
    _load,
    crossed=(("chips", "n"),),
)
