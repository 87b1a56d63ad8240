"""The summing unit of a module, a processor board or a network board."""

from functools import cache

import numpy as np

from grape6.arithmetic.accumulator import FLAG_BITS, OVERFLOW
from grape6.arithmetic.formats import Formats
from grape6.board.site import Site
from grape6.chip.layouts import NEAREST_BITS, RESULT_ORDER
from grape6.chip.registers import rank
from grape6.chip.results import wrap
from grape6.compiling.arrays import Integers, Words
from grape6.compiling.jit import compiled, inline
from grape6.parts.part import Part
from grape6.parts.probe import PortWords
from grape6.parts.streams import Readout

WORD = 2**32


class Adder(Part):
    """In each port clock it takes a word from each of its inputs, and sends a word of their sum."""

    def __init__(
        self, site: Site, name: str, chips: range, first_input: range, scope: str = "adder"
    ) -> None:
        """It sums the results of `chips`, and its first input brings those of `first_input`."""
        spec = site.spec
        self.formats, self.output = spec.formats, None
        # Where one input brings the results of all the host's chips, no adder is built.
        if len(first_input) < site.chips.count:
            latency = spec.adder_latency_port_clocks + spec.link_latency_port_clocks
            self.output = site.output(name, latency, scope, chips)
            self.registers_up = self.output.registers_up
        super().__init__("", [self.output] if self.output else [])

    def up(self, readout: Readout) -> Readout:
        """At transfer fidelity the kernel has made the same sums, by `merge` in chip/results.py.

        Neighbour lists need no sum: one chip sends at a time, and the others send zeros.
        """
        if self.output is None:
            return readout
        if readout.stepped is not None and readout.label == "results":
            readout.stepped = summed(readout.stepped, self.output.tier.first_chips, self.formats)
        return self.output.up(readout)


def summed(inputs: PortWords, first_chips: list[int], formats: Formats) -> PortWords:
    """The words of all adders of a tier, whose chips start at `first_chips`."""
    starts = np.array(first_chips)
    bounds = np.append(np.searchsorted(inputs.first_chips, starts), len(inputs.words))
    return PortWords(_add_tier(inputs.words, bounds, sum_words(formats)), starts)


@cache
def sum_words(formats: Formats) -> Integers:
    """For each word of a result's sums: its channel, and the bits of the sum from this word up."""
    widths = formats.accumulator_bits
    return np.array([(k, widths[k] - low) for k in RESULT_ORDER for low in range(0, widths[k], 32)])


@compiled
def _add_tier(inputs: Words, bounds: Integers, layout: Integers) -> Words:
    out = np.empty((len(bounds) - 1, inputs.shape[1]), np.uint32)
    carries = np.zeros(len(inputs), np.int64)
    for adder in range(len(out)):
        own = inputs[bounds[adder] : bounds[adder + 1]]
        for start in range(0, inputs.shape[1], len(layout) + 3):
            _add_result(own, start, layout, carries, out[adder])
    return out


@inline
def _add_result(inputs: Words, start: int, layout: Integers, carries: Integers, out: Words) -> None:
    """One result, a word at a time: the sums, the nearest's r2 and index, and the flags.

    The inputs are added in rising order, and each addition has a carry of its own.
    """
    flags = 0
    for position in range(len(layout)):
        channel, bits = layout[position, 0], layout[position, 1]
        k, total = start + position, 0
        for port in range(len(inputs)):
            word = int(np.int64(inputs[port, k]))
            if bits > 32:  # the low word of a wide sum
                carries[port], total = divmod(total + word, WORD)
            else:
                exact = total + wrap(word, bits) + carries[port]
                carries[port] = 0
                total = wrap(exact, bits)
                if total != exact:
                    flags |= OVERFLOW << (FLAG_BITS * channel)
        out[k] = total % WORD

    r2 = start + len(layout)
    index, flag_word = r2 + 1, r2 + 2
    nearest = 0
    for port in range(len(inputs)):
        distance = rank(int(np.int64(inputs[port, r2])), NEAREST_BITS)
        if distance <= rank(int(np.int64(inputs[nearest, r2])), NEAREST_BITS):
            nearest = port  # the later input wins a tie
        flags |= int(np.int64(inputs[port, flag_word]))
    out[r2], out[index], out[flag_word] = inputs[nearest, r2], inputs[nearest, index], flags
