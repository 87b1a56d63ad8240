"""The registers that carry a value from where it is ready to where it is used.

A value lasts until the next takes its place: a clock for a pair's, a turn for a j-particle's. So
one register for each such period is enough. The RTL builds these, and the area counts them.
"""

from collections import defaultdict

from grape6.netlist.schedule import Schedule
from grape6.netlist.wires import PAIR, PARTICLE, Operator, Wire


def start_of(timed: Schedule, op: Operator) -> int:
    return max(timed.ready[wire] for wire in op.inputs)


def uses(timed: Schedule) -> dict[Wire, set[int]]:
    """The clocks in which each wire is read."""
    found = defaultdict(set)
    for op in timed.netlist.operators:
        for wire in op.inputs:
            found[wire].add(start_of(timed, op))
    for name, wire in timed.netlist.outputs.items():
        if name != "term_i_index":  # it only labels a waveform
            found[wire].add(timed.latency)
    return found


def copies(timed: Schedule, turn: int) -> dict[Wire, list[int]]:
    """The clocks in which a wire's copies take its value, each from the one before."""
    found = {}
    for wire, clocks in uses(timed).items():
        if period := {PAIR: 1, PARTICLE: turn}.get(wire.pace):
            chain = [timed.ready[wire]]
            for clock in sorted(clocks):
                while chain[-1] < clock:
                    chain.append(min(chain[-1] + period, clock))
            found[wire] = chain[1:]
    return found
