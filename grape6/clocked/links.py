"""Words on links, one port clock at a time. `parts/link.py` says what a link is."""

from typing import NamedTuple

import numpy as np

from grape6.clocked import adders
from grape6.clocked.adders import Tree
from grape6.clocked.registers import Registers
from grape6.compiling.arrays import Integers, Words
from grape6.compiling.jit import compiled, inline

EMPTY = -1


class Stream(NamedTuple):
    """Words, and the tick at which each is there."""

    words: Words
    ticks: Integers


@inline
def _edge(tick: int, period: int) -> int:
    return tick + -tick % period


@compiled
def step_down(
    offered: Stream, spacing: int, link: tuple[int, int, int, int]
) -> tuple[Integers, Stream]:
    """Through a FIFO and a link, from a source that takes `spacing` ticks for a word.

    `link` is its period, registers, FIFO depth, and when it has sent what it held before. Return
    when each word entered the FIFO, and the words as they arrive.
    """
    (period, registers, depth, free_at), count = link, len(offered.words)
    entered, arrived = (
        np.empty(count, np.int64),
        Stream(np.empty(count, np.uint32), np.empty(count, np.int64)),
    )
    row, ready, tick = np.full(registers, EMPTY), offered.ticks[0], _edge(offered.ticks[0], period)
    pushed = landed = place = 0
    sent = -max((free_at - tick) // period, 0)  # words of the transfer before are still ahead
    while landed < count:
        while pushed < count and ready <= tick and pushed - sent < depth:
            entered[pushed], pushed = ready, pushed + 1
            ready = max(ready + spacing, offered.ticks[min(pushed, count - 1)])
        if row[place] != EMPTY:
            arrived.words[landed], arrived.ticks[landed], landed = row[place], tick, landed + 1
        row[place] = np.int64(offered.words[sent]) if 0 <= sent < pushed else EMPTY
        sent, place, ready = sent + (sent < pushed), (place + 1) % registers, max(ready, tick)
        # An empty link has nothing to do until the next word comes.
        tick = max(tick + period, _edge(ready, period) if landed == pushed == sent else 0)
    return entered, arrived


class Readout(NamedTuple):
    """What a read-out is to do."""

    words: int
    lists: bool
    ready: int  # when the chips start to send
    asked: int  # the earliest that the bus can start
    start_ticks: int
    word_ticks: int
    period: int
    fifo_words: int


@inline
def _send(r: Registers, tree: Tree, lists: bool, tier: int, k: int, words: Integers) -> None:
    if tier:
        for adder in range(tree.tiers[tier], tree.tiers[tier + 1]):
            words[adder] = (
                adders.either(tree, adder, words) if lists else adders.add(tree, adder, k, words)
            )
    elif lists:
        adders.send_lists(r, tree, words)
    else:
        adders.send_results(r, tree, k, words)


@compiled
def step_up(
    r: Registers, tree: Tree, registers: Integers, job: Readout, held: Integers
) -> tuple[Words, Integers]:
    """From the chips through the adders to the bus. `registers` are those of each tier's link.

    `held[k % len(held)]` has word k of every sender, from when it is sent until it is taken.
    Return the host's words, and when each tier sent each word. The bus is the last tier.
    """
    tiers, count, ring = len(registers), job.words, len(held) - 1
    received, ticks = np.empty(count, np.uint32), np.empty((tiers + 1, count), np.int64)
    rows, place = np.zeros((tiers, registers.max()), np.bool_), np.zeros(tiers, np.int64)
    # Each tier takes from the FIFO of the one below, and the bus from the top one's.
    sent, landed = np.zeros(tiers + 1, np.int64), np.zeros(tiers, np.int64)
    tick, bus_ready, tree.token[:] = _edge(job.ready, job.period), 0, 0
    while sent[tiers] < count:
        while sent[tiers] < landed[-1] and bus_ready <= tick:
            k = sent[tiers]
            received[k], ticks[tiers, k], sent[tiers] = held[k & ring, -1], bus_ready, k + 1
            bus_ready += job.word_ticks
        starved, moved = sent[tiers] == landed[-1], False
        # From the top down, since a word that is taken makes room in the same clock.
        for tier in range(tiers - 1, -1, -1):
            arriving, k = rows[tier, place[tier]], sent[tier]
            if landed[tier] == count or (
                arriving and landed[tier] - sent[tier + 1] == job.fifo_words
            ):
                continue
            landed[tier], moved = landed[tier] + arriving, True
            fed = k < (landed[tier - 1] + rows[tier - 1, place[tier - 1]] if tier else count)
            rows[tier, place[tier]], place[tier] = fed, (place[tier] + 1) % registers[tier]
            if fed:
                _send(r, tree, job.lists, tier, k, held[k & ring])
                ticks[tier, k], sent[tier] = tick, k + 1
        if starved and sent[tiers] < landed[-1]:  # the first word also starts the DMA
            bus_ready = (
                max(bus_ready, tick) if sent[tiers] else max(job.asked, tick) + job.start_ticks
            )
        tick = max(tick + job.period, 0 if moved else _edge(bus_ready, job.period))
    return received, ticks
