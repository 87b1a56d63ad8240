"""The study `accuracy`."""

from typing import Any

from host.studies.interface import Procedure, Topic


def _load() -> Procedure[Any]:
    from host.studies.accuracy import measure, plots

    return Procedure(
        measure.Settings, measure.measure, measure.summarise, measure.METHOD, plots=plots.PLOTS
    )


TOPIC = Topic("accuracy", "How many mantissa bits does a run need?", _load)
