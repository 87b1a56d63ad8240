"""The study `throughput`."""

from typing import Any

from host.studies.interface import Procedure, Topic


def _load() -> Procedure[Any]:
    from host.studies.throughput import findings, measure, plots, settings

    return Procedure(
        settings.Settings,
        measure.measure,
        findings.summarise,
        measure.METHOD,
        plots.LEAD,
        plots.PLOTS,
    )


TOPIC = Topic(
    "throughput",
    "How many chips are worth having?",
    _load,
    replaced_by_run=("n", "chips_n", "what_if_n", "softening", "eta"),
    crossed=(("chips_n", "chips", "hosts"), ("n", "machines"), ("n", "chips"), ("n", "hosts")),
)
