"""The chip: a reader, the predictor, and the force pipelines that share its j-particles."""

from collections.abc import Sequence

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out, Signature

from grape6.arithmetic.floats import EXPONENT_MASK
from grape6.arithmetic.formats import Formats
from grape6.chip import cutoff
from grape6.chip.layouts import (
    ACC_SCALE_START,
    I_SCALES_WORD,
    I_V_WORD,
    JERK_SCALE_START,
    POT_SCALE_START,
)
from grape6.chip.registers import I_NAMES
from grape6.netlist.operators import LATENCIES
from grape6.netlist.schedule import schedules
from grape6.rtl.block import Block, Logic, chosen, delay_line, float_layout, register, wire
from grape6.rtl.datapath import from_single
from grape6.rtl.force_operators import ENTRY
from grape6.rtl.pipeline import Pipeline
from grape6.rtl.predictor import Predictor
from grape6.rtl.reader import Reader, memory_port, pass_clocks
from grape6.rtl.registers import result_signature, slot_bits
from grape6.spec import Conflict, Spec

# What the logic follows. A machine's other parameters lie outside the chip.
SETTINGS = (
    *("pipelines", "vmp", *Formats.__dataclass_fields__, "pipeline_depth_clocks"),
    *(f"{kind}_latency_clocks" for kind in LATENCIES),
    *("memory_particles", "memory_bytes_per_clock", "memory_latency_clocks"),
)
SINGLES = "vx", "vy", "vz", "eps2", "h2"


def check_buildable(spec: Spec) -> None:
    for key in "chips_per_memory", "clocks_per_interaction":
        if getattr(spec, key) != 1:
            raise Conflict(
                f"must be 1 in the RTL; {getattr(spec, key)} is modelled for timing only",
                key,
            )
    if spec.memory_latency_clocks == 0:
        message = "must be at least 1 in the RTL, whose address and data both have a register"
        raise Conflict(message, "memory_latency_clocks")


def one_chip(spec: Spec) -> Spec:
    """A machine of one such chip, whose neighbour memories never fill."""
    check_buildable(spec)
    return Spec(**{key: getattr(spec, key) for key in SETTINGS}, chips=1, neighbour_entries=2**20)


def chip_signature(spec: Spec) -> Signature:
    pipeline, slot = slot_bits(spec.pipelines), slot_bits(spec.vmp)
    widths = zip(I_NAMES, (64, 64, 64, *[32] * 6, 10, 10, 10), strict=True)
    i = {"write": 1, "pipeline": pipeline, "slot": slot} | dict(widths)
    table = {
        "on": 1,
        "scale": float_layout(cutoff.BITS),
        "write": 1,
        "address": 7,
        "entry": ENTRY,
    }
    neighbour = {"valid": 1, "index": 32, "mask": spec.virtual_pipelines}

    def group(shapes: dict[str, Logic]) -> Signature:
        return Signature({name: Out(shape) for name, shape in shapes.items()})

    return Signature(
        {
            "i": In(group(i)),
            "cutoff": In(group(table)),
            "t": In(64),
            "ni": In(spec.virtual_pipelines.bit_length()),
            "nj": In(spec.memory_particles.bit_length()),
            "start": In(1),
            "busy": Out(1),
            "memory": Out(memory_port(spec)),
            "neighbour": Out(group(neighbour)),
            "read": In(group({"pipeline": pipeline, "slot": slot})),
            "result": Out(result_signature(spec.formats)),
        }
    )


def i_fields(words: Sequence[Logic]) -> dict[str, Logic]:
    """An i-particle's words as the chip's ports take them. They may be numbers or signals."""
    fields = {axis: (words[2 * k] << 32) | words[2 * k + 1] for k, axis in enumerate("xyz")}
    fields |= dict(zip((*SINGLES, "index"), words[I_V_WORD:I_SCALES_WORD], strict=True))
    starts = {"jerk": JERK_SCALE_START, "acc": ACC_SCALE_START, "pot": POT_SCALE_START}
    for kind, start in starts.items():
        fields[f"scale_{kind}"] = (words[I_SCALES_WORD] >> start) & EXPONENT_MASK
    return fields


