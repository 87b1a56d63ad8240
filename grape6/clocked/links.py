"""Words on links, one port clock at a time. `parts/link.py` says what a link is."""

from typing import NamedTuple

import numpy as np

from grape6.compiling.arrays import Integers, Words
from grape6.compiling.jit import compiled, inline

EMPTY = -1


class TimedWords(NamedTuple):
    """Words, and the tick at which each is there."""

    words: Words
    ticks: Integers


class LinkShape(NamedTuple):
    period: int
    registers: int
    fifo_words: int


class Reader(NamedTuple):
    """The bus, as a read-out finds it."""

    earliest: int  # the first tick at which it can start its DMA
    start_ticks: int
    word_ticks: int


@inline
def _edge(tick: int, period: int) -> int:
    return tick + (-tick % period)


@compiled
def step_down(
    offered: TimedWords, spacing: int, link: LinkShape, free_at: int
) -> tuple[Integers, TimedWords]:
    """Through a FIFO and a link, from a source that takes `spacing` ticks for a word.

    Until `free_at` the link is sending what it held before. Return when each word entered the FIFO,
    and the words as they arrive.
    """
    count, period = len(offered.words), link.period
    entered = np.empty(count, np.int64)
    arrived = TimedWords(np.empty(count, np.uint32), np.empty(count, np.int64))
    # The registers are a ring, and `place` is both its last and, after a clock, its first.
    row = np.full(link.registers, EMPTY)
    place = 0
    ready = offered.ticks[0]  # when the source has its next word
    tick = _edge(ready, period)
    pushed = landed = 0  # words that have entered the FIFO, and that have reached the far end
    sent = -max((free_at - tick) // period, 0)  # words of the transfer before are still ahead
    while landed < count:
        while pushed < count and ready <= tick and pushed - sent < link.fifo_words:
            entered[pushed] = ready
            pushed += 1
            ready = max(ready + spacing, offered.ticks[min(pushed, count - 1)])
        if row[place] != EMPTY:
            arrived.words[landed] = row[place]
            arrived.ticks[landed] = tick
            landed += 1
        row[place] = np.int64(offered.words[sent]) if 0 <= sent < pushed else EMPTY
        if sent < pushed:
            sent += 1
        place = (place + 1) % link.registers
        ready = max(ready, tick)
        tick += period
        if landed == pushed == sent:  # an empty link has nothing to do until the next word comes
            tick = max(tick, _edge(ready, period))
    return entered, arrived


@compiled
def step_up(
    count: int, ready: int, period: int, registers: Integers, fifo_words: int, bus: Reader
) -> Integers:
    """`count` words from the chips, which start at `ready`, through a link of each tier to the bus.

    `registers` has each link's length. Return when each tier sent each word. The bus is the last.
    """
    tiers = len(registers)
    ticks = np.empty((tiers + 1, count), np.int64)
    # Each link is a ring of registers, of which those that hold a word are marked.
    rows = np.zeros((tiers, registers.max()), np.bool_)
    place = np.zeros(tiers, np.int64)
    # Each tier takes from the FIFO of the one below, and the bus from the top one's.
    sent, landed = np.zeros(tiers + 1, np.int64), np.zeros(tiers, np.int64)
    tick = _edge(ready, period)
    bus_ready = 0
    while sent[tiers] < count:
        while sent[tiers] < landed[-1] and bus_ready <= tick:
            ticks[tiers, sent[tiers]] = bus_ready
            sent[tiers] += 1
            bus_ready += bus.word_ticks
        starved = sent[tiers] == landed[-1]
        moved = False
        # From the top down, since a word that is taken makes room in the same clock.
        for tier in range(tiers - 1, -1, -1):
            arriving = rows[tier, place[tier]]
            full = landed[tier] - sent[tier + 1] == fifo_words
            if landed[tier] == count or (arriving and full):
                continue
            moved = True
            landed[tier] += arriving
            supplied = landed[tier - 1] + rows[tier - 1, place[tier - 1]] if tier else count
            fed = sent[tier] < supplied
            rows[tier, place[tier]] = fed
            place[tier] = (place[tier] + 1) % registers[tier]
            if fed:
                ticks[tier, sent[tier]] = tick
                sent[tier] += 1
        if starved and sent[tiers] < landed[-1]:
            if sent[tiers]:
                bus_ready = max(bus_ready, tick)
            else:  # the first word also starts the DMA
                bus_ready = max(bus.earliest, tick) + bus.start_ticks
        tick += period
        if not moved:  # nothing can happen until the bus takes a word
            tick = max(tick, _edge(bus_ready, period))
    return ticks
