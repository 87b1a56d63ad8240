"""Point masses at rest, fed to an engine in lists, with the host's work for that."""

import numpy as np

from grape6.compiling.arrays import Integers, Reals
from grape6.parts.part import Process
from host.driver.failures import failure
from host.driver.tables import (
    FORCE_COLUMNS,
    I_COLUMNS,
    I_EPS2,
    I_H2,
    I_HINTS,
    I_X,
    J_COLUMNS,
    J_DT,
    J_EPS2,
    J_MASS,
    J_X,
    Answer,
)
from host.engines.lists import lists_on
from host.workloads.costs import OPERATIONS, Hosts


class Feed:
    """One host's way to its pipelines, at one time `t`."""

    def __init__(
        self, hosts: Hosts, rank: int, softening: float, t: float, by_index: bool = False
    ) -> None:
        self.hosts, self.rank, self.t, self.by_index = hosts, rank, t, by_index
        self.lists = lists_on(hosts.engine, rank, by_index)
        self.eps2 = hosts.engine.eps2_for(softening)

    def offer(self, index: Integers, mass: Reals, x: Reals) -> Process[None]:
        """What the lists may hold."""
        table = np.zeros((len(index), J_COLUMNS))
        table[:, J_DT] = 1 / 8
        table[:, J_MASS] = mass
        table[:, J_EPS2] = self.eps2
        table[:, J_X : J_X + 3] = x
        yield from self.hosts.spend(self.rank, j_particle=len(index))
        yield from self.lists.offer(index, table)

    def load(self, rows: Integers) -> Process[None]:
        self.loaded = len(rows)
        yield from self.hosts.spend(self.rank, j_copy=0 if self.by_index else len(rows))
        yield from self.lists.load(rows)

    def ask(
        self, index: Integers, x: Reals, hints: Reals, h2: Reals | None = None
    ) -> Process[Answer]:
        """`hints` holds the sizes of acceleration and potential, or zeros if they are unknown."""
        table = np.zeros((len(index), I_COLUMNS))
        table[:, I_X : I_X + 3], table[:, I_EPS2] = x, self.eps2
        table[:, I_H2] = 0 if h2 is None else h2
        table[:, I_HINTS], table[:, I_HINTS + 2] = hints.T
        # Every jerk is 0, but without a hint the driver would search for its scale.
        table[:, I_HINTS + 1] = hints[:, 0]
        self.hosts.count(i_particle=len(index))
        self.hosts.counts["interactions"] += len(index) * self.loaded
        answer = yield from self.lists.forces(
            index, table, OPERATIONS["i_particle"], h2 is not None
        )
        if answer.failed:
            self.hosts.stops.append(failure(answer, index, table, self.t, self.hosts.engine.units))
        return answer

    def forces(self, rows: Integers, index: Integers, x: Reals, hints: Reals) -> Process[Reals]:
        """From a list of any length. One that the memories cannot hold goes in parts."""
        total = np.zeros((len(index), FORCE_COLUMNS))
        for first in range(0, len(rows), self.lists.capacity):
            yield from self.load(rows[first : first + self.lists.capacity])
            total += (yield from self.ask(index, x, hints)).forces
        return total


def hints_from(acc: Reals, pot: Reals) -> Reals:
    """Where forces balance, their sum is no measure of its terms, so a hint has a floor."""
    size = abs(acc).max(axis=1)
    return np.column_stack([np.maximum(size, np.median(size) / 16), pot])
