"""A chip's area, first-order: its netlist's operators and registers, priced from a table.

The table holds transistor counts and logic depths of our own logic. The real chip's are unknown.
`benchmarks/area.py` makes it, and checks these sums against whole syntheses.
"""

import json
from collections import Counter
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple

import numpy as np

from grape6.arithmetic.accumulator import FLAG_BITS
from grape6.chip.registers import I_COLUMNS
from grape6.netlist import delays
from grape6.netlist.schedule import Schedule, schedules
from grape6.netlist.wires import PARTICLE, Operator, Wire
from grape6.spec import Spec

TABLE = Path(__file__).with_name("area.json")
# The unit of area: what the table gives for GRAPE-6. An edit of a pipeline must not move it.
GRAPE6_TRANSISTORS = 7_346_396.364285714
GRAPE6_WATTS = 12.0  # published, as the most that a chip dissipates
HOST_WATTS = 150  # assumed, for a desktop computer of the period


class Area(NamedTuple):
    """In transistors, over the whole chip."""

    by_part: dict[str, float]
    by_operator: dict[str, float]

    @property
    def total(self) -> float:
        return sum(self.by_part.values())


@cache
def _table() -> dict[str, Any]:
    return dict(json.loads(TABLE.read_text()))


def _interpolated(values: Any, axes: Sequence[Sequence[int]], place: Sequence[float]) -> float:
    if not axes:
        return float(values)
    inner = [_interpolated(row, axes[1:], place[1:]) for row in values]
    return float(np.interp(place[0], axes[0], inner))


def _cost(kind: str, rounding: str, *sizes: float) -> float:
    row = _table()["transistors"][kind]
    return _interpolated(row.get(rounding) or row["jam"], row["sizes"], sizes)


def _sizes(op: Operator) -> tuple[int, ...]:
    """An operator's place in its row of the table."""
    if op.name == "power":
        bits, shift = op.parameters
        return bits, 2 ** (bits - shift)
    if op.name == "scale":
        factor, _, width = op.parameters
        return factor, width
    return op.parameters[: op.kind.sizes]


def _by_latency(column: str, kind: str, sizes: Sequence[float], latency: int) -> float:
    """The table varies only the size that counts most, and ends at the operator's last cut."""
    row = _table()["by_latency"][kind]
    size = sizes[row["axis"]] if sizes else 0
    return _interpolated(row[column], row["sizes"], (size, latency))


def logic_depth(kind: str, sizes: Sequence[float], latency: int) -> float:
    """The gates on the longest path between two of its registers, or its ports."""
    return _by_latency("depth", kind, sizes, latency)


def operator_depth(op: Operator, latency: int) -> float:
    return logic_depth(op.kind.area, _sizes(op), latency) if op.kind.area else 0


def _stages_cost(op: Operator, key: str, latency: int, result_bits: int) -> float:
    """Beyond what the operator costs at GRAPE-6's latency."""
    usual = _table()["latencies"].get(op.kind.latency, 0)
    own, at_usual = (_by_latency("transistors", key, _sizes(op), n) for n in (latency, usual))
    after_last_cut = max(latency - _table()["by_latency"][key]["sizes"][1][-1], 0)
    return own - at_usual + after_last_cut * result_bits * _cost("register", "jam")


def _bits(wire: Wire) -> int:
    return wire.bits + 1 if wire.kind == "signed" else wire.width


def _datapath(timed: Schedule, spec: Spec) -> Counter[str]:
    found, plain = Counter[str](), _cost("register", "jam")
    widths = {wire: _bits(wire) for wire in timed.ready}
    for op in timed.netlist.operators:
        if op.name == "to_fixed":  # of the flag word, each brings only its own bits
            widths[op.outputs[1]] = FLAG_BITS
        elif op.name == "either":
            widths[op.outputs[0]] = sum(widths[wire] for wire in op.inputs)
        if key := op.kind.area:
            latency = timed.ready[op.outputs[0]] - delays.start_of(timed, op)
            stages = _stages_cost(op, key, latency, widths[op.outputs[0]])
            found[key] += round(max(_cost(key, spec.rounding, *_sizes(op)) + stages, 0))
    for wire, clocks in delays.copies(timed, spec.turn_clocks).items():
        each = _cost("held_register", "jam") if wire.pace == PARTICLE else plain
        found["delays"] += round(len(clocks) * widths[wire] * each)
    return found


@cache
def area_of(spec: Spec) -> Area:
    timed = schedules(spec)
    predictor, pipeline = (_datapath(schedule, spec) for schedule in timed)
    # A particle's words are gathered in one set of registers, and then stay in another.
    predictor["delays"] += round(2 * 8 * spec.particle_bytes * _cost("held_register", "jam"))
    i_bits = sum(map(_bits, timed[1].netlist.inputs[:I_COLUMNS]))
    sets = {
        "i_registers": i_bits * _cost("register_file", "jam", spec.vmp),
        "accumulators": _cost("accumulators", "jam", spec.vmp, mean(spec.formats.accumulator_bits)),
    }
    by_operator = dict[str, float](predictor)
    for kind, cost in {**pipeline, **sets}.items():
        by_operator[kind] = by_operator.get(kind, 0) + spec.pipelines * cost
    by_part = {
        "pipelines": float(spec.pipelines * pipeline.total()),
        "vmp_registers": spec.pipelines * sum(sets.values()),
        "predictor": float(predictor.total()),
    }
    return Area(by_part, dict(sorted(by_operator.items(), key=lambda item: -item[1])))


def chip_watts(spec: Spec) -> float:
    """Switching power, C V^2 f, where a transistor's capacitance goes as the feature size."""
    grape6 = Spec()
    transistors = area_of(spec).total / GRAPE6_TRANSISTORS
    capacitance = transistors * (spec.process_um / grape6.process_um)
    voltage = spec.supply_volts / grape6.supply_volts
    return GRAPE6_WATTS * capacitance * voltage**2 * (spec.chip_clock_mhz / grape6.chip_clock_mhz)


def machine_watts(spec: Spec) -> float:
    """Chips and hosts draw their full power whether they work or wait. Nothing else is counted."""
    return spec.chips * chip_watts(spec) + spec.hosts * HOST_WATTS


def chip_cost(spec: Spec) -> dict[str, Any]:
    """Areas count transistors, in units of GRAPE-6's chip, whatever the process."""
    area, unit = area_of(spec), GRAPE6_TRANSISTORS
    return {
        "chip_area": area.total / unit,
        "chip_watts": chip_watts(spec),
        "chip_area_by_part": {name: cost / unit for name, cost in area.by_part.items()},
        "chip_area_by_operator": {name: cost / unit for name, cost in area.by_operator.items()},
    }
