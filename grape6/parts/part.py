"""What every timed part of the machine keeps: when it is free, and how it spent its ticks."""

from collections.abc import Generator
from typing import Any, NamedTuple, TypeAlias, TypeVar

import simpy

T = TypeVar("T")
# The body of a SimPy process, or a piece of one, that ends with a T.
Process: TypeAlias = Generator[simpy.Event, Any, T]


class Span(NamedTuple):
    part: str
    label: str
    start: int
    end: int
    bytes: int


class Part:
    """Serves one job at a time, in the order of arrival. It can stand for copies in lock-step."""

    COUNTERS = ("free_at", "busy", "stalled", "idle", "bytes")

    def __init__(self, name: str, copies: int = 1) -> None:
        self.name, self.copies = name, copies
        self.free_at = self.busy = self.stalled = self.idle = self.bytes = 0
        self.spans: list[Span] | None = None  # kept only while a trace is taken

    def occupy(self, start: int, end: int, busy: int, size: int, label: str) -> None:
        """Hold the part from `start` to `end`. What of that is not `busy` is a stall."""
        assert self.free_at <= start <= end - busy
        self.idle += start - self.free_at
        self.busy += busy
        self.stalled += end - start - busy
        self.bytes += size
        self.free_at = end
        if self.spans is not None and end > start:
            self.spans.append(Span(self.name, label, start, end, size))

    def counters(self, now: int) -> dict[str, int]:
        assert self.free_at <= now
        return {
            "copies": self.copies,
            "busy_ticks": self.busy,
            "stalled_ticks": self.stalled,
            "idle_ticks": self.idle + now - self.free_at,
            "bytes": self.bytes,
        }


class Ledger:
    """What has set out, and what has arrived. Between calculations the two are equal."""

    KINDS = ("j_particles", "i_particles", "messages")

    def __init__(self) -> None:
        self.issued = dict.fromkeys(self.KINDS, 0)
        self.retired = dict.fromkeys(self.KINDS, 0)


def now(env: simpy.Environment) -> int:
    return int(env.now)


def until(env: simpy.Environment, tick: int, value: Any = None) -> simpy.Timeout:
    return simpy.Timeout(env, tick - env.now, value)
