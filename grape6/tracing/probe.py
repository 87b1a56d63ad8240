"""Turns what one host's parts do at clock fidelity into changes of its signals."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

from grape6.arithmetic.formats import CHANNELS
from grape6.chip.layouts import unpack_result
from grape6.compiling.arrays import Integers
from grape6.network.interface import HostInterface
from grape6.parts.probe import PortWords
from grape6.spec import TICKS_PER_CLOCK
from grape6.tracing.leaves import Clock, Leaf, Port, Received, Register


class Transfer(NamedTuple):
    """When a link or the bus took each word of a packet or a read-out."""

    part: str
    label: str
    ticks: Integers


class Probe:
    """`note(tick, signal, value)` takes the changes, and `passed(tick)` the end of a read-out."""

    def __init__(
        self,
        host: HostInterface,
        signals: Iterable[tuple[int, Leaf]],
        note: Callable[[int, int, int | None], None],
        passed: Callable[[int], None],
        wants: Callable[[int], bool],
        keep: Callable[[Transfer], None],
    ) -> None:
        self.chips, self.bus = host.chips.clocked, host.bus.name
        self.note, self.passed, self.wants, self.keep = note, passed, wants, keep
        self.registers: dict[str, list[tuple[int, Register]]] = defaultdict(list)
        self.ports: dict[str, list[tuple[int, Port]]] = defaultdict(list)
        self.clocks, self.received = list[int](), dict[str, int]()
        for k, leaf in signals:
            if isinstance(leaf, Register):
                self.registers[leaf.after].append((k, leaf))
            elif isinstance(leaf, Port):
                self.ports[leaf.part].append((k, leaf))
            elif isinstance(leaf, Received):
                self.received[leaf.field] = k
            elif isinstance(leaf, Clock):
                self.clocks.append(k)

    def _read(self, after: str, tick: int) -> None:
        for k, register in self.registers[after]:
            self.note(tick, k, register.read(self.chips))

    def heard(self, tick: int, whole_command: bool) -> None:
        self._read("word", tick)
        if whole_command:
            self._read("command", tick)

    def stepped(self, tick: int) -> None:
        self._read("clock", tick)
        for k in self.clocks:
            self.note(tick, k, 1)
            self.note(tick + TICKS_PER_CLOCK // 2, k, 0)

    def carried(
        self, part: str, period: int, ticks: Integers, words: PortWords, label: str
    ) -> None:
        """Between the words of a transfer, a link stalls: it waits for a word or for room."""
        self.keep(Transfer(part, label, ticks))
        starts = ticks.tolist()
        for k, port in self.ports[part]:
            values = (
                words.from_chips(port.chips).tolist()
                if port.line == "word"
                else [port.line == "valid"] * len(starts)
            )
            for tick, following, value in zip(starts, [*starts[1:], None], values, strict=True):
                if not self.wants(tick):
                    break
                self.note(tick, k, int(value))
                if following != tick + period:
                    waiting = port.line == "stall" and following is not None
                    self.note(tick + period, k, None if port.line == "word" else int(waiting))
        if part == self.bus and label == "results" and self.wants(starts[0]):
            self._results([tick + period for tick in starts], words.words[0].tolist())

    def _results(self, ticks: list[int], words: list[int]) -> None:
        formats = self.chips.spec.formats
        for count, end in enumerate(
            range(formats.result_words, len(words) + 1, formats.result_words), 1
        ):
            result = unpack_result(words[end - formats.result_words : end], formats)
            values = (
                dict(zip(CHANNELS, result.sums, strict=True)) | result._asdict() | {"count": count}
            )
            for field, k in self.received.items():
                self.note(ticks[end - 1], k, values[field])
        self.passed(ticks[-1])
