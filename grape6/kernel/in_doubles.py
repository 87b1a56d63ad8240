"""One i-particle against one tile in doubles, by a routine that is written from the netlist."""

from collections.abc import Callable
from functools import cache
from textwrap import indent

from grape6.arithmetic.accumulator import FLAG_BITS, UNDERFLOW
from grape6.arithmetic.formats import CHANNELS, Formats
from grape6.chip.results import SUMS
from grape6.compiling.arrays import Integers, Reals
from grape6.compiling.generating import generated
from grape6.compiling.jit import inline, inner
from grape6.compiling.lanes import (
    LANES,
    absolute,
    as_real,
    bitmask,
    highest,
    larger,
    select,
    smaller,
    spread,
    to_integer,
    total,
)
from grape6.compiling.loads import load, store
from grape6.compiling.rounding import MODES
from grape6.kernel import doubles, layout, loops
from grape6.netlist.netlist import force_netlist

# Rows of the work area: the terms and r2, which are NaN for a pair that does not count; mr3; and
# from J on the tile's own rows, with their floats as doubles.
R2, MR3, J = range(SUMS, SUMS + 3)
WORK_ROWS = J + layout.TILE_ROWS + 32  # the last for values on their way
_RESULTS = *(f"term_{channel}" for channel in CHANNELS), "term_r2", "mr3"

_TERMS = """\
def terms(i, count, operators, tables, work, sums, notes):
{body}
    return float(add_up(work, count, sums, notes, {mode}))
"""


@inner
def take(tile: Integers, count: int, work: Integers) -> None:
    """Put a tile's j-particles in the work area, for all i-particles."""
    for row in range(layout.TILE_ROWS):
        for j in range(0, count, LANES):
            if row < layout.V or row == layout.INDEX:
                store(work, J + row, j, load(tile, row, j))
            else:
                store(work, J + row, j, doubles.from_word(load(tile, row, j)))


@inline
def add_up(work: Integers, count: int, sums: Integers, notes: Reals, mode: int) -> int:
    """Add the terms to `sums`, and return the underflow flags of channels with a term below 1."""
    strongest = spread(0.0)
    for j in range(0, count, LANES):
        mr3, r2 = as_real(load(work, MR3, j)), as_real(load(work, R2, j))
        strongest = larger(select(r2 >= 0, absolute(mr3), 0.0), strongest)
    notes[layout.STRONGEST] = max(notes[layout.STRONGEST], highest(strongest))
    small = 0
    for channel in range(SUMS):
        integers, sizes, least = spread(0), spread(0.0), spread(1.0)
        for j in range(0, count, LANES):
            term = as_real(load(work, channel, j))
            size = absolute(term)
            integers = integers + to_integer(doubles.whole(term, mode))
            sizes, least = select(size >= 1, sizes + size, sizes), smaller(size, least)
        sums[channel] += total(integers)
        notes[layout.MAGNITUDES + channel] += total(sizes)
        if bitmask(least < 1):
            small |= UNDERFLOW << (FLAG_BITS * channel)
    return small


def terms_for(formats: Formats) -> Callable[..., float]:
    netlist, mode = force_netlist(formats), MODES[formats.rounding]
    named = netlist.registers | netlist.outputs
    results = {named[name]: row for row, name in enumerate(_RESULTS)}
    body = indent("\n".join(loops.Writer(netlist, mode, results, J).lines()), " " * 4)
    return _routine(_TERMS.format(body=body, mode=mode))


@cache
def _routine(source: str) -> Callable[..., float]:
    names = {"doubles": doubles, "add_up": add_up, "LANES": LANES, "as_real": as_real}
    return generated(source, __name__, names | {"load": load, "store": store, "spread": spread})
