"""Records what a machine does for a while. It only reads, so no result and no tick can change."""

from collections import defaultdict
from collections.abc import Mapping
from functools import partial
from types import TracebackType
from typing import Self

from grape6.board.clocked import ClockedNode
from grape6.board.node import Node
from grape6.machine import Machine
from grape6.parts.part import Span
from grape6.spec import TICKS_PER_CLOCK
from grape6.tracing.signals import Busy, Clock, Leaf, Register

# A change of a signal: tick, the signal's place in the selection, and its value or None for
# unknown.
Change = tuple[int, int, int | None]


class Recorder:
    """While it is entered, it keeps every part's jobs, and the first `passes` passes of each host
    that has a chosen register run at clock fidelity. Sampling ends after about `max_bytes`.
    """

    def __init__(
        self, machine: Machine, signals: Mapping[tuple[str, ...], Leaf], passes: int, max_bytes: int
    ) -> None:
        self.machine, self.signals, self.room = machine, signals, max_bytes
        self.spans: list[Span] = []
        self.start = self.end = machine.now
        self.full_at: int | None = None  # the tick at which the room ran out
        self.stepped_passes = 0
        self._sampled: list[Change] = []
        self._values: list[int | None] = [None] * len(signals)
        self._registers: dict[int, list[tuple[int, Register | Clock]]] = defaultdict(list)
        for k, (path, leaf) in enumerate(signals.items()):
            if not isinstance(leaf, Busy):
                self._registers[int(path[0].removeprefix("host"))].append((k, leaf))
        self._passes_left = dict.fromkeys(self._registers, passes)
        self._fidelity = machine.nodes[0].fidelity

    def __enter__(self) -> Self:
        for part in self.machine.parts():
            part.spans = self.spans
        for number, passes in self._passes_left.items():
            if passes:
                node = self.machine.nodes[number]
                node.fidelity, node.probe = "clock", partial(self._sample, node)
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        where: TracebackType | None,
    ) -> None:
        self.end = self.machine.now
        self.spans.sort(key=lambda span: span.start)
        for part in self.machine.parts():
            part.spans = None
        for node in self.machine.nodes:
            node.fidelity, node.probe = self._fidelity, None

    def _sample(self, node: Node, clocked: ClockedNode) -> None:
        now = self.machine.now
        for k, leaf in self._registers[node.number] if self.full_at is None else ():
            if isinstance(leaf, Clock):
                if clocked.in_pass:
                    self._sampled += [(now, k, 1), (now + TICKS_PER_CLOCK // 2, k, 0)]
                    self.room -= 30
            elif (value := leaf.read(clocked)) != self._values[k]:
                self._values[k] = value
                self._sampled.append((now, k, None if value is None else value % 2**leaf.bits))
                self.room -= 4 if value is None else 4 + (value % 2**leaf.bits).bit_length()
        if self.room < 0 and self.full_at is None:
            self.full_at = now
        if clocked.finished:
            self._end_pass(node, now + node.way_up[0].period)

    def _end_pass(self, node: Node, tick: int) -> None:
        self.stepped_passes += 1
        self._passes_left[node.number] -= 1
        if not self._passes_left[node.number] or self.full_at is not None:
            node.fidelity, node.probe = self._fidelity, None
            # Later passes are not stepped, so nothing is known of their registers.
            self._sampled += [(tick, k, None) for k, _ in self._registers[node.number]]

    def changes(self) -> list[Change]:
        """Of all chosen signals, in order of time."""
        wires: dict[Busy, int] = {
            leaf: k for k, leaf in enumerate(self.signals.values()) if isinstance(leaf, Busy)
        }
        levels = {(self.start, k): 0 for k in wires.values()}
        for span in self.spans:
            for wire in Busy(span.part), Busy(span.part, span.label):
                if wire in wires:
                    levels[span.start, wires[wire]], levels[span.end, wires[wire]] = 1, 0
        changes = [(tick, k, level) for (tick, k), level in levels.items()]
        return sorted([*changes, *self._sampled], key=lambda change: change[:2])
