# amaranth: UnusedElaboratable=no
"""Follows a chip at clock fidelity, and has a bench ask the same of the RTL in every clock."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from grape6.arithmetic.floats import Float
from grape6.chip import packets
from grape6.chip.neighbours import PIPELINES_PER_MEMORY
from grape6.clocked import controller
from grape6.clocked.registers import ADDRESS, NI, NONE, SLOTS
from grape6.machine import Machine
from grape6.netlist.schedule import schedules
from grape6.netlist.tables import CUTOFF_ON, CUTOFF_SCALE, FACTORS, ROOTS
from grape6.netlist.wires import SIGN_BIT
from grape6.rtl.chip import Chip, i_fields
from grape6.rtl.reader import memory_port, words_of
from grape6.rtl.registers import result_signature
from grape6.spec import Spec
from grape6.tracing.chip import chip_signals
from grape6.tracing.leaves import Register
from host.designers.bench import STORE, Bench, MemoryModel, Probe

MOST_PARTICLES = 1024  # in the bench's memory


def _shared(spec: Spec) -> Iterator[tuple[str, str, Register]]:
    """Each register of a waveform that the RTL has too, with its place there."""
    signals: Mapping[str, Any] = chip_signals(spec, 0, 0)
    yield "vmp_slot", "dut.vmp_slot", signals["vmp_slot"]
    yield "j_index", "dut.predictor.j_index", signals["j_index"]
    netlist = schedules(spec)[0].netlist
    for name, register in signals["predictor"]().items():
        prefix = "j_" if name in netlist.outputs else ""
        place = f"dut.predictor.{prefix}{name}"
        if (w := netlist.registers.get(name)) and w.kind == "signed":
            size = f"{{{SIGN_BIT + 1 - w.bits}'d0, {place}[{w.bits - 1}:0]}}"
            place = f"{place}[{w.bits}] ? -{size} : {size}"
        yield f"predictor.{name}", place, register
    for k in range(spec.pipelines):
        for name, register in signals[f"pipeline{k}"]().items():
            if name != "term_i_index":
                yield f"pipeline{k}.{name}", f"dut.pipeline{k}.{name}", register
    for number in range(spec.virtual_pipelines):
        k, slot = divmod(number, spec.vmp)
        sums = f"dut.pipeline{k}.sums"
        for name, register in signals[f"vp{number}"]().items():
            empty = Float.far(spec.force_bits).word if name == "nearest_r2" else 0
            place = f"{sums}.used >> {slot} & 1 ? {sums}.{name}[{slot}] : 64'h{empty:x}"
            place = f"dut.pipeline{k}.{name}_set[{slot}]" if name.startswith("i_") else place
            yield f"vp{number}.{name}", place, register


class Follower:
    """A probe of a machine that has one chip. It calls `on_clock` for each clock of a pass."""

    def __init__(self, machine: Machine, on_clock: Callable[[], None] = lambda: None) -> None:
        self.spec, self.on_clock = machine.spec, on_clock
        chips = machine.hosts[0].chips
        assert self.spec.chips == 1 and machine.fidelity == "clock"
        self.chips, self.memory = chips.clocked, chips.memory
        chips.probe = self
        shared, words = list(_shared(self.spec)), words_of(self.spec)
        self.registers = {name: register for name, _, register in shared}
        probes = [Probe(name, place, register.bits) for name, place, register in shared]
        at_once = memory_port(self.spec).members["data"].shape // 64
        memory = MemoryModel((MOST_PARTICLES + 1) * words, self.spec.memory_latency_clocks, at_once)
        self.chip = Chip(self.spec)
        self.bench = Bench(self.chip, probes, memory)
        self.stored: dict[int, int] = {}
        self.offered = self.chips.r.offered[0].copy()
        self._cut_a_pass_short()

    def _cut_a_pass_short(self) -> None:
        """Only `rst` can, and the passes that follow must show no trace of this one."""
        self.bench.clock({"start": 1, "ni": 1, "nj": 1}, {"busy": 1, "memory_read": 1})
        for _ in range(self.spec.fill_and_drain_clocks // 2):
            self.bench.clock({"start": 0}, {"busy": 1})
        self._idle({"rst": 1})
        self._idle({"rst": 0})

    def wants(self, tick: int) -> bool:
        return True

    def carried(self, *_: object) -> None:
        """The links are outside the RTL."""

    def _idle(self, inputs: Mapping[str, int], expected: Mapping[str, int | None] = {}) -> None:
        quiet = {"busy": 0, "memory_read": 0, "neighbour_valid": 0}
        self.bench.clock({"i_write": 0, "cutoff_write": 0, **inputs}, {**quiet, **expected})

    def heard(self, tick: int, whole_command: bool) -> None:
        r, state = self.chips.r, self.chips.controllers[0].tolist()
        if whole_command and state[controller.COMMAND] == packets.WRITE_I:
            fields = i_fields(r.i_words.tolist())
            fields["pipeline"], fields["slot"] = divmod(state[controller.ADDRESS], self.spec.vmp)
            self._idle({f"i_{name}": value for name, value in fields.items()} | {"i_write": 1})
        elif whole_command and state[controller.COMMAND] == packets.LOAD_CUTOFF:
            for address, entry in enumerate(r.tables[FACTORS:ROOTS].tolist()):
                self._idle({"cutoff_write": 1, "cutoff_address": address, "cutoff_entry": entry})

    def _start(self) -> dict[str, int]:
        r, memory = self.chips.r, self.memory.words
        ni, nj = r.control.item(NI), r.control.item(SLOTS)
        assert nj <= MOST_PARTICLES
        for address, word in enumerate(memory[:, :nj].T.ravel().tolist()):
            if self.stored.get(address) != word:
                self.stored[address] = word
                self.bench.note(STORE, address, word)
        self.offered[:] = 0
        cutoff = {
            "cutoff_on": r.tables.item(CUTOFF_ON),
            "cutoff_scale": r.tables.item(CUTOFF_SCALE),
        }
        inputs = {"t": self.chips.time.item(0), "ni": ni, "nj": nj, "i_write": 0, "cutoff_write": 0}
        return inputs | cutoff | {"start": 1}

    def _neighbours(self) -> dict[str, int]:
        """From the entries that the neighbour memories have just taken."""
        r = self.chips.r
        mask, index = 0, 0
        for memory in np.flatnonzero(r.offered[0] != self.offered).tolist():
            bits, index = r.entries[0, memory, self.offered[memory]].tolist()
            mask |= bits << (PIPELINES_PER_MEMORY * memory)
        self.offered[:] = r.offered[0]
        lows = range(0, self.spec.virtual_pipelines, 64)
        found = {
            (f"neighbour_mask[{low}]" if low else "neighbour_mask"): mask >> low for low in lows
        }
        return (
            {"neighbour_valid": 1, "neighbour_index": index} | found
            if mask
            else {"neighbour_valid": 0}
        )

    def stepped(self, tick: int) -> None:
        self.on_clock()
        chips = self.chips
        inputs = self._start() if chips.clock == 1 else {"start": 0}
        values = {name: register.read(chips) for name, register in self.registers.items()}
        address = chips.r.control.item(ADDRESS)
        ports = {"busy": int(chips.in_pass), "memory_read": int(address != NONE)}
        ports |= self._neighbours() | ({} if address == NONE else {"memory_address": address})
        self.bench.clock(inputs, values | ports)
        for number in range(0 if chips.in_pass else chips.r.control.item(NI)):
            names = result_signature(self.spec.formats).members
            pipeline, slot = divmod(number, self.spec.vmp)
            result = {f"result_{name}": values[f"vp{number}.{name}"] for name in names}
            self._idle({"read_pipeline": pipeline, "read_slot": slot}, result)
