"""What a run needs of the method that moves its particles."""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple, TypeAlias

from numpy.typing import NDArray

from grape6.compiling.arrays import Reals
from host.engines.engine import Engine
from host.particles.particles import Particles, ids_of

Arrays: TypeAlias = dict[str, NDArray[Any]]
# Times that differ by less than this share are the same time, apart from rounding.
SAME_TIME = 1e-12


class Frame(NamedTuple):
    """A solver's clock and lengths as the user knows them."""

    origin: float = 0.0
    length: float = 1.0
    time: float = 1.0

    def date(self, t: float) -> float:
        return float(self.origin + t * self.time)


class Job(NamedTuple):
    """What a solver is made from, in the run's own units."""

    engine: Engine
    particles: Particles
    softening: float
    step: float = 1 / 16  # the shared one, or the longest
    eta: float = 0.02
    jerk_hint: Literal["last", "force"] = "last"
    model: str | None = None  # that gave the particles
    on_contact: Literal["merge", "stop"] | None = None  # then the particles have radii


class Merger(NamedTuple):
    """Of two particles, in the run's own units but at the user's time. The heavier keeps its id."""

    t: float
    id: int
    other_id: int
    mass: float
    other_mass: float
    distance: float
    speed: float
    lost_energy: float


class Observation(NamedTuple):
    particles: Particles
    potential: float
    more: Mapping[str, float] = {}  # a value for each of the solver's own COLUMNS


class Solver(ABC):
    """Its own clock starts at 0, whatever the time of the particles, and snapshots show that."""

    COLUMNS: tuple[str, ...] = ()  # of the diagnostics. One named thermal is part of the energy.

    def __init__(self, job: Job) -> None:
        self.engine, self.softening = job.engine, job.softening
        self.frame, self.n, self.t = Frame(job.particles.t), len(job.particles), 0.0
        self.ids = ids_of(job.particles)
        self.block_sizes: Counter[int] = Counter()
        self.block_steps = 0  # of all sizes
        self.counts: Counter[str] = Counter()
        self.warnings: list[str] = []  # kept until the run shows them
        self.mergers: list[Merger] = []

    def take_over(self, earlier: "Solver") -> None:
        """Before `start`: it goes on from where another stands, and keeps that one's counts."""
        for size, blocks in earlier.block_sizes.items():
            self.count_blocks(size, blocks)
        self.counts.update(earlier.counts)
        self.mergers = list(earlier.mergers)

    def count_blocks(self, size: int, blocks: int = 1) -> None:
        self.block_sizes[size] += blocks
        self.block_steps += blocks

    @property
    def particle_steps(self) -> int:
        return sum(size * count for size, count in self.block_sizes.items())

    @property
    def interactions(self) -> int:
        """The pairs that the engine has computed."""
        return self.counts["interactions"]

    @property
    @abstractmethod
    def next_time(self) -> float:
        """When the next block ends."""

    @abstractmethod
    def start(self) -> None:
        """Find the first forces and steps."""

    @abstractmethod
    def step(self, until: float = math.inf) -> bool:
        """Take the next block, unless it comes after `until`."""

    def advance(self, t: float, after_block: Callable[[], None] = lambda: None) -> None:
        """Take every block up to and including time `t` of this solver's clock."""
        while self.step(t):
            after_block()

    @abstractmethod
    def observe(self, t: float) -> Observation:
        """All particles at time `t`, up to which the solver has advanced.

        Those in the middle of a step take a shorter one on the side, so outputs at any times leave
        the orbits alone.
        """

    @property
    @abstractmethod
    def accelerations(self) -> Reals:
        """Of each particle, at the end of its last step."""

    @abstractmethod
    def arrays(self) -> Arrays:
        """With the time and the counts, all that it needs to go on."""

    @abstractmethod
    def restore(self, arrays: Arrays) -> None:
        """In place of `start`."""

    def notes(self) -> list[str]:
        """What the user should know before the run."""
        return []

    def summary(self, last: Particles) -> dict[str, Any]:
        """Its own part of a run's summary."""
        return {}
