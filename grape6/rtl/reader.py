"""The memory's read port, and the length of a pass."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib.wiring import In, Out, Signature

from grape6.rtl.block import Block, chosen, clocks, delay_line, register
from grape6.spec import Spec


def words_of(spec: Spec) -> int:
    return spec.particle_bytes // 8


def memory_port(spec: Spec) -> Signature:
    """A memory that is faster than a word a clock gives the words from the address on."""
    words = words_of(spec)
    address = (spec.memory_particles * words - 1).bit_length()
    data = 64 * -(-words // spec.turn_clocks)
    return Signature({"read": Out(1), "address": Out(address), "data": In(data)})


def pass_clocks(spec: Spec) -> str:
    return f"{spec.turn_clocks} * nj + {spec.fill_and_drain_clocks} clocks"


class Reader(Block):
    """It reads `nj` particles from the top down, each over a turn, and then waits for the sums."""

    kind, resets = "grape6_reader", True

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.about = (
            "It reads nj j-particles from the memory, from the top down, and keeps busy high until "
            "their last terms are in the sums. Latency: the first particle is whole after "
            f"{clocks(spec.memory_latency_clocks + spec.turn_clocks - 1)}."
        )
        control = {"start": In(1), "nj": In(spec.memory_particles.bit_length()), "busy": Out(1)}
        particle = {"load": Out(1), "words": Out(64).array(words_of(spec))}
        super().__init__(control | {"memory": Out(memory_port(spec))} | particle)

    def build(self, m: Module) -> None:
        spec, port = self.spec, self.memory
        words, turn = words_of(spec), spec.turn_clocks
        # The beats of a turn count down. Each brings the words from its first to the next one's.
        first = [words * beat // turn for beat in range(turn + 1)]
        beat = Signal(max((turn - 1).bit_length(), 1))
        particles_left = Signal.like(self.nj)
        drain = spec.fill_and_drain_clocks - 1
        clocks_left = Signal(drain.bit_length())  # from the last read to the last sum

        ends = beat == 0
        # The step from the first beat of a turn leads to the last of the next particle.
        steps = [words - first[-2], *(first[k] - first[k - 1] for k in range(1, turn))]
        moves_on = self.start | (port.read & ends)
        m.d.comb += port.read.eq(particles_left.any()), self.busy.eq(clocks_left.any())
        m.d.sync += [
            particles_left.eq(Mux(self.start, self.nj, particles_left - (port.read & ends))),
            beat.eq(Mux(moves_on, turn - 1, beat - port.read)),
            port.address.eq(
                Mux(self.start, self.nj * words - steps[0], port.address - chosen(steps, beat))
            ),
            clocks_left.eq(Mux(self.start | port.read, drain, clocks_left - self.busy)),
        ]

        answered, *beats = delay_line(
            m, "request", Cat(port.read, beat), spec.memory_latency_clocks - 1
        )[-1]
        for k in range(turn):
            arrives = answered & (Cat(beats) == k)
            for word in range(first[k], first[k + 1]):
                value = port.data.word_select(word - first[k], 64)
                last = k == 0
                m.d.comb += self.words[word].eq(
                    value if last else register(m, f"word{word}", value, arrives)
                )
        m.d.comb += self.load.eq(answered & (Cat(beats) == 0))
