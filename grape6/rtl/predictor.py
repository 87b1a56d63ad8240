"""The predictor, from a j-particle's words to its position and velocity at the chip's time."""

from amaranth import Module
from amaranth.lib.wiring import In, Out, Signature

from grape6.netlist.schedule import schedules
from grape6.rtl.block import Block, clocks, delay_line, register
from grape6.rtl.datapath import Datapath, shape_of
from grape6.spec import Spec


def predicted(spec: Spec) -> Signature:
    """The fields stay for a turn. `load` is high in the clock before new ones come."""
    outputs = schedules(spec)[0].netlist.outputs
    return Signature({"load": Out(1)} | {name: Out(shape_of(w)) for name, w in outputs.items()})


class Predictor(Block):
    """It takes `words` when `load` is high, at most once in a turn."""

    kind, resets = "grape6_predictor", True

    def __init__(self, spec: Spec) -> None:
        self.spec, self.timed = spec, schedules(spec)[0]
        self.about = (
            "The predictor: a j-particle's position and velocity at time t, from its words. "
            f"Latency: {clocks(self.timed.latency + 1)}."
        )
        words = In(64).array(len(self.timed.netlist.inputs) - 1)
        super().__init__({"t": In(64), "load": In(1), "words": words, "j": Out(predicted(spec))})

    def build(self, m: Module) -> None:
        time, *words = self.timed.netlist.inputs
        names = {w: f"word{k}" for k, w in enumerate(words)}
        inputs = {time: self.t} | {
            w: register(m, names[w], word, self.load)
            for w, word in zip(words, self.words, strict=True)
        }
        loads = delay_line(m, "load", self.load, self.timed.latency)
        spec = self.spec
        path = Datapath(
            m, self.timed, spec.formats, spec.turn_clocks, loads, names, lambda w, _: inputs[w]
        )
        m.d.comb += self.j.load.eq(loads[-1])
        m.d.comb += [
            getattr(self.j, name).eq(value) for name, value in path.build(lambda _: ()).items()
        ]
