"""The study `tree`."""

from typing import Any

from host.studies.interface import Procedure, Topic


def _load() -> Procedure[Any]:
    from host.studies.tree import findings, measure, plots

    return Procedure(
        measure.Settings,
        measure.measure,
        findings.summarise,
        measure.METHOD,
        plots.LEAD,
        plots.PLOTS,
    )


TOPIC = Topic(
    "tree",
    "What is the tree's best group size, and what limits it?",
    _load,
    crossed=(("parallel_n", "hosts", "group_size"),),
)
