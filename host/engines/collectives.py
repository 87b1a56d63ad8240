"""Exchanges among a group of hosts, most in ceil(log2(hosts)) rounds of messages."""

from collections.abc import Sequence
from functools import cache
from typing import TypeVar

from grape6.chip.results import Widths
from grape6.network.interface import HostInterface
from grape6.parts.part import Process
from host.driver.partial_sums import PartialSums, joined

T = TypeVar("T")


@cache
def _distances(hosts: int) -> tuple[int, ...]:
    return tuple(2**k for k in range((hosts - 1).bit_length()))


def all_gather(host: HostInterface, group: Sequence[int], item: T, size: int) -> Process[list[T]]:
    """Every member's item, in the order of the group. `size` is the bytes of this one's."""
    count, me = len(group), group.index(host.number)
    items, sizes = [item], [size]  # those of members me, me + 1, ...
    for distance in _distances(count):
        sent = items[: count - distance], sizes[: count - distance]
        target, source = group[me - distance], group[(me + distance) % count]
        more_items, more_sizes = yield from host.exchange(target, sent, sum(sent[1]), source)
        items += more_items
        sizes += more_sizes
    return items[count - me :] + items[: count - me]


def barrier(host: HostInterface, group: Sequence[int], size: int = 0) -> Process[None]:
    """Wait for all members. A value of `size` bytes, such as a minimum, can travel along."""
    count, me = len(group), group.index(host.number)
    for distance in _distances(count):
        yield from host.exchange(group[me - distance], None, size, group[(me + distance) % count])


def reduce_scatter(
    host: HostInterface, group: Sequence[int], sums: PartialSums, shares: list[int], widths: Widths
) -> Process[PartialSums]:
    """Member k gets the total of the next `shares[k]` rows. It is `all_gather` run backwards."""
    count, me = len(group), group.index(host.number)
    before, onward = sums.split(sum(shares[:me]))
    held, shares = joined([onward, before]), shares[me:] + shares[:me]
    for distance in reversed(_distances(count)):
        held, sent = held.split(sum(shares[:distance]))
        target, source = group[(me + distance) % count], group[me - distance]
        held = held.plus((yield from host.exchange(target, sent, sent.bytes, source)), widths)
    return held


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
