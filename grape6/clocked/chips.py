"""The chips under one host at clock fidelity, as Python sees them."""

import numpy as np
from numpy.typing import NDArray

from grape6.arithmetic.floats import Float
from grape6.chip.cutoff import Cutoff
from grape6.chip.registers import NEAREST_R2, RESULT_COLUMNS
from grape6.chip.results import widths_of
from grape6.clocked import controller, passes, readout
from grape6.clocked.registers import (
    CLOCK,
    ENDED,
    NI,
    NONE,
    READS_LEFT,
    SLOTS,
    VMP_SLOT,
    places_of,
    registers_for,
)
from grape6.compiling.arrays import Integers, Words
from grape6.compiling.threads import share
from grape6.netlist.tables import CUTOFF_ON, CUTOFF_SCALE, ROOTS, tables_for
from grape6.spec import Spec

LANE_CLOCKS = 10**6  # in one call of compiled code, so that an interrupt is soon noticed


class ClockedChips:
    def __init__(self, spec: Spec, dead: Integers) -> None:
        self.spec = spec
        self.r = registers_for(spec)
        self.in_pass = False
        chips, _, board_chips = spec.tree
        boards, lanes = -(-chips // board_chips), self.r.shape.bank_lanes
        self.controllers = np.zeros((boards, controller.STATE_COLUMNS), np.int64)
        self.clocks_at_a_time = LANE_CLOCKS // (len(self.r.control) * lanes) + 1
        # Each slot and lane's place among the i-particles of a pass. A dead chip has none.
        self._places = np.full(self.r.enabled.shape, spec.virtual_pipelines)
        pipeline = np.arange(spec.pipelines)[:, None]
        bank, lane = places_of(self.r.shape, pipeline, np.setdiff1d(np.arange(chips), dead))
        slot = np.arange(spec.vmp)[:, None, None]
        self._places[bank, slot, lane] = pipeline * spec.vmp + slot
        self._cutoff: Cutoff | None = None  # that the tables hold

    @property
    def time(self) -> NDArray[np.uint64]:
        """Each chip's register, by bank and lane."""
        predictor = self.r.predictor
        return predictor.registers[:, predictor.inputs[0, 0]].view(np.uint64)

    @property
    def clock(self) -> int:
        """The clocks of this pass so far."""
        return int(self.r.control[0, CLOCK])

    def load(self, time: int, cutoff: Cutoff | None) -> None:
        """Set these registers directly, in no time."""
        self.time[:] = time
        if cutoff is not self._cutoff:
            self._cutoff = cutoff
            self.r.tables[:] = tables_for(self.spec.formats, cutoff)

    def read_cutoff(self) -> Cutoff | None:
        """What the controllers have put in the tables."""
        words = self.r.tables[CUTOFF_SCALE:ROOTS].tolist()
        self._cutoff = Cutoff.from_words(words) if self.r.tables[CUTOFF_ON] else None
        return self._cutoff

    def hear(self, board: int, bank: range, memory: Integers, store: Words, words: Words) -> bool:
        """The controllers of one board take these words. True if they end a command."""
        chips, _, board_chips = self.spec.tree
        first, state = board * board_chips, self.controllers[board]
        place = bank.start, first, min(first + board_chips, chips)
        controller.hear(self.r, memory, store, state, place, words)
        return not state[controller.POSITION]

    def start(self) -> None:
        """What setting nj does."""
        spec, r = self.spec, self.r
        ni, slots = r.control[0, NI], r.control[0, SLOTS]
        room = min(slots, spec.neighbour_entries)
        if room > r.entries.shape[2]:
            self.r = r = r._replace(entries=np.zeros((*r.masks.shape, room, 2), np.uint32))
        r.control[:, CLOCK:] = r.sums[:] = r.offered[:] = 0
        r.control[:, READS_LEFT] = slots * spec.turn_clocks
        r.control[:, VMP_SLOT] = NONE
        r.requests[:] = r.predictor.issues[:] = r.force.issues[:] = NONE
        r.sums[:, NEAREST_R2::RESULT_COLUMNS] = Float.far(spec.force_bits).word
        r.enabled[:] = np.where(self._places < ni, -1, 0)
        self.in_pass = True

    def step(self, memory: Integers, clocks: int) -> None:
        r = self.r
        to_come = min(clocks, r.control.item(READS_LEFT) + 1)
        share(passes.step, (r, memory, clocks), len(r.control), to_come * r.shape.bank_lanes)
        self.in_pass = not r.control.item(ENDED)

    def result_words(self) -> Words:
        """A row for each chip."""
        spec, r = self.spec, self.r
        words = np.empty((r.shape.chips, r.control[0, NI], spec.formats.result_words), np.uint32)
        readout.result_words(r.sums, r.shape, widths_of(spec.formats), words)
        return words.reshape(len(words), -1)

    def list_words(self) -> tuple[Words, Integers]:
        """Of all neighbour memories, with the chip that sends each word."""
        return readout.list_words(self.r.offered, self.r.entries, self.spec.neighbour_entries)
