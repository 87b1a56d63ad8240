"""What an integrator needs of whatever computes its forces."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from grape6.compiling.arrays import Integers, Reals
from grape6.parts.part import Process
from host.driver.failures import failure
from host.driver.tables import Answer
from host.settings.units import Units

T = TypeVar("T")
# What one host does, given its rank. It calls the engine with `yield from`, and so takes
# simulated time. Every host must make the same calls in the same order, if need be with no rows.
Program = Callable[[int], Process[None]]


def _in_order(shares: list[Answer], ranks: Integers) -> Answer:
    """The hosts' answers as one, in the order in which the particles were given."""
    if len(shares) == 1:
        return shares[0]
    back = np.argsort(np.argsort(ranks, kind="stable"))
    lists = [entries for share in shares for entries in share.neighbours or ()]
    answer = Answer(
        np.concatenate([share.forces for share in shares])[back],
        np.concatenate([share.failures for share in shares])[back],
        np.concatenate([share.nearest for share in shares])[back],
        [lists[k] for k in back] if lists else None,
    )
    if distances := [share.nearest_r2 for share in shares if share.nearest_r2 is not None]:
        answer.nearest_r2 = np.concatenate(distances)[back]
    return answer


class Engine(ABC):
    """Host `address % hosts` owns the particle at an address, and is the one that writes it."""

    hosts = 1
    retries = 0
    with_neighbours = False
    with_nearest = False  # the machine finds it anyway; a software engine must be asked
    symmetric_softening = False
    units: Units | None = None  # where positions and times have a limited range

    @abstractmethod
    def run(self, program: Program) -> None:
        """Run a program on every host. What one writes, all see in the next program."""

    @abstractmethod
    def use(self, nj: int) -> None:
        """Take the addresses below `nj` as the j-particles from now on."""

    @abstractmethod
    def write(self, rank: int, addresses: Integers, index: Integers, table: Reals) -> Process[None]:
        """Store j-particles."""

    @abstractmethod
    def forces(
        self, rank: int, t: float, index: Integers, table: Reals, steps: bool = False
    ) -> Process[Answer]:
        """The forces on i-particles. With `steps` the host also spends the time to step them."""

    def eps2_for(self, softening: float) -> float:
        """A particle's own. With symmetric softening both particles of a pair bring half."""
        return softening**2 / (2 if self.symmetric_softening else 1)

    def check_capacity(self, count: int) -> None:  # noqa: B027
        """Refuse more j-particles than the engine holds."""

    def end_block(self, rank: int) -> Process[None]:
        """The hosts agree on the next block."""
        yield from ()

    def work(self, rank: int, operations: int, in_blas: int = 0) -> Process[None]:
        """A host spends the time of so many operations."""
        yield from ()

    def step_work(self, rank: int, particles: int) -> Process[None]:
        """A host spends the time of so many block steps of a particle."""
        yield from ()

    def gather(self, rank: int, item: T, size: int) -> Process[list[T]]:
        """Every host's item. `size` is the bytes of this one's."""
        yield from ()
        return [item]

    def deal(self, rank: int, items: list[T], sizes: list[int]) -> Process[list[T]]:
        """Send item k to host k, and return what each host sent to this one."""
        yield from ()
        return items

    def forces_on(
        self, t: float, index: Integers, table: Reals, ranks: Integers, date: float | None = None
    ) -> Answer:
        """A whole program: the forces on some i-particles, each asked for by the given host.

        If they cannot be had, the error gives the time as `date`, by default `t`.
        """
        answers: dict[int, Answer] = {}

        def program(rank: int) -> Process[None]:
            own = ranks == rank
            answers[rank] = yield from self.forces(rank, t, index[own], table[own])

        self.run(program)
        answer = _in_order([answers[rank] for rank in sorted(answers)], ranks)
        answer.neighbours = [np.sort(entries) for entries in answer.neighbours or ()] or None
        if answer.failed:
            raise failure(answer, index, table, t if date is None else date, self.units)
        return answer