class Chip(Block):
    kind, resets = "grape6_chip", True

    def __init__(self, spec: Spec) -> None:
        check_buildable(spec)
        self.spec = spec
        self.about = (
            "The GRAPE-6 chip: it sums the forces of nj j-particles, which it reads from a memory, "
            f"on up to {spec.virtual_pipelines} i-particles. Latency: a pass takes "
            f"{pass_clocks(spec)}."
        )
        super().__init__(chip_signature(spec))

    def build(self, m: Module) -> None:
        spec = self.spec
        reader, predictor = Reader(spec).placed(m, "reader"), Predictor(spec).placed(m, "predictor")
        wiring.connect(m, reader.memory, wiring.flipped(self.memory))
        m.d.comb += reader.start.eq(self.start), reader.nj.eq(self.nj), self.busy.eq(reader.busy)
        m.d.comb += predictor.t.eq(self.t), predictor.load.eq(reader.load)
        m.d.comb += [to.eq(word) for to, word in zip(predictor.words, reader.words, strict=True)]

        # A predicted particle meets the i-particles of one slot in each clock.
        slot, turning = Signal(slot_bits(spec.vmp), name="vmp_slot"), Signal(name="turning")
        last = wire(m, "last_slot", turning & (slot == spec.vmp - 1))
        m.d.sync += slot.eq(Mux(predictor.j.load | last, 0, slot + turning))
        m.d.sync += turning.eq(predictor.j.load | (turning & ~last))

        pipelines = [Pipeline(spec).placed(m, f"pipeline{k}") for k in range(spec.pipelines)]
        self._feed(m, pipelines)
        for k, pipeline in enumerate(pipelines):
            wiring.connect(m, predictor.j, pipeline.j)
            m.d.comb += pipeline.slot.eq(slot), pipeline.clear.eq(self.start)
            m.d.comb += pipeline.valid.eq(turning & (k * spec.vmp + slot < self.ni))
            m.d.comb += pipeline.result_slot.eq(self.read.slot)
        self._report_neighbours(m, pipelines, last)
        asked = register(m, "pipeline_read", self.read.pipeline)
        for name in result_signature(spec.formats).members:
            shown = [Value.cast(getattr(pipeline.result, name)) for pipeline in pipelines]
            m.d.comb += getattr(self.result, name).eq(chosen(shown, asked))

    def _feed(self, m: Module, pipelines: list[Pipeline]) -> None:
        """The writes of i-particles and of the cutoff tables."""
        i = {name: getattr(self.i, name) for name in I_NAMES}
        table = self.cutoff
        i |= {name: from_single(m, f"i_{name}_float", i[name]) for name in SINGLES}
        for k, pipeline in enumerate(pipelines):
            m.d.comb += [getattr(pipeline.i, name).eq(value) for name, value in i.items()]
            m.d.comb += pipeline.i.write.eq(self.i.write & (self.i.pipeline == k))
            m.d.comb += pipeline.i.slot.eq(self.i.slot)
            m.d.comb += pipeline.cutoff.on.eq(table.on), pipeline.cutoff.scale.eq(table.scale)
            for which, port in enumerate((pipeline.cutoff.force, pipeline.cutoff.potential)):
                enable = table.write & (table.address[6] == which)
                m.d.comb += port.eq(Cat(table.entry, table.address[:6], enable))

    def _report_neighbours(self, m: Module, pipelines: list[Pipeline], last: Logic) -> None:
        """The bits of a turn are shifted in, so that slot 0 ends at the bottom."""
        spec, bits = self.spec, []
        for k, pipeline in enumerate(pipelines):
            bits.append(Signal(spec.vmp, name=f"neighbours{k}", reset_less=True))
            m.d.sync += bits[-1].eq(Cat(bits[-1][1:], pipeline.neighbour))
        ended = delay_line(m, "last_slot", last, schedules(spec)[1].latency + 1)[-1]
        m.d.comb += self.neighbour.mask.eq(Cat(bits))
        m.d.comb += self.neighbour.valid.eq(ended & self.neighbour.mask.any())
        m.d.comb += self.neighbour.index.eq(register(m, "index", pipelines[0].neighbour_index))
