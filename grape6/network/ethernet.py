"""A switched, full-duplex network between the hosts. Messages queue at both ends."""

import math
from collections import defaultdict, deque

import simpy

from grape6.parts.agenda import Agenda
from grape6.parts.part import Ledger, Resource, later
from grape6.spec import Spec

FRAME_BYTES = 64  # the headers of a message


class Ethernet:
    def __init__(self, env: Agenda, spec: Spec, ledger: Ledger) -> None:
        self.env, self.ledger = env, ledger
        self.latency = spec.ticks(spec.ethernet_latency_us)
        self.byte_ticks = spec.ticks_per_us / spec.ethernet_mb_per_s
        hosts = range(spec.hosts if spec.hosts > 1 else 0)
        self.senders = [Resource(f"host{h}.ethernet_out") for h in hosts]
        self.receivers = [Resource(f"host{h}.ethernet_in") for h in hosts]
        # For each pair of hosts, the messages that wait for a reader, or else the reverse.
        self._unread: dict[tuple[int, int], deque[simpy.Event]] = defaultdict(deque)
        self._awaited: dict[tuple[int, int], deque[simpy.Event]] = defaultdict(deque)

    def ends_of(self, host: int) -> list[Resource]:
        """A machine with one host has none."""
        return [self.senders[host], self.receivers[host]] if self.senders else []

    def send(self, source: int, target: int, payload: object, size: int) -> None:
        """Queue a message of `size` bytes. The sender goes on at once."""
        env, size = self.env, size + FRAME_BYTES
        ticks = math.ceil(size * self.byte_ticks)
        self.ledger.issued["messages"] += 1

        def cross(part: Resource, label: str) -> int:
            start = later(env.now, part.tally.free_at)
            part.tally.occupy(start, start + ticks, ticks, size, label)
            return start

        def head_arrives(_: simpy.Event) -> None:
            start = cross(self.receivers[target], f"from host {source}")
            env.until(start + ticks).callbacks.append(tail_arrives)

        def tail_arrives(_: simpy.Event) -> None:
            self._meet((source, target), self._awaited, self._unread).succeed(payload)

        start = cross(self.senders[source], f"to host {target}")
        env.until(start + self.latency).callbacks.append(head_arrives)

    def receive(self, source: int, target: int) -> simpy.Event:
        """The next message from `source`, in the order sent."""
        return self._meet((source, target), self._unread, self._awaited)

    def _meet(
        self,
        pair: tuple[int, int],
        theirs: dict[tuple[int, int], deque[simpy.Event]],
        ours: dict[tuple[int, int], deque[simpy.Event]],
    ) -> simpy.Event:
        if theirs[pair]:
            self.ledger.retired["messages"] += 1
            return theirs[pair].popleft()
        ours[pair].append(event := simpy.Event(self.env))
        return event
