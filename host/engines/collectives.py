"""Exchanges among a group of hosts, most in ceil(log2(hosts)) rounds of messages."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from grape6.network.interface import HostInterface
from grape6.parts.part import Process

T = TypeVar("T")


def _distances(hosts: int) -> list[int]:
    return [2**k for k in range((hosts - 1).bit_length())]


def all_gather(host: HostInterface, group: Sequence[int], item: T, size: int) -> Process[list[T]]:
    """Every member's item, in the order of the group. `size` is the bytes of this one's."""
    count, me = len(group), group.index(host.number)
    held = [(item, size)]  # those of members me, me + 1, ...
    for distance in _distances(count):
        sent = held[: count - distance]
        target, source = group[me - distance], group[(me + distance) % count]
        held += yield from host.exchange(target, sent, sum(size for _, size in sent), source)
    return [held[k - me][0] for k in range(count)]


def barrier(host: HostInterface, group: Sequence[int], size: int = 0) -> Process[None]:
    """Wait for all members. A value of `size` bytes, such as a minimum, can travel along."""
    count, me = len(group), group.index(host.number)
    for distance in _distances(count):
        yield from host.exchange(group[me - distance], None, size, group[(me + distance) % count])


def reduce_scatter(
    host: HostInterface,
    group: Sequence[int],
    parts: list[T],
    add: Callable[[T, T], T],
    size_of: Callable[[T], int],
) -> Process[T]:
    """Member k gets the sum of every member's `parts[k]`. It is `all_gather` run backwards."""
    count, me = len(group), group.index(host.number)
    held = parts[me:] + parts[:me]
    for distance in reversed(_distances(count)):
        held, sent = held[:distance], held[distance:]
        target, source = group[(me + distance) % count], group[me - distance]
        received = yield from host.exchange(target, sent, sum(map(size_of, sent)), source)
        held[: len(received)] = map(add, held, received)
    return held[0]


def all_to_all(
    host: HostInterface, group: Sequence[int], items: list[T], sizes: list[int]
) -> Process[list[T]]:
    """Member k gets every member's `items[k]`. This one takes a round for each other member."""
    count = len(group)
    me = group.index(host.number)
    received = list(items)
    for distance in range(1, count):
        target, source = (me + distance) % count, me - distance
        received[source] = yield from host.exchange(
            group[target], items[target], sizes[target], group[source]
        )
    return received
