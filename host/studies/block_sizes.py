"""The blocks that a study times: drawn for Plummer models, or those of the user's run."""

from collections.abc import Sequence
from typing import NamedTuple

from host.engines.opening import open_machine
from host.estimating.blocks import Blocks, drawn, hierarchy
from host.studies.bench import Bench
from host.studies.subject import Subject
from host.studies.user_run import Sample

METHOD = (
    "On your own run, the blocks are those that it really takes on GRAPE-6's arithmetic. Of a run "
    "that was cut short they are those of the second half, since the first steps are unusually "
    "short. If particles were left out, the rates of steps and blocks are scaled to the whole N "
    "as those of Plummer models scale, and the rows are marked as extrapolated."
)


class Load(NamedTuple):
    """What a machine is given to do in one unit of time."""

    regime: str  # of the softening
    softening: float | None
    blocks: Blocks

    @property
    def n(self) -> int:
        return self.blocks.n

    @property
    def extrapolated(self) -> bool:
        return bool(self.blocks.notes)

    def filled_share(self, slots: int) -> float:
        """Of a machine that takes so many i-particles at once."""
        sizes = self.blocks.sizes
        passes = sum(count * max(-(-size // slots), 1) for size, count in sizes)
        return sum(count * size for size, count in sizes) / (passes * slots)


def plummer_loads(regime: str, sizes: Sequence[int], fixed: float, eta: float) -> list[Load]:
    loads = []
    for n in sorted(set(sizes)):
        softening = {"fixed": fixed, "4/N": 4 / n, "none": 0.0}[regime]
        loads.append(Load(regime, softening, drawn(n, softening, eta, 1 / 16)))
    return loads


def run_load(bench: Bench, share_of_progress: float, work: float) -> tuple[Load, Sample]:
    assert bench.run is not None
    engine = open_machine(bench.machine("node"))
    sample = bench.run.sample(work, engine, lambda done: bench.progress(share_of_progress * done))
    subject, whole_n = sample.subject, sample.row["n"]
    span = subject.span / 2 if sample.early_blocks else subject.span
    counts = sample.blocks - sample.early_blocks
    blocks = Blocks(len(subject.particles), [(s, counts[s] / span) for s in sorted(counts)], [])
    if blocks.n < whole_n:
        blocks = _scaled(blocks, subject, whole_n)
    in_users_time = [(size, count / subject.frame.time) for size, count in blocks.sizes]
    return Load("run", sample.row["softening"], blocks._replace(sizes=in_users_time)), sample


def _scaled(blocks: Blocks, subject: Subject, n: int) -> Blocks:
    def rates(of: Blocks) -> tuple[float, float]:
        """The steps of a particle, and the blocks."""
        steps = sum(size * count for size, count in of.sizes)
        return steps / of.n, sum(count for _, count in of.sizes)

    how = subject.softening, subject.eta, subject.max_step
    steps, count = (
        own * large / small
        for own, small, large in zip(
            rates(blocks), rates(drawn(blocks.n, *how)), rates(drawn(n, *how)), strict=True
        )
    )
    return Blocks(n, hierarchy(n, steps, count, subject.max_step), ["scaled from a sample"])
