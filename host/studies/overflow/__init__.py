"""The study `overflow`."""

from typing import Any

from host.studies.interface import Procedure, Topic


def _load() -> Procedure[Any]:
    from host.studies.overflow import measure, plots

    return Procedure(
        measure.Settings, measure.measure, measure.summarise, measure.METHOD, plots=plots.PLOTS
    )


TOPIC = Topic("overflow", "How often do sums overflow, and at what cost?", _load)
