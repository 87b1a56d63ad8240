"""Records what a machine does for a while. It only reads, so no result and no tick can change."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import partial
from typing import Self

from grape6.machine import Machine
from grape6.parts.part import Span
from grape6.tracing.leaves import Busy, Leaf, Port, bits_of
from grape6.tracing.probe import Probe, Transfer

# A tick, the signal's place in the selection, and its new value, or None for unknown.
Change = tuple[int, int, int | None]


class Recorder:
    """While it is entered, it keeps every part's jobs. The machine runs at clock fidelity for as
    long as a host is watched: one with a chosen register or port, up to the end of its first
    `passes` passes if that is given, or until the changes would fill about `max_bytes`.
    """

    def __init__(
        self,
        machine: Machine,
        signals: Mapping[tuple[str, ...], Leaf],
        passes: int | None,
        max_bytes: int,
    ) -> None:
        self.machine, self.signals, self.passes, self.room = machine, signals, passes, max_bytes
        self.spans: list[Span] = []
        self.transfers: list[Transfer] = []  # of the watched hosts, while they are stepped
        self._room_for_words = max_bytes // 2  # no file holds a word's time in fewer bytes
        self.start = self.end = machine.now
        self.full_at: int | None = None  # the tick at which the room ran out
        self._bytes_at = Counter[int]()  # for each tick before that
        self._latest: list[int] = []  # a heap of those ticks, negated
        self.stepped = Counter[int]()  # the passes of each host
        self._sampled: list[Change] = []
        self._values: list[int | None] = [None] * len(signals)
        self._masks = [2 ** bits_of(leaf) - 1 for leaf in signals.values()]
        self._watched: dict[int, list[tuple[int, Leaf]]] = defaultdict(list)
        for k, (path, leaf) in enumerate(signals.items() if passes != 0 else ()):
            if not isinstance(leaf, Busy):
                self._watched[int(path[0].removeprefix("host"))].append((k, leaf))
        self._fidelity = machine.fidelity

    def __enter__(self) -> Self:
        for part in self.machine.all_resources:
            part.tally.spans = self.spans
        for host, signals in self._watched.items():
            self.machine.set_fidelity("clock")
            interface = self.machine.hosts[host]
            passed = partial(self._passed, host)
            probe = Probe(interface, signals, self._note, passed, self._wants, self._keep)
            for part in interface.resources():
                part.probe = probe
            for k, leaf in signals:
                self._note(
                    self.start, k, 0 if isinstance(leaf, Port) and leaf.line != "word" else None
                )
        return self

    def __exit__(self, *_: object) -> None:
        self.end = self.machine.now
        self.spans.sort(key=lambda span: span.start)
        for part in self.machine.all_resources:
            part.tally.spans = None
        for host in list(self._watched):
            self._leave(host)

    def _note(self, tick: int, k: int, value: int | None) -> None:
        if value is not None:
            value &= self._masks[k]
        if value == self._values[k]:
            return
        self._values[k] = value
        self._sampled.append((tick, k, value))
        if self.full_at is None or tick < self.full_at:
            self._take_room(tick, 4 + (value or 0).bit_length())

    def _take_room(self, tick: int, size: int) -> None:
        """A transfer is noted signal by signal, so an early change may push out the latest."""
        if tick not in self._bytes_at:
            heapq.heappush(self._latest, -tick)
        self._bytes_at[tick] += size
        self.room -= size
        while self.room < 0:
            self.full_at = -heapq.heappop(self._latest)
            self.room += self._bytes_at.pop(self.full_at)

    def _keep(self, transfer: Transfer) -> None:
        if self._room_for_words > 0:
            self._room_for_words -= len(transfer.ticks)
            self.transfers.append(transfer)

    def _wants(self, tick: int) -> bool:
        """Transfers are stepped ahead of SimPy's time, so earlier ticks can follow later ones."""
        if self.full_at is not None and self.machine.now > self.full_at:
            for host in list(self._watched):
                self._leave(host)
        return self.full_at is None or tick <= self.full_at

    def _passed(self, host: int, tick: int) -> None:
        self.stepped[host] += 1
        if self.stepped[host] == self.passes and host in self._watched:
            # Nothing is known of what follows. The last value stands for one more clock.
            later = tick + self.machine.hosts[host].link.period
            self._sampled += [(later, k, None) for k, _ in self._watched[host]]
            self._leave(host)

    def _leave(self, host: int) -> None:
        for part in self.machine.hosts[host].resources():
            part.probe = None
        del self._watched[host]
        if not self._watched:
            self.machine.set_fidelity(self._fidelity)

    def passes_run(self) -> list[Span]:
        """Whether or not they were stepped."""
        return [span for span in self.spans if span.label == "pass"]

    def changes(self) -> list[Change]:
        """Of all chosen signals, in order of time."""
        wires = {leaf: k for k, leaf in enumerate(self.signals.values()) if isinstance(leaf, Busy)}
        levels: dict[tuple[int, int], int | None] = {(self.start, k): 0 for k in wires.values()}
        for span in self.spans:
            for wire in Busy(span.part), Busy(span.part, span.label):
                if wire in wires:
                    levels[span.start, wires[wire]], levels[span.end, wires[wire]] = 1, 0
        levels |= {(tick, k): value for tick, k, value in self._sampled}
        return [(*place, levels[place]) for place in sorted(levels)]
