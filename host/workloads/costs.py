"""The simulated host's time, from the operations that it is counted to do."""

from collections import Counter
from collections.abc import Mapping
from typing import TypeVar

from grape6.parts.part import Process
from host.engines.engine import Engine, Program
from host.errors import RunStopped

T = TypeVar("T")

# What each event costs in arithmetic and memory references. These are round counts of the work
# that a plain loop must do, and nothing was fitted.
OPERATIONS = {
    "leapfrog": 40,  # a particle's kicks and drift
    "key": 60,  # a particle's cell, and its bits interleaved
    "sort": 8,  # a comparison and a move
    "cell": 100,  # a cell made, with its mass and centre of mass
    "visit": 30,  # a cell tested in a walk
    "entry": 4,  # an entry added to a list
    "j_particle": 60,  # a particle or cell turned into the machine's words
    "j_copy": 36,  # those words copied into a list
    "i_particle": 120,  # an i-particle's words and scales, and its results back
    "export": 24,  # a particle or cell packed for another host, and unpacked
    "gravity_pair": 38,
    "jerk_pair": 81,  # 57, and the neighbour's prediction
    "expansion": 20,  # a coefficient of one particle, in P2M or L2P
    "gather": 4,  # a coefficient moved into or out of a matrix
    "candidate": 14,  # a distance tested
    "neighbour": 30,  # a neighbour stored, and sorted into its list
    "blas": 1,  # at the rate of matrix products
}
_PREFIX = "operations."


def sorting(count: int) -> int:
    """The events of a sort."""
    return count * count.bit_length()


class Hosts:
    """Runs programs on an engine's hosts, and charges them for their work."""

    def __init__(self, engine: Engine, counts: Counter[str], own: Mapping[str, int] = {}) -> None:
        self.engine, self.counts = engine, counts
        self.costs = {**OPERATIONS, **own}
        self.stops: list[RunStopped] = []  # a host goes on after one, since others may wait for it

    def count(self, **events: int) -> int:
        """Note some events, and return their operations."""
        total = 0
        for kind, number in events.items():
            operations = self.costs[kind] * int(number)
            self.counts[_PREFIX + kind] += operations
            total += operations
        return total

    def operations(self) -> dict[str, int]:
        return {kind: n for kind in self.costs if (n := self.counts[_PREFIX + kind])}

    def spend(self, rank: int, blas: int = 0, **events: int) -> Process[None]:
        return self.engine.work(rank, self.count(**events), self.count(blas=blas))

    def run(self, program: Program) -> None:
        self.stops.clear()
        self.engine.run(program)
        if self.stops:
            raise self.stops[0]

    def do(self, process: Process[T]) -> T:
        """On a machine of one host."""
        results = []

        def program(rank: int) -> Process[None]:
            results.append((yield from process))

        self.run(program)
        return results[0]

    def charge(self, **events: int) -> None:
        self.do(self.spend(0, **events))
