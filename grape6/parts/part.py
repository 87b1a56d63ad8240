"""The tree of parts, and the resources in it, which take time and count it.

`Part.walk` is the only list of a machine's parts. The counters, a checkpoint's state and a trace's
signals all come from it, so a new part shows in them without further code.
"""

from collections.abc import Generator, Iterator, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple, TypeAlias, TypeVar

import numpy as np
import simpy

from grape6.parts.probe import Probe

T = TypeVar("T")
# The body of a SimPy process, or a piece of one, that ends with a T.
Process: TypeAlias = Generator[simpy.Event, Any, T]
# What a checkpoint keeps of a resource: values that JSON can hold, and arrays.
State: TypeAlias = dict[str, Any]


class Part:
    """`scope` is its name in a trace. With an empty one, its children show in its parent's."""

    registers_up = 0  # that a result passes within this part, by the longest way

    def __init__(self, scope: str, children: Sequence["Part"] = ()) -> None:
        self.scope, self.children = scope, children

    def walk(self) -> Iterator["Part"]:
        """This part and all below it, depth first."""
        waiting = [self]
        while waiting:
            part = waiting.pop()
            yield part
            waiting += part.children[::-1]

    def resources(self) -> list["Resource"]:
        """In the order in which words pass them: a shared one stands where its last user does."""
        found = [part for part in self.walk() if isinstance(part, Resource)]
        distinct = list(dict.fromkeys(reversed(found)))[::-1]
        assert len({part.name for part in distinct}) == len(distinct), "two resources share a name"
        return distinct


class Span(NamedTuple):
    """One job of a resource."""

    part: str
    label: str
    start: int
    end: int
    bytes: int
    busy: int  # of its ticks; in the others it stalled
    detail: object = None  # what else the resource has to say of it


class Tally:
    """When a resource is next free, and what it has done until then.

    Every kind of resource has the same kind of tally. A block books some twenty jobs, and Python
    runs a method sooner if it always meets one class.
    """

    COUNTS = "free_at", "busy", "stalled", "idle", "bytes"

    def __init__(self, name: str) -> None:
        self.name = name
        self.free_at = self.busy = self.stalled = self.idle = self.bytes = 0
        self.spans: list[Span] | None = None  # only while a trace is taken

    def occupy(self, start: int, end: int, busy: int, size: int, label: str) -> None:
        """Hold it from `start` to `end`, for `size` bytes. The ticks that are not `busy` stall."""
        idle, stalled = start - self.free_at, end - start - busy
        assert idle >= 0 and stalled >= 0
        self.idle += idle
        self.busy += busy
        self.stalled += stalled
        self.bytes += size
        self.free_at = end
        if self.spans is not None and end > start:
            self.spans.append(Span(self.name, label, start, end, size, busy))


class Resource(Part):
    """A part that serves one job at a time, in order of arrival, and has a row in the counters.

    `name` is the row's, such as `host0.bus`. It may stand for several `copies` in lock-step.
    """

    SAVED: ClassVar[tuple[str, ...]] = ()  # what a checkpoint keeps of it, beside its tally

    def __init__(self, name: str, scope: str | None = None, copies: int = 1) -> None:
        self.short_name = name.partition(".")[2]
        super().__init__(self.short_name if scope is None else scope)
        self.name, self.copies, self.tally = name, copies, Tally(name)
        self.probe: Probe | None = None  # only while a trace is taken

    def counters(self, now: int) -> dict[str, float]:
        """After an interrupt within a block, a job may have been booked beyond `now`."""
        tally = self.tally
        return {
            "copies": self.copies,
            "busy_ticks": tally.busy,
            "stalled_ticks": tally.stalled,
            "idle_ticks": tally.idle + max(now - tally.free_at, 0),
            "bytes": tally.bytes,
        }

    def state(self) -> State:
        values = {name: getattr(self.tally, name) for name in Tally.COUNTS}
        values |= {name: getattr(self, name) for name in self.SAVED}
        return {name: v.item() if isinstance(v, np.generic) else v for name, v in values.items()}

    def restore(self, state: Mapping[str, Any]) -> None:
        """What the state lacks starts from 0."""
        for owner, names in (self.tally, Tally.COUNTS), (self, self.SAVED):
            for name in names:
                setattr(owner, name, state.get(name, 0))


class Ledger:
    """What has set out, and what has arrived. Between calculations the two are equal."""

    KINDS = ("j_particles", "i_particles", "messages")

    def __init__(self) -> None:
        self.issued = dict.fromkeys(self.KINDS, 0)
        self.retired = dict.fromkeys(self.KINDS, 0)


def later(one: int, other: int) -> int:
    """Of two ticks. A block asks this some twenty times, and `max` takes three times as long."""
    return one if one > other else other
