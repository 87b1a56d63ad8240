"""One clock of a program, on many pipelines as lanes. It is right for every input.

The routine is written from the table of operators, with a branch and a loop for each of them.
"""

from collections.abc import Callable
from functools import cache
from textwrap import indent

import numpy as np

from grape6.arithmetic.rounding import Rounding
from grape6.compiling.arrays import Integers
from grape6.compiling.generating import generated
from grape6.compiling.jit import address_of, call_at, inline
from grape6.compiling.lanes import STEP_LANES, Lanes
from grape6.compiling.loads import load_step, store
from grape6.compiling.rounding import MODES
from grape6.netlist import floats, predictor, program
from grape6.netlist.calls import call_of, wire_types
from grape6.netlist.netlist import Netlist
from grape6.netlist.operators import OPERATORS
from grape6.netlist.words import Floats, load_floats, store_floats

_LOADS = {Lanes: "load_step", Floats: "load_floats"}
_STORES = {Lanes: "store", Floats: "store_floats"}
_STEP = """\
def interpret(operators, registers, first, stop, issues, clock, tables):
    following = np.uint64(0)
    while following < np.uint64(len(operators)):
        stage = following
        following = np.uint64(operators[stage, program.NEXT_STAGE])
        issue = issues[np.uint64((clock - operators[stage, program.READY]) & (len(issues) - 1))]
        if issue[0] == program.BUBBLE:
            continue
        for k in range(stage, following):
            op = operators[k]
            code, p0, p1, p2 = op[program.CODE], op[program.P0], op[program.P1], op[program.P2]
{branches}
    return 0.0
"""
_BRANCH = """\
if code == {code}:
{rows}
    for lane in range(first, stop, {lanes}):
        {results} = {call}
{stores}
    continue
"""


def _branch(name: str, mode: int) -> str:
    module = next((one for one in (floats, predictor) if hasattr(one, name)), None)
    if module is None:
        raise LookupError(f"the operator {name} needs a function in grape6/netlist/floats.py")
    takes, gives = wire_types(module, name)
    inputs = dict(zip(("A", "B", "C"), takes, strict=False))
    outputs = dict(zip(("OUT", "SECOND_OUT"), gives, strict=False))
    rows = (f"row_{ring} = program.row_of(op, program.{ring}, issue)" for ring in inputs | outputs)
    loads = (f"{_LOADS[kind]}(registers, row_{ring}, lane)" for ring, kind in inputs.items())
    results = {ring: f"{name}_{ring.lower()}" for ring in outputs}
    stores = (
        f"{_STORES[kind]}(registers, row_{ring}, lane, {results[ring]})"
        for ring, kind in outputs.items()
    )
    return _BRANCH.format(
        code=OPERATORS[name].code,
        rows=indent("\n".join(rows), " " * 4),
        lanes=STEP_LANES,
        results=", ".join(results.values()),
        call=call_of(module, name, loads, ("p0", "p1", "p2"), {"mode": mode, "tables": "tables"}),
        stores=indent("\n".join(stores), " " * 8),
    )


def interpreter_for(netlist: Netlist, rounding: Rounding) -> Callable[..., float]:
    """With only the operators that this netlist uses, since each takes time to compile."""
    used = {op.name for op in netlist.operators}
    return _interpreter(tuple(name for name in OPERATORS if name in used), rounding)


@cache
def _interpreter(operators: tuple[str, ...], rounding: Rounding) -> Callable[..., float]:
    branches = "".join(_branch(name, MODES[rounding]) for name in operators)
    source = _STEP.format(branches=indent(branches, " " * 12))
    names: dict[str, object] = {
        "floats": floats,
        "predictor": predictor,
        "program": program,
        "np": np,
    }
    names |= {
        "load_step": load_step,
        "store": store,
        "load_floats": load_floats,
        "store_floats": store_floats,
    }
    return generated(source, __name__, names)


def interpreter_address(netlist: Netlist, rounding: Rounding) -> int:
    row, rows = np.zeros(1, np.int64), np.zeros((1, 1), np.int64)  # they only show their types
    return address_of(interpreter_for(netlist, rounding), rows, rows, 0, 0, rows, 0, row)


@inline
def step(
    address: int,
    operators: Integers,
    registers: Integers,
    lanes: tuple[int, int],
    issues: Integers,
    clock: int,
    tables: Integers,
) -> None:
    """Each operator finishes the pair that was issued READY clocks ago.

    `lanes` is a range that starts at a multiple of STEP_LANES, and is rounded up to one.
    """
    call_at(address, (operators, registers, lanes[0], lanes[1], issues, clock, tables))
