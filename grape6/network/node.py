"""Everything under one host: a network board, its processor boards, and the links between them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Literal

from grape6.board.chips import Chips
from grape6.board.processor_board import ProcessorBoard
from grape6.chip.faults import Injector
from grape6.chip.packets import Calculate, Packet, WriteJ
from grape6.compiling.arrays import Words
from grape6.network.network_board import NetworkBoard
from grape6.network.transfers import Transfers
from grape6.parts.link import Bus, Link
from grape6.parts.part import Part
from grape6.spec import TICKS_PER_CLOCK, Spec

if TYPE_CHECKING:
    from grape6.network.clocks import Clocks

# At "timing" the chips hold nothing and compute nothing, and every result is 0.
Fidelity = Literal["clock", "transfer", "timing"]


def _wire(top: NetworkBoard, name: str, spec: Spec) -> list[Link]:
    """Join the parts, and return the links of the way up. A tier with one part to add has none."""
    delay, adder, tiers = spec.link_latency_port_clocks, spec.adder_latency_port_clocks, top.tiers()
    way_up = [Link(f"{name}.chip_ports", spec, delay, len(tiers[0]))]
    for height, (below, tier) in enumerate(pairwise(tiers), 1):
        kind = tier[0].NAME + (f"_tier{height - 2}" if height > 3 else "")
        if len(below) > 1:
            way_up.append(Link(f"{name}.{kind}_adders", spec, adder + delay, len(tier)))
    for height, tier in enumerate(tiers):
        for copy, part in enumerate(tier):
            part.up, part.copy = way_up[height] if height < len(way_up) else None, copy
    for board in top.boards:
        board.down = Link(f"{name}.board{board.copy}", spec, delay * (len(way_up) - 1))
    return way_up


class Node:
    COUNTERS = ("passes", "pass_clocks", "filled_clocks")

    def __init__(self, spec: Spec, number: int, chips: Chips, injector: Injector | None) -> None:
        self.spec, self.number, self.injector = spec, number, injector
        self.network_board = NetworkBoard.over(spec.tree)
        self.way_up = _wire(self.network_board, f"host{number}", spec)
        self.pipelines = Part(f"host{number}.chips", spec.chips // spec.hosts)
        self.transfers = Transfers(chips, self.way_up)
        self.fidelity: Fidelity = "transfer"
        self.mover: Transfers | Clocks = self.transfers
        self.error = False  # sticky: a parity error, or a memory error beyond correction
        self.passes = self.pass_clocks = 0
        self.filled_clocks = 0  # clocks of passes, times the virtual pipelines in use

    @property
    def chips(self) -> Chips:
        return self.transfers.chips

    @cached_property
    def clocks(self) -> "Clocks":
        from grape6.network.clocks import Clocks  # so that other runs start sooner

        return Clocks(self.chips, self.way_up, self.network_board)

    def set_fidelity(self, fidelity: Fidelity) -> None:
        self.transfers.computing, self.fidelity = fidelity != "timing", fidelity

    def take_up_fidelity(self) -> None:
        """Between packets, since each fidelity has its own form for one that is under way."""
        self.mover = self.clocks if self.fidelity == "clock" else self.transfers

    def receive(self, stream: Any, packet: Packet, boards: Sequence[ProcessorBoard]) -> int:
        """From a port of the network board to these boards. Return when the chips have it all."""
        heard = packet
        if self.injector and isinstance(packet, WriteJ | Calculate):
            heard = replace(packet, payload=self.checked(packet.payload))
        if isinstance(packet, Calculate):
            self.calculator = self.mover  # it sees the pass through, if the fidelity changes
        return self.mover.deliver(stream, packet, heard, boards)

    def expect(self, i_words: Words, lists: bool) -> None:
        """A hint to the simulator, of the passes that come next. Faults would spoil its work."""
        helps = self.fidelity == "transfer" and not (lists or self.injector)
        self.chips.expect(i_words if helps else i_words[:0])

    def checked(self, words: Words) -> Words:
        """Words after they have crossed a port, whose receiver checks their parity."""
        if self.injector:
            words, bad_parity = self.injector.cross_port(words)
            self.error |= bad_parity
        return words

    def run_pass(self, start: int, ni: int, slots: int) -> None:
        spec, memory = self.spec, self.chips.memory
        if self.transfers.computing:
            memory.reach(slots)
            self.error |= bool(self.injector and self.injector.read_memory(memory, slots))
        clocks = self.calculator.run_pass(start)
        waiting = slots * (spec.turn_clocks - spec.vmp * spec.clocks_per_interaction)
        self.pass_end, read = (
            start + clocks * TICKS_PER_CLOCK,
            spec.particle_bytes * slots * memory.chips,
        )
        self.pipelines.occupy(
            start, self.pass_end, (clocks - waiting) * TICKS_PER_CLOCK, read, "pass"
        )
        self.passes += 1
        self.pass_clocks += clocks
        self.filled_clocks += clocks * ni

    def read_results(self, bus: Bus, now: int) -> tuple[Words, int]:
        """With the tick at which the host has them. The chips stall until they have left."""
        words, end = self.calculator.read_results(bus, self.pass_end, now)
        self.pipelines.occupy(self.pass_end, self.way_up[0].free_at, 0, 0, "results")
        return self.checked(words), end

    def reset(self) -> None:
        self.error = False
        self.chips.reset()
