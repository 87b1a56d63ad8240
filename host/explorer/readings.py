"""How a page reads a signal's word as a number. The powers of two give the run's own units."""

from typing import Any

from grape6.compiling.ieee import SINGLE_MANTISSA_BITS
from grape6.netlist.schedule import schedules
from grape6.netlist.wires import Wire
from grape6.spec import Spec
from grape6.tracing.leaves import Leaf, bits_of
from host.drawing.pipeline import nodes_of
from host.settings.units import Units


class Readings:
    def __init__(self, spec: Spec, units: Units) -> None:
        length, speed = -units.xunit, units.tunit - units.xunit
        predictor, force = (timed.netlist for timed in schedules(spec))
        of_input = {"position": length, "velocity": speed, "eps2": 2 * length, "h2": 2 * length}
        powers = {
            wire: of_input.get(node.name.split()[-1], 0)
            for node in nodes_of(spec, "force")
            if not node.sources
            for wire in node.wires
        }
        for op in force.operators:
            first, *others = (powers.get(wire, 0) for wire in op.inputs)
            by_operator = {"multiply": first + sum(others), "power": -5 * first // 2, "factor": 0}
            powers[op.outputs[0]] = by_operator.get(op.name, first)
        self._floats = {
            ("pipeline", name): _float(wire, powers[wire])
            for name, wire in (force.registers | force.outputs).items()
            if wire.kind == "float"
        }
        of_particle = dict.fromkeys(("vx", "vy", "vz"), speed) | of_input | {"mass": 0}
        for name, wire in predictor.outputs.items():
            if wire.kind == "float":
                self._floats["predictor", name] = _float(wire, of_particle[name])
        for name in "vx", "vy", "vz", "eps2", "h2":
            self._floats["vp", f"i_{name}"] = {
                "mantissa": SINGLE_MANTISSA_BITS,
                "power": of_particle[name],
            }
        self._position = {"form": "signed", "power": length}

    def of(self, path: tuple[str, ...], leaf: Leaf) -> dict[str, Any]:
        """`form` is float, signed, dec or hex. With a `power`, the number is scaled by it."""
        reading = {"bits": bits_of(leaf), "form": getattr(leaf, "form", "hex")}
        scope, name = path[-2].rstrip("0123456789"), path[-1]
        if (scope, name) in self._floats:
            return reading | {"form": "float"} | self._floats[scope, name]
        if scope in ("predictor", "vp") and name.removeprefix("i_") in ("x", "y", "z"):
            return reading | self._position
        return reading


def _float(wire: Wire, power: int) -> dict[str, int]:
    return {"mantissa": wire.bits, "power": power}
