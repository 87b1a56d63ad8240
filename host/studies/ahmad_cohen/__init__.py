"""The study `ahmad-cohen`."""

from typing import Any

from host.studies.interface import Procedure, Topic


def _load() -> Procedure[Any]:
    from host.studies.ahmad_cohen import measure, plots

    return Procedure(
        measure.Settings, measure.measure, measure.summarise, measure.METHOD, plots=plots.PLOTS
    )


TOPIC = Topic("ahmad-cohen", "What does the Ahmad-Cohen neighbour scheme save?", _load)
