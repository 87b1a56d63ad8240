"""A pass at clock fidelity: every chip clock is stepped, then every port clock of the read-out."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import simpy

from grape6.board.adder import Adder
from grape6.board.chips import Chips
from grape6.board.tree import Level
from grape6.chip.layouts import unpack_i
from grape6.chip.neighbours import NeighbourLists
from grape6.clocked.chip import ClockedChip, Registers
from grape6.compiling.arrays import Words
from grape6.parts.link import WORD_BYTES, Link
from grape6.parts.part import Process, now, until
from grape6.spec import TICKS_PER_CLOCK


class Reply(NamedTuple):
    """The results of a pass, and the ticks at which their first and last words reached the host."""

    words: Words
    pass_end: int
    head: int
    tail: int


class ClockedNode:
    def __init__(
        self,
        env: simpy.Environment,
        shared: Chips,
        levels: list[Level],
        way_up: list[Link],
        show: Callable[["ClockedNode"], None],
    ) -> None:
        self.env = env
        self.shared = shared
        self.spec = shared.spec
        self.levels = levels
        self.way_up = way_up
        self.show = show
        self.chips: list[ClockedChip] = []
        self.received: list[int] = []  # by the host interface
        self.in_pass, self.finished = True, False
        formats = self.spec.formats
        self.adders = [[Adder(formats) for _ in level.nodes] for level in levels]
        # The chips' ports, then each level of adders. A word takes a port clock to be sent.
        self.wires: list[Registers[list[int]]] = [
            Registers(1 + link.latency) for link in self.way_up
        ]
        # The words that the chips and each level's adders sent in this port clock.
        self.sent: list[list[int] | None] = [None] * len(self.wires)

    def run(self, i_words: Words, slots: int) -> Process[Reply]:
        env, shared = self.env, self.shared
        particles = [unpack_i(words) for words in i_words.tolist()]
        self.chips = [
            ClockedChip(
                self.spec,
                shared.memory.of_chip(k),
                slots,
                shared.time,
                particles,
                shared.cutoff,
                k in shared.dead,
            )
            for k in range(shared.count)
        ]
        while self.chips[0].running:
            for chip in self.chips:
                chip.step()
            self.show(self)
            yield env.timeout(TICKS_PER_CLOCK)
        assert all(chip.issued == chip.retired for chip in self.chips)
        shared.lists = NeighbourLists.gather([chip.neighbours for chip in self.chips])
        return (yield from self._read_out(len(particles)))

    def _read_out(self, count: int) -> Process[Reply]:
        env = self.env
        self.in_pass = False
        pass_end, period = now(env), self.way_up[0].period
        yield until(env, pass_end + -pass_end % period)
        words = self.received
        arrivals: list[int] = []
        active: list[list[int]] = [[] for _ in self.wires]
        while True:
            if (word := self._step_ports()) is not None:
                words.append(word)
                arrivals.append(now(env))
            for ticks, sent in zip(active, self.sent, strict=True):
                ticks += [] if sent is None else [now(env)]
            self.finished = len(words) == count * self.spec.formats.result_words
            self.show(self)
            if self.finished:
                break
            yield env.timeout(period)
        for link, ticks in zip(self.way_up, active, strict=True):
            busy, size = len(ticks) * period, len(ticks) * WORD_BYTES
            link.occupy(ticks[0], ticks[-1] + period, busy, size, "results")
        results = np.array(words, np.uint32).reshape(count, -1)
        return Reply(results, pass_end, arrivals[0], arrivals[-1])

    def _step_ports(self) -> int | None:
        """Move every word on by a port clock. Return the one that reaches the host interface."""
        leaving = [word for chip in self.chips if (word := chip.next_word()) is not None]
        self.sent[0] = leaving or None
        words = self.wires[0].step(self.sent[0])
        for k, (level, adders) in enumerate(zip(self.levels, self.adders, strict=True), 1):
            self.sent[k] = words and [
                adder.step(words[children.start : children.stop])
                for adder, children in zip(adders, level.nodes, strict=True)
            ]
            words = self.wires[k].step(self.sent[k])
        return None if words is None else words[0]
