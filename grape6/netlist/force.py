"""One clock of a force pipeline's program, on many pipelines as lanes."""

from grape6.chip.cutoff import UNITY
from grape6.chip.registers import far
from grape6.compiling.arrays import Integers
from grape6.compiling.jit import inner
from grape6.compiling.lanes import LANES, load, select, spread, store
from grape6.netlist import floats
from grape6.netlist.program import (
    BUBBLE,
    CODE,
    FORCE_OPERATORS,
    MODE,
    OUT,
    P0,
    P1,
    P2,
    READY,
    SECOND_OUT,
    A,
    B,
    C,
    row_of,
)
from grape6.netlist.tables import CUTOFF_ON

SEPARATION = FORCE_OPERATORS.index("separation")
RESIZE = FORCE_OPERATORS.index("resize")
ADD = FORCE_OPERATORS.index("add")
SUBTRACT = FORCE_OPERATORS.index("subtract")
MULTIPLY = FORCE_OPERATORS.index("multiply")
TRIPLE = FORCE_OPERATORS.index("triple")
TABLE_ADDRESS = FORCE_OPERATORS.index("table_address")
POWER = FORCE_OPERATORS.index("power")
DISTANCE = FORCE_OPERATORS.index("distance")
FACTOR = FORCE_OPERATORS.index("factor")
DIFFER = FORCE_OPERATORS.index("differ")
OR_FAR = FORCE_OPERATORS.index("or_far")
EXCEEDS = FORCE_OPERATORS.index("exceeds")
TO_FIXED = FORCE_OPERATORS.index("to_fixed")
EITHER = FORCE_OPERATORS.index("either")
_UNITY = UNITY.word


@inner
def step_force(
    operators: Integers,
    registers: Integers,
    lanes: int,
    issues: Integers,
    clock: int,
    tables: Integers,
) -> None:
    """Each operator finishes the pair that was issued READY clocks ago."""
    for k in range(len(operators)):
        issue = issues[(clock - operators[k, READY]) & (len(issues) - 1)]
        if issue[0] == BUBBLE:
            continue
        code, mode = operators[k, CODE], operators[k, MODE]
        n, second, third = operators[k, P0], operators[k, P1], operators[k, P2]
        out, flags = row_of(operators, k, OUT, issue), row_of(operators, k, SECOND_OUT, issue)
        a_row, b_row = row_of(operators, k, A, issue), row_of(operators, k, B, issue)
        c_row = row_of(operators, k, C, issue)
        for lane in range(0, lanes, LANES):
            a, b = load(registers, a_row, lane), load(registers, b_row, lane)
            if code == MULTIPLY or code == TRIPLE:  # noqa: SIM109
                b, b_bits = (spread(floats.THREE), 2) if code == TRIPLE else (b, second)
                result = floats.multiply(a, b, n, b_bits, mode)
            elif code == ADD or code == SUBTRACT:  # noqa: SIM109
                negation = floats.SIGN << n if code == SUBTRACT else 0
                result = floats.add(a, b ^ negation, n, second, mode)
            elif code == TO_FIXED:
                result, flag = floats.to_fixed(a, b, load(registers, c_row, lane), n, second, mode)
                store(registers, flags, lane, flag << third)
            elif code == EITHER:
                result = a | b
            elif code == RESIZE:
                result = floats.resize(a, n, second, mode)
            elif code == SEPARATION:
                result = floats.separation(a, b, n, mode)
            elif code == TABLE_ADDRESS:
                result = floats.table_address(a, n, second)
            elif code == POWER:
                result = floats.inverse_fifth_power(a, b, n, second, tables)
            elif code == DISTANCE:
                result = floats.cutoff_place(a, n, tables) if tables[CUTOFF_ON] else spread(0)
            elif code == FACTOR:
                result = floats.cutoff_factor(a, n, tables) if tables[CUTOFF_ON] else spread(_UNITY)
            elif code == DIFFER:
                result = select(a != b, 1, 0)
            elif code == OR_FAR:
                result = select(b != 0, a, far(n))
            else:
                result = select(floats.rank(a, n) > floats.rank(b, n), 1, 0)
            store(registers, out, lane, result)
