"""A switched, full-duplex network between the hosts. Messages queue at both ends."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import cast

import simpy

from grape6.parts.agenda import Agenda
from grape6.parts.part import Ledger, Resource, later
from grape6.spec import Spec

FRAME_BYTES = 64  # the headers of a message


@dataclass(slots=True)
class Message:
    source: int
    target: int
    payload: object
    size: int  # in bytes, with its headers
    ticks: int  # from its head to its tail


class Ethernet:
    def __init__(self, env: Agenda, spec: Spec, ledger: Ledger, count: int) -> None:
        self.env, self.ledger = env, ledger
        self.latency = spec.ticks(spec.ethernet_latency_us)
        self.byte_ticks = spec.ticks_per_us / spec.ethernet_mb_per_s
        hosts = range(count if spec.hosts > 1 else 0)
        self.senders = [Resource(f"host{h}.ethernet_out") for h in hosts]
        self.receivers = [Resource(f"host{h}.ethernet_in") for h in hosts]
        # For each pair of hosts, the messages that wait for a reader, or else the reverse.
        self._waiting: dict[tuple[int, int], list[simpy.Event]] = defaultdict(list)
        self._labels = [(f"to host {h}", f"from host {h}") for h in hosts]

    def ends_of(self, host: int) -> list[Resource]:
        """A machine with one host has none."""
        return [self.senders[host], self.receivers[host]] if self.senders else []

    def send(self, source: int, target: int, payload: object, size: int) -> None:
        """Queue a message of `size` bytes. The sender goes on at once."""
        size += FRAME_BYTES
        message = Message(source, target, payload, size, math.ceil(size * self.byte_ticks))
        self.ledger.issued["messages"] += 1
        waited = self._cross(self.senders[source], message, self._labels[target][0])
        simpy.Timeout(self.env, waited + self.latency, message).callbacks.append(self._head_arrives)

    def _head_arrives(self, event: simpy.Event) -> None:
        self.take_in(cast(Message, event.value))

    def take_in(self, message: Message) -> None:
        _, label = self._labels[message.source]
        delay = self._cross(self.receivers[message.target], message, label) + message.ticks
        simpy.Timeout(self.env, delay, message).callbacks.append(self._tail_arrives)

    def _cross(self, end: Resource, message: Message, label: str) -> int:
        """Return how long the message waits for those ahead of it."""
        now, tally = self.env.now, end.tally
        start = later(now, tally.free_at)
        tally.occupy(start, start + message.ticks, message.ticks, message.size, label)
        return start - now

    def _tail_arrives(self, event: simpy.Event) -> None:
        message = cast(Message, event.value)
        self._meet(message.source, message.target, has_come=True).succeed(message.payload)

    def receive(self, source: int, target: int) -> simpy.Event:
        """The next message from `source`, in the order sent."""
        return self._meet(source, target, has_come=False)

    def _meet(self, source: int, target: int, has_come: bool) -> simpy.Event:
        """The event that a message and its reader share. Whichever is first makes it."""
        waiting = self._waiting[source, target]
        if waiting and waiting[0].triggered != has_come:
            self.ledger.retired["messages"] += 1
            return waiting.pop(0)
        waiting.append(event := simpy.Event(self.env))
        return event
