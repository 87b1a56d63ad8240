"""Pairs by the netlist's own operators: right for every input, and the fast paths' fallback."""

from functools import cache
from typing import TypeAlias

from grape6.arithmetic.floats import (
    BIAS,
    DOUBLE_REBIAS,
    EXPONENT_BITS,
    EXPONENT_MASK,
    FLOAT_FLAG_BITS,
)
from grape6.arithmetic.formats import Formats
from grape6.chip.registers import I_COLUMNS, I_INDEX, ZERO_SINGLE
from grape6.chip.results import SUMS
from grape6.compiling.arrays import Integers
from grape6.compiling.ieee import (
    DOUBLE_FRACTION,
    DOUBLE_FRACTION_BITS,
    DOUBLE_LEADING_ONE,
    DOUBLE_MANTISSA_BITS,
    DOUBLE_SIGN_BIT,
    SINGLE_MANTISSA_BITS,
)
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
_SINGLE_WORD = (1 << (EXPONENT_BITS + FLOAT_FLAG_BITS + SINGLE_MANTISSA_BITS)) - 1
_WIDEST = 30  # no pipeline's mantissa has more bits
# The address of `evaluate`, and its operators, tables and registers.
Loaded: TypeAlias = tuple[int, Integers, Integers, Integers]


@cache
def program_for(formats: Formats) -> Program:
    """The tiles hold floats that have the pipeline's width already."""
    return at_once(force_netlist(formats, formats.force_bits), formats.rounding)


@inline
def from_word(word: int, bits: int, mode: int) -> tuple[int, int, int, int]:
    """An i-particle's float at the pipeline's width: exponent, sign, zero flag and mantissa."""
    n = SINGLE_MANTISSA_BITS
    widened = (word & ((1 << n) - 1)) << (_WIDEST - n)
    man = shift_round(widened, _WIDEST - bits, mode)
    carry = man >> bits
    exp = ((word >> (n + FLOAT_FLAG_BITS)) + carry) & EXPONENT_MASK
    sign, zero = (word >> (n + 1)) & 1, (word >> n) & 1
    return exp, sign, zero, man >> carry


@inline
def to_double(a: tuple[int, int, int, int], bits: int) -> float:
    exp, sign, zero, man = a
    magnitude = 0.0 if zero else man * power_of_two(exp - BIAS - bits)
    return -magnitude if sign else magnitude


@inline
def _from_double(double: Lanes, zero: Lanes, bits: int) -> Lanes:
    """`zero` supplies the exponent and the mantissa that a zero would have."""
    exp = (double >> DOUBLE_FRACTION_BITS) + DOUBLE_REBIAS
    man = ((double & DOUBLE_FRACTION) | DOUBLE_LEADING_ONE) >> (DOUBLE_MANTISSA_BITS - bits)
    word = floats.joined(exp, 0, man, bits)
    is_zero = (double << 1) == 0  # of either sign
    sign = (double >> DOUBLE_SIGN_BIT) << (bits + 1)
    return select(is_zero, zero | (floats.ZERO << bits), word) | sign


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
            load(tile, layout.ZEROS, j) & _SINGLE_WORD
            if row == layout.MASS
            else spread(ZERO_SINGLE)
        )
        unsigned = zero & ~(floats.SIGN << SINGLE_MANTISSA_BITS)
        zero = floats.resize(unsigned, SINGLE_MANTISSA_BITS, n, settings[layout.MODE])
        store(registers, J + row, 0, _from_double(load(tile, row, j), zero, n))
    step_force(operators, registers, LANES, registers[-1:], 0, tables)  # a spare row of zeros
    return 0.0
