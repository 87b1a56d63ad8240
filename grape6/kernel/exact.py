"""Pairs by the netlist's own operators: right for every input, and the fast paths' fallback."""

from functools import cache
from typing import TypeAlias

from grape6.arithmetic.formats import Formats
from grape6.chip.registers import I_COLUMNS, I_INDEX, ZERO_SINGLE
from grape6.chip.results import SUMS
from grape6.compiling.arrays import Integers
from grape6.compiling.jit import call_at, inline, routine
from grape6.compiling.lanes import LANES, Lanes, load, select, spread, store
from grape6.compiling.powers import power_of_two
from grape6.compiling.rounding import shift_round
from grape6.kernel import layout
from grape6.netlist import floats
from grape6.netlist.force import step_force
from grape6.netlist.netlist import force_netlist
from grape6.netlist.program import Program, at_once

# Rows of the registers: the inputs, then the outputs that are no inputs.
J = I_COLUMNS
TERMS = J + layout.EPS2 + 1
R2 = TERMS + SUMS
FLAGS = R2 + 1
NEIGHBOUR = FLAGS + 1
# The address of `evaluate`, and its operators, tables and registers.
Loaded: TypeAlias = tuple[int, Integers, Integers, Integers]


@cache
def program_for(formats: Formats) -> Program:
    """The tiles hold floats that have the pipeline's width already."""
    return at_once(force_netlist(formats, formats.force_bits), formats.rounding)


@inline
def from_word(word: int, bits: int, mode: int) -> tuple[int, int, int, int]:
    """An i-particle's float at the pipeline's width: exponent, sign, zero flag and mantissa."""
    man = shift_round((word & 0xFFFFFF) << 6, 30 - bits, mode)
    carry = man >> bits
    return ((word >> 26) + carry) & 1023, (word >> 25) & 1, (word >> 24) & 1, man >> carry


@inline
def to_double(a: tuple[int, int, int, int], bits: int) -> float:
    magnitude = 0.0 if a[2] else a[3] * power_of_two(a[0] - 512 - bits)
    return -magnitude if a[1] else magnitude


@inline
def _from_double(double: Lanes, zero: Lanes, bits: int) -> Lanes:
    """`zero` supplies the exponent and the mantissa that a zero would have."""
    man = ((double & ((1 << 52) - 1)) | (1 << 52)) >> (53 - bits)
    word = floats.joined((double >> 52) - 510, 0, man, bits)
    return select(double << 1 == 0, zero | (floats.ZERO << bits), word) | (
        (double >> 63) << (bits + 1)
    )


@inline
def pairs(i: Integers, tile: Integers, j: int, settings: Integers, netlist: Loaded) -> None:
    """Fill the registers for LANES columns from `j` on. An absent one is taken for `i` itself."""
    address, operators, tables, registers = netlist
    call_at(address, (i, tile, j, settings, operators, tables, registers))


@routine
def evaluate(
    i: Integers,
    tile: Integers,
    j: int,
    settings: Integers,
    operators: Integers,
    tables: Integers,
    registers: Integers,
) -> float:
    n, index = settings[layout.FORCE_BITS], load(tile, layout.INDEX, j)
    for row in range(I_COLUMNS):
        store(registers, row, 0, spread(i[row]))
    for row in range(layout.V):
        store(registers, J + row, 0, load(tile, row, j))
    store(registers, J + layout.INDEX, 0, select(index == layout.ABSENT, i[I_INDEX], index))
    for row in layout.V, layout.V + 1, layout.V + 2, layout.MASS, layout.EPS2:
        # A zero `vj` never leads the subtraction, so its exponent and mantissa cannot matter.
        zero = (
            load(tile, layout.ZEROS, j) & ((1 << 36) - 1)
            if row == layout.MASS
            else spread(ZERO_SINGLE)
        )
        zero = floats.resize(zero & ~(floats.SIGN << 24), 24, n, settings[layout.MODE])
        store(registers, J + row, 0, _from_double(load(tile, row, j), zero, n))
    step_force(operators, registers, LANES, registers[-1:], 0, tables)  # a spare row of zeros
    return 0.0
