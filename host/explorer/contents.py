"""What the page knows of one host: its shape, and all that was recorded up to some tick.

Times are ticks since the start of the recording. A row of them is stored as differences.
"""

import re
from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np

from grape6.board.chips import PassDetail
from grape6.chip.registers import I_NAMES
from grape6.netlist.schedule import schedules
from grape6.network.interface import HostInterface
from grape6.parts.link import Link, Tier
from grape6.spec import TICKS_PER_CLOCK
from grape6.tracing.leaves import Busy, Clock, Port, Register
from grape6.tracing.recorder import Recorder
from host.drawing.pipeline import Pipeline, nodes_of
from host.explorer.readings import Readings
from host.settings.units import Units

PIPELINES: tuple[Pipeline, ...] = "predictor", "force"


def host_to_show(recorder: Recorder) -> HostInterface:
    """The first whose registers were recorded, or else its words, or else its activity."""
    for kind in Register, Port, Busy:
        for path, leaf in recorder.signals.items():
            if isinstance(leaf, kind):
                return next(host for host in recorder.machine.hosts if host.scope == path[0])
    return recorder.machine.hosts[0]


class Contents:
    def __init__(self, recorder: Recorder, units: Units) -> None:
        self.recorder, self.host = recorder, host_to_show(recorder)
        self.spec, self.start = self.host.spec, recorder.start
        self.padding_position = units.padding_position
        readings = Readings(self.spec, units)
        # For each signal of the host that has values: its name within the host, and its reading.
        self.shown = {
            k: (".".join(path[1:]), readings.of(path, leaf))
            for k, (path, leaf) in enumerate(recorder.signals.items())
            if path[0] == self.host.scope and not isinstance(leaf, Busy | Clock)
        }
        self.changes = [change for change in recorder.changes() if change[1] in self.shown]
        chip_scopes = (re.match(r"board\d+\.module\d+\.chip\d+", n) for n, _ in self.shown.values())
        self.recorded_chips = list(dict.fromkeys(found[0] for found in chip_scopes if found))
        self.dead_chips = [self.chip_scope(chip) for chip in self.host.chips.calculator.dead]

    def up_to(self, end: int) -> dict[str, Any]:
        return {
            "end": end - self.start,
            "machine": self._machine(),
            "jobs": self._jobs(end),
            "links": self._links(end),
            "pipelines": {name: self._nodes(name) for name in PIPELINES},
            **self._signals(end),
        }

    def chip_scope(self, number: int) -> str:
        _, module_chips, board_chips = self.spec.tree
        board, on_board = divmod(number, board_chips)
        return f"board{board}.module{on_board // module_chips}.chip{on_board % module_chips}"

    def _machine(self) -> dict[str, Any]:
        spec = self.spec
        chips, module_chips, board_chips = spec.tree
        return {
            "host": self.host.scope,
            "ticksPerClock": TICKS_PER_CLOCK,
            "ticksPerMicrosecond": spec.ticks_per_us,
            "chips": chips,
            "chipsPerModule": module_chips,
            "chipsPerBoard": board_chips,
            "pipelines": spec.pipelines,
            "vmp": spec.vmp,
            "readClocks": spec.read_clocks,
            "turn": spec.turn_clocks,
            "memoryLatency": spec.memory_latency_clocks,
            "writes": spec.writes,
            "fifoWords": spec.fifo_words,
            "recordedChips": self.recorded_chips,
            "paddingPosition": self.padding_position,
            "deadChips": self.dead_chips,
        }

    def _jobs(self, end: int) -> dict[str, list[dict[str, Any]]]:
        jobs: dict[str, list[dict[str, Any]]] = {p.short_name: [] for p in self.host.resources()}
        for span in self.recorder.spans:
            host, _, part = span.part.partition(".")
            if host == self.host.scope and span.start < end:
                job = {"start": span.start - self.start, "end": span.end - self.start}
                detail = span.detail._asdict() if isinstance(span.detail, PassDetail) else {}
                jobs[part].append(job | {"label": span.label, "busy": span.busy} | detail)
        return jobs

    def _links(self, end: int) -> dict[str, dict[str, Any]]:
        """`next` takes the words out of a link's FIFO, and `previous` puts them in."""
        bus, parts = self.host.bus, self.host.resources()
        links: dict[str, dict[str, Any]] = {
            part.short_name: {"period": part.period, "delay": part.delay, "transfers": []}
            for part in parts
            if isinstance(part, Link)
        }
        links["bus"] = {"period": bus.word_ticks, "delay": bus.word_ticks, "transfers": []}
        links["link"]["previous"] = "bus"
        way_up = [part.short_name for part in parts if isinstance(part, Tier)]
        for lower, upper in pairwise([*way_up, "bus"]):
            links[lower]["next"] = upper
        for name, label, ticks in self.recorder.transfers:
            host, _, part = name.partition(".")
            if host == self.host.scope and ticks[0] < end:
                steps = np.diff(ticks[ticks <= end], prepend=self.start).tolist()
                links[part]["transfers"].append(
                    {"label": label, "size": len(ticks), "ticks": steps}
                )
        return links

    def _nodes(self, pipeline: Pipeline) -> list[dict[str, Any]]:
        """An input of the force pipeline is fed by a slot's registers, or by the predictor's."""
        predictor, force = (timed.netlist for timed in schedules(self.spec))
        names = [*(f"i_{name}" for name in I_NAMES), *predictor.outputs]
        feeding = dict(zip(force.inputs, names, strict=False))
        return [
            {
                "name": node.name,
                "clock": node.clock,
                "meaning": node.meaning,
                "sources": node.sources,
            }
            | {
                "fedBy": [
                    feeding[wire] for wire in node.wires if not node.sources and wire in feeding
                ]
            }
            for node in nodes_of(self.spec, pipeline)
        ]

    def _signals(self, end: int) -> dict[str, Any]:
        """For each: its reading, its times, and its words in hex. An empty word is unknown."""
        ticks, words = defaultdict(list), defaultdict(list)
        for tick, k, word in self.changes:
            if tick > end:
                break
            ticks[k].append(tick)
            words[k].append("" if word is None else f"{word:x}")
        readings: list[dict[str, Any]] = []
        signals = {}
        for k, (name, reading) in self.shown.items():
            if reading not in readings:
                readings.append(reading)
            steps = [later - earlier for earlier, later in pairwise([self.start, *ticks[k]])]
            signals[name] = readings.index(reading), steps, " ".join(words[k])
        return {"readings": readings, "signals": signals}
