"""When each operator gives its result. Delays between them are what is left over."""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

from grape6.netlist.netlist import Netlist, force_netlist, predictor_netlist
from grape6.netlist.operators import LATENCIES
from grape6.netlist.wires import Wire
from grape6.spec import Spec

ACCUMULATOR_CLOCKS = 1


class Schedule(NamedTuple):
    netlist: Netlist
    ready: dict[Wire, int]  # in clocks after the inputs
    latency: int  # of the outputs, which leave together


def schedule(netlist: Netlist, latencies: Mapping[str, int]) -> Schedule:
    ready = dict.fromkeys(netlist.inputs, 0)
    for op in netlist.operators:
        start = max(ready[wire] for wire in op.inputs)
        clock = start + latencies.get(op.kind.latency or "", 0)
        ready |= dict.fromkeys(op.outputs, clock)
    return Schedule(netlist, ready, max(ready[wire] for wire in netlist.outputs.values()))


def _given(spec: Spec) -> dict[str, int]:
    values: dict[str, int | None] = {
        kind: getattr(spec, f"{kind}_latency_clocks") for kind in LATENCIES
    }
    return {kind: clocks for kind, clocks in values.items() if clocks is not None}


def depth_of(spec: Spec, latencies: Mapping[str, int]) -> int:
    """The least `pipeline_depth_clocks`: both pipelines, the sum, and the turn of the VMP."""
    netlists = predictor_netlist(spec.formats), force_netlist(spec.formats)
    pipelines = sum(schedule(netlist, latencies).latency for netlist in netlists)
    return pipelines + ACCUMULATOR_CLOCKS + spec.vmp - 1


def least_depth(spec: Spec, others: int) -> int:
    """For the latencies that are set, with `others` for the rest."""
    return depth_of(spec, dict.fromkeys(LATENCIES, others) | _given(spec))


@cache
def latencies_of(spec: Spec) -> dict[str, int]:
    """Those that are not set take turns to grow by a clock, until the depth is filled."""
    given = _given(spec)
    latencies, before = dict.fromkeys(LATENCIES, 0) | given, None
    while latencies != before:
        before = latencies
        for kind in "add", "multiply", "table", "shift", "table":
            longer = latencies | {kind: latencies[kind] + 1}
            if kind not in given and depth_of(spec, longer) <= spec.pipeline_depth_clocks:
                latencies = longer
    return latencies


def schedules(spec: Spec) -> tuple[Schedule, Schedule]:
    """The predictor's and the force pipeline's, whose last registers take any spare clocks."""
    latencies = latencies_of(spec)
    predictor = schedule(predictor_netlist(spec.formats), latencies)
    rest = spec.pipeline_depth_clocks - (spec.vmp - 1) - ACCUMULATOR_CLOCKS - predictor.latency
    return predictor, schedule(force_netlist(spec.formats), latencies)._replace(latency=rest)
