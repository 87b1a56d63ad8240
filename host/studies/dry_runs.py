"""Stand-ins that take the simulated time of a step, and skip what does not bear on that time."""

import numpy as np

from grape6.compiling.arrays import Integers, Reals, Words
from grape6.network.cpu import Cpu
from grape6.parts.part import Process
from host.driver.tables import FORCE_COLUMNS
from host.engines.hardware import Request
from host.engines.schemes import Copy
from host.solving.solver import Arrays
from host.workloads.fmm.solver import Fmm
from host.workloads.gravity import as_state
from host.workloads.octree import Octree
from host.workloads.tree.solver import Tree

SIMULATED_PASSES = 3  # full ones, of each request: the first may differ from those that follow


class _LastPasses(Request):
    """The end of a request. It drops the results, and notes the host's times after each pass."""

    def __init__(self, whole: Request, first: int, cpu: Cpu) -> None:
        vars(self).update(vars(whole), words=whole.words[first:])
        self.cpu, self.splits = cpu, list[dict[str, int]]()

    def absorb(self, replies: Words, first: int) -> bool:
        self.splits.append(dict(self.cpu.time_split))
        return False


class DryEngine(Copy):
    """All its forces are 0. A list's full passes take equal times, so only a few are simulated."""

    def compute(self, rank: int, time: int, request: Request, work: int) -> Process[None]:
        interface, size = self.drivers[rank].interface, self.spec.virtual_pipelines
        skipped = max(len(request.words) // size - SIMULATED_PASSES, 0)
        last = _LastPasses(request, skipped * size, interface.cpu)
        request.answer.forces[:] = 0
        yield from super().compute(rank, time, last, work)
        if skipped:
            before, after = last.splits[SIMULATED_PASSES - 2 : SIMULATED_PASSES]
            for activity in after:
                ticks = skipped * (after[activity] - before[activity])
                yield from interface.wait(activity, interface.env.now + ticks)
            if not self.spec.overlap:  # or else this work is within the passes
                yield from interface.work(skipped * size * work)


class DryTree(Tree):
    """On several hosts, its first step only takes each particle to its owner."""

    def evaluate(self, state: Arrays, t: float) -> Arrays:
        if self.engine.hosts == 1 or self.block_steps:
            return super().evaluate(state, t)
        owner = state["owner"].copy()

        def program(rank: int) -> Process[None]:
            held = np.flatnonzero(state["owner"] == rank)
            owner[(yield from self._migrate(rank, held, state["x"]))] = rank

        self.hosts.run(program)
        return as_state(np.zeros((self.n, FORCE_COLUMNS))) | {"owner": owner}


class DryFmm(Fmm):
    """A near field on the host is counted, and not computed."""

    def _near_field(
        self, tree: Octree, around: Integers, mass: Reals, x: Reals, hints: Reals, t: float
    ) -> Reals:
        if self.settings.near_field == "machine":
            return super()._near_field(tree, around, mass, x, hints, t)
        nearby = np.where(around >= 0, tree.size[around], 0).sum(axis=1)
        ordered_pairs = int((tree.size * nearby)[tree.is_leaf].sum()) - self.n
        self.hosts.charge(gravity_pair=ordered_pairs // 2)
        return np.zeros((self.n, FORCE_COLUMNS))
