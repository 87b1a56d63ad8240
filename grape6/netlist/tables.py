"""The chip's tables in one array, for compiled code."""

from functools import cache

import numpy as np

from grape6.arithmetic import power
from grape6.arithmetic.formats import Formats
from grape6.chip.cutoff import ENTRIES, ROOT_TABLE, Cutoff
from grape6.compiling.arrays import Integers

# From CUTOFF_SCALE on are the words that load the cutoff unit.
CUTOFF_ON, CUTOFF_SCALE, FACTORS = range(3)
ROOTS = FACTORS + 2 * ENTRIES  # in the form of a factor's entries
POWERS = ROOTS + ENTRIES  # two words for each segment: (-exp, c0) and (c2, c1)


@cache
def _fixed(bits: int, segments: int) -> Integers:
    table = power.table(bits, segments)
    powers = (word for s in table for word in ((-s.exp << 32) | s.c0, (s.c2 << 32) | s.c1))
    return np.array([*[0] * ROOTS, *(entry.word for entry in ROOT_TABLE), *powers])


def tables_for(formats: Formats, cutoff: Cutoff | None = None) -> Integers:
    tables = _fixed(formats.force_bits, formats.table_segments).copy()
    if cutoff:
        tables[CUTOFF_ON:ROOTS] = [1, *cutoff.words]
    return tables
