"""One chip, one clock at a time. Its results are whatever its registers hold at the end."""

from collections import deque
from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

from grape6.chip.cutoff import Cutoff
from grape6.chip.layouts import IParticle, JParticle, pack_result, unpack_j
from grape6.chip.neighbours import PIPELINES_PER_MEMORY, NeighbourMemory, memories_for
from grape6.chip.vmp import VirtualPipeline
from grape6.clocked.force import ForcePipeline, Pair
from grape6.clocked.predictor import Prediction, Predictor
from grape6.compiling.arrays import Integers
from grape6.spec import PIPELINE_STAGES, Spec

T = TypeVar("T")


class Registers(Generic[T]):
    """A pipeline of `depth` registers, with its stages spread evenly among them.

    What enters moves on by one register in each clock. A stage acts on it as it reaches the last
    register of that stage's share. None is a bubble.
    """

    def __init__(self, depth: int, stages: Sequence[Callable[[T], None]] = ()) -> None:
        self.held: deque[T | None] = deque([None] * depth, depth)
        self.stages = [(depth * (k + 1) // len(stages) - 1, s) for k, s in enumerate(stages)]

    def step(self, entering: T | None) -> T | None:
        """Return what leaves, which is what entered `depth` clocks ago."""
        if not self.held:
            return entering
        leaving = self.held[-1]
        self.held.appendleft(entering)
        for register, stage in self.stages:
            if (item := self.held[register]) is not None:
                stage(item)
        return leaving


class ClockedChip:
    """A chip for the length of one pass, and of the read-out after it."""

    def __init__(
        self,
        spec: Spec,
        memory: Integers,
        slots: int,
        time: int,
        particles: Sequence[IParticle],
        cutoff: Cutoff | None,
        dead: bool = False,
    ) -> None:
        self.spec, self.memory, self.time, self.dead = spec, memory, time, dead
        predictor, force = Predictor(spec.formats), ForcePipeline(spec.formats, cutoff)
        depth = spec.pipeline_depth_clocks - (spec.vmp - 1)
        predictor_depth = depth * len(predictor.stages) // PIPELINE_STAGES

        # The address counts down through the slots, and within a slot through one turn of the VMP.
        self.counter = slots * spec.vmp
        self.address: int | None = None
        self.reads: Registers[tuple[int, list[int]]] = Registers(spec.memory_latency_clocks)
        self.data: list[int] = []  # the words that arrived in this clock
        self.assembled: list[int] = []
        self.predictor = Registers(predictor_depth, predictor.stages)
        self.j: JParticle | None = None
        self.vmp_slot = 0
        self.pipelines = [
            Registers(depth - predictor_depth, force.stages) for _ in range(spec.pipelines)
        ]
        self.turns: Registers[tuple[int, int]] = Registers(depth - predictor_depth)
        self.virtual = [VirtualPipeline(i, spec.formats) for i in particles]
        self.neighbour_mask = 0
        self.neighbours = [
            NeighbourMemory(spec.neighbour_entries)
            for _ in range(memories_for(spec.virtual_pipelines))
        ]
        self.issued = self.retired = 0  # pairs
        self.words_sent = 0
        # With nothing to read, the end of the pass still has to travel down the pipeline.
        self.drain = spec.memory_latency_clocks + spec.pipeline_depth_clocks if slots == 0 else 0
        self.turns_left = slots * spec.vmp

    @property
    def running(self) -> bool:
        return bool(self.turns_left or self.drain)

    def step(self) -> None:
        self.drain = max(self.drain - 1, 0)
        predicted = self.predictor.step(self._read_memory())
        if predicted is not None:
            self.j, self.vmp_slot = predicted.j, 0
        elif self.j is not None:
            self.vmp_slot = (self.vmp_slot + 1) % self.spec.vmp
            self.j = self.j if self.vmp_slot else None
        turn = self.turns.step(None if self.j is None else (self.vmp_slot, self.j.number))
        for number, pipeline in enumerate(self.pipelines):
            pair = pipeline.step(self._issue(number))
            if turn is not None and pair is not None:
                self._retire(number * self.spec.vmp + turn[0], pair)
        if turn is not None:
            self.turns_left -= 1
            if turn[0] == self.spec.vmp - 1:
                self._store_neighbour(turn[1])

    def next_word(self) -> int | None:
        """The next word for the output port, straight from the accumulators."""
        formats = self.spec.formats
        k, word = divmod(self.words_sent, formats.result_words)
        if k == len(self.virtual):
            return None
        self.words_sent += 1
        return pack_result(self.virtual[k].result, formats)[word]

    def _read_memory(self) -> Prediction | None:
        """A particle's words are spread over one turn of the VMP: in GRAPE-6, one to a clock."""
        request, self.address = None, None
        if self.counter:
            self.counter -= 1
            (slot, beat), rows = divmod(self.counter, self.spec.vmp), len(self.memory)
            low, high = (rows * k // self.spec.vmp for k in (beat, beat + 1))
            self.address = slot * rows + low
            request = beat, [int(word) % 2**64 for word in self.memory[low:high, slot]]
        arrived = self.reads.step(request)
        self.data = [] if arrived is None else arrived[1]
        self.assembled = self.data + self.assembled
        if arrived is None or arrived[0]:
            return None
        words = [half for word in self.assembled for half in (word % 2**32, word >> 32)]
        self.assembled = []
        return Prediction(unpack_j(words), self.time)

    def _issue(self, pipeline: int) -> Pair | None:
        k = pipeline * self.spec.vmp + self.vmp_slot
        if self.j is None or k >= len(self.virtual) or self.dead:
            return None
        self.issued += 1
        return Pair(self.virtual[k].i, self.j)

    def _retire(self, k: int, pair: Pair) -> None:
        self.retired += 1
        self.virtual[k].take(pair.terms, pair.flags, pair.r2, pair.j.number)
        self.neighbour_mask |= pair.neighbour << k

    def _store_neighbour(self, index: int) -> None:
        for memory in self.neighbours:
            memory.offer(self.neighbour_mask % 2**PIPELINES_PER_MEMORY, index)
            self.neighbour_mask >>= PIPELINES_PER_MEMORY
