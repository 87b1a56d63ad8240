"""The study `tree`."""

from typing import Any

from host.studies.interface import Procedure, Topic


def _load() -> Procedure[Any]:
    from host.studies.tree import measure, plots

    return Procedure(
        measure.Settings, measure.measure, measure.summarise, measure.METHOD, plots=plots.PLOTS
    )


TOPIC = Topic("tree", "What is the tree's best group size, and what limits it?", _load)
