"""The study `design`."""

from typing import Any

from host.studies.interface import Procedure, Topic


def _load() -> Procedure[Any]:
    from host.studies.design import measure, plots

    return Procedure(
        measure.Settings,
        measure.measure,
        measure.summarise,
        measure.METHOD,
        plots=plots.PLOTS,
        machine_file=measure.CHEAPEST,
    )


TOPIC = Topic("design", "What is the smallest chip that meets a force error?", _load)
