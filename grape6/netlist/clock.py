"""The fastest clock that a chip's latencies allow in its process, first-order.

The area table gives the gates on the longest path within each operator. An operator that takes no
clock has no register, so its gates add to those of the next.
"""

from functools import cache
from typing import NamedTuple

from grape6.netlist import delays
from grape6.netlist.area import logic_depth, operator_depth
from grape6.netlist.operators import Latency
from grape6.netlist.schedule import schedules
from grape6.spec import Spec

# Both are assumed. The first is the usual rule for an inverter that drives four others.
GATE_PS_PER_UM = 360
REGISTER_GATES = 4  # a flip-flop's delay, its set-up time and the clock's skew

_AMPLE_CLOCKS = 64  # more than any operator has cuts


class Path(NamedTuple):
    gates: float
    latency: Latency | None = None  # the kind that would shorten it, if any does


def _longer(a: Path, b: Path) -> Path:
    return a if a.gates >= b.gates else b


@cache
def longest_path(spec: Spec) -> Path:
    """It counts an operator's deepest stage as its first, so it errs on the long side."""
    longest = leaving = Path(0)
    for timed in schedules(spec):
        # For each wire, the gates since the last register.
        since = dict.fromkeys(timed.netlist.inputs, leaving)
        for op in timed.netlist.operators:
            start, ready = delays.start_of(timed, op), timed.ready[op.outputs[0]]
            before = max(
                (since[wire] for wire in op.inputs if timed.ready[wire] == start),
                key=lambda path: path.gates,
            )
            gates = operator_depth(op, ready - start)
            can_be_cut = op.kind.latency and operator_depth(op, _AMPLE_CLOCKS) < gates
            path = Path(before.gates + gates, op.kind.latency if can_be_cut else before.latency)
            longest = _longer(longest, path)
            since |= dict.fromkeys(op.outputs, path if ready == start else Path(0))
        leaving = Path(0)
        for wire in timed.netlist.outputs.values():
            if timed.ready[wire] == timed.latency:
                leaving = _longer(leaving, since[wire])
    sums = logic_depth("accumulators", (spec.vmp, max(spec.formats.accumulator_bits)), 0)
    return _longer(longest, Path(leaving.gates + sums, leaving.latency))


def fastest_mhz(spec: Spec) -> float:
    gates = longest_path(spec).gates + REGISTER_GATES
    return spec.clocks_per_interaction * 1e6 / (gates * GATE_PS_PER_UM * spec.process_um)


def clock_warnings(spec: Spec) -> list[str]:
    """One, if the clock is faster than the logic could be."""
    if spec.chip_clock_mhz <= (limit := fastest_mhz(spec)):
        return []
    path = longest_path(spec)
    ways = "Lower the clock or process_um"
    if path.latency:
        key = f"{path.latency}_latency_clocks"
        ways += f", or raise {key if getattr(spec, key) is not None else 'pipeline_depth_clocks'}"
    return [
        f"chip_clock_mhz: {spec.chip_clock_mhz:g} is faster than this chip could run. Its longest "
        f"path between registers has {path.gates:.0f} gates, which allows about {limit:.0f} MHz "
        f"in a process of {spec.process_um:g} um. {ways}."
    ]
