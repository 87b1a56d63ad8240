"""The chips under one host at clock fidelity, as Python sees them."""

import numpy as np
from numpy.typing import NDArray

from grape6.arithmetic.floats import Float
from grape6.chip.registers import NEAREST_R2, RESULT_COLUMNS
from grape6.clocked import controller, passes
from grape6.clocked import registers as at
from grape6.clocked.registers import NONE, registers_for
from grape6.compiling.arrays import Integers
from grape6.spec import Spec


class ClockedChips:
    def __init__(self, spec: Spec, boards: int, dead: Integers) -> None:
        self.spec, self.r, self.in_pass = spec, registers_for(spec), False
        self.controllers = np.zeros((boards, controller.STATE_COLUMNS), np.int64)
        pipeline, chip = np.divmod(np.arange(self.r.sums.shape[1]), spec.tree[0])
        # Each slot and lane's place among the i-particles of a pass. A dead chip has none.
        self._places = pipeline * spec.vmp + np.arange(spec.vmp)[:, None]
        self._places[:, np.isin(chip, dead)] = spec.virtual_pipelines

    @property
    def time(self) -> NDArray[np.uint64]:
        """Each chip's register."""
        predictor = self.r.predictor
        return predictor.registers[predictor.inputs[0, 0], : self.r.shape.chips].view(np.uint64)

    @property
    def clock(self) -> int:
        """The clocks of this pass so far."""
        return int(self.r.control[at.CLOCK])

    def start(self) -> None:
        """What setting nj does."""
        spec, r = self.spec, self.r
        ni, slots = r.control[at.NI], r.control[at.SLOTS]
        if (room := min(slots, spec.neighbour_entries)) > r.entries.shape[2]:
            self.r = r = r._replace(entries=np.zeros((*r.masks.shape, room, 2), np.uint32))
        r.control[at.CLOCK :] = r.sums[:] = r.offered[:] = 0
        r.control[at.READS_LEFT], r.control[at.VMP_SLOT] = slots * spec.turn_clocks, NONE
        r.requests[:] = r.predictor.issues[:] = r.force.issues[:] = NONE
        r.sums[NEAREST_R2::RESULT_COLUMNS] = Float.far(spec.force_bits).word
        r.enabled[:] = np.where(self._places < ni, -1, 0)
        self.in_pass = True

    def step(self, memory: Integers, clocks: int) -> None:
        self.in_pass = passes.step(self.r, memory, clocks)

    @property
    def list_words(self) -> int:
        held = np.minimum(self.r.offered, self.spec.neighbour_entries)
        return held.size + 2 * int(held.sum())
