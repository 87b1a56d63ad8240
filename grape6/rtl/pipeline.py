"""A force pipeline with its VMP register sets."""

from amaranth import Module, Mux
from amaranth.lib.wiring import In, Out, Signature

from grape6.chip import cutoff
from grape6.chip.registers import I_NAMES
from grape6.netlist import wires
from grape6.netlist.schedule import schedules
from grape6.netlist.wires import Wire
from grape6.rtl.block import Block, Logic, clocks, delay_line, float_layout, wire
from grape6.rtl.datapath import Datapath, shape_of
from grape6.rtl.force_operators import TABLE_WRITE
from grape6.rtl.predictor import predicted
from grape6.rtl.registers import Accumulators, RegisterFile, result_signature, slot_bits
from grape6.spec import Spec

CUTOFF = Signature(
    {
        "on": Out(1),
        "scale": Out(float_layout(cutoff.BITS)),
        "force": Out(TABLE_WRITE),
        "potential": Out(TABLE_WRITE),
    }
)


class Pipeline(Block):
    """In each clock with `valid` high, the j-particle meets the i-particle of `slot`.

    `neighbour` and its index belong to the pair whose terms are being added. Between such clocks,
    `result` shows the `result_slot` of the clock before.
    """

    kind, resets = "grape6_pipeline", True

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.timed = schedules(spec)[1]
        self.about = (
            "A force pipeline: in each clock it adds a j-particle's acceleration, jerk and "
            f"potential to the sums of one slot. Latency: {clocks(self.timed.latency + 1)}."
        )
        slot = slot_bits(spec.vmp)
        i = {
            name: Out(shape_of(w))
            for name, w in zip(I_NAMES, self.timed.netlist.inputs, strict=False)
        }
        super().__init__(
            {
                "i": In(Signature({"write": Out(1), "slot": Out(slot)} | i)),
                "cutoff": In(CUTOFF),
                "clear": In(1),
                "j": In(predicted(spec)),
                "valid": In(1),
                "slot": In(slot),
                "neighbour": Out(1),
                "neighbour_index": Out(32),
                "result_slot": In(slot),
                "result": Out(result_signature(spec.formats)),
            }
        )

    def build(self, m: Module) -> None:
        spec, timed = self.spec, self.timed
        inputs = self.timed.netlist.inputs
        slots = delay_line(m, "slot", self.slot, timed.latency)
        *_, valid_next, valid = delay_line(m, "valid", self.valid, timed.latency)
        loads = delay_line(m, "load", self.j.load, timed.latency)

        files, names = {}, dict[Wire, str]()
        for name, w in zip(I_NAMES, inputs, strict=False):
            files[w] = RegisterFile(m, f"i_{name}_set", shape_of(w), spec.vmp)
            files[w].write(self.i.write, self.i.slot, getattr(self.i, name))
        j = dict(zip(inputs[len(I_NAMES) :], list(predicted(spec).members)[1:], strict=False))
        names |= {w: f"j_{name}" for w, name in j.items()}

        def source(w: Wire, clock: int) -> Logic:
            return files[w].read(slots[clock]) if w in files else getattr(self.j, j[w])

        def settings(op: wires.Operator) -> tuple[Logic, ...]:
            if op.name == "factor":
                return self.cutoff.on, (self.cutoff.force, self.cutoff.potential)[op.parameters[0]]
            return (self.cutoff.on, self.cutoff.scale) if op.name == "distance" else ()

        path = Datapath(m, timed, spec.formats, spec.turn_clocks, loads, names, source)
        *terms, neighbour = path.build(settings).items()
        sums = Accumulators(spec.formats, spec.vmp).placed(m, "sums")
        for member, (name, value) in zip(
            sums.signature.members["term"].signature.members, terms, strict=True
        ):
            m.d.comb += getattr(sums.term, member).eq(wire(m, name, value))
            m.d.comb += getattr(self.result, member).eq(getattr(sums.result, member))
        m.d.comb += [
            sums.clear.eq(self.clear),
            sums.valid.eq(valid),
            sums.next_slot.eq(Mux(valid_next, slots[-2], self.result_slot)),
            self.neighbour.eq(valid & neighbour[1]),
            self.neighbour_index.eq(sums.term.nearest),
        ]
