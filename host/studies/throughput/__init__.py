"""The study `throughput`."""

from typing import Any

from host.studies.interface import Procedure, Topic


def _load() -> Procedure[Any]:
    from host.studies.throughput import measure, plots

    return Procedure(
        measure.Settings, measure.measure, measure.summarise, measure.METHOD, plots=plots.PLOTS
    )


TOPIC = Topic("throughput", "How many chips are worth having?", _load)
