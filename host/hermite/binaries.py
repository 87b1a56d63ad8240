"""Notices when one tight pair takes most of the blocks."""

from collections import Counter

import numpy as np

from grape6.compiling.arrays import Integers, Reals
from host.engines.engine import Engine
from host.engines.hardware import HardwareEngine
from host.hermite.noise import motion
from host.hermite.steps import MASS
from host.solving.solver import Frame

EVERY = 61  # blocks between two samples: a prime, since block sizes repeat in powers of two
SAMPLES = 64  # that are judged together
FEWEST_PARTICLES = 16  # among fewer, small blocks are all that there can be


class BinaryWatch:
    def __init__(self) -> None:
        self.samples: list[frozenset[int]] = []  # the ids in each; none for a larger block
        self.has_warned = False

    def sample(self, active_ids: Integers) -> None:
        self.samples.append(frozenset(active_ids.tolist() if len(active_ids) <= 2 else ()))

    def warning(
        self, stars: Reals, ids: Integers, t: float, engine: Engine, frame: Frame
    ) -> str | None:
        """Once enough samples have come, and only once."""
        if len(self.samples) < SAMPLES:
            return None
        samples, self.samples = self.samples, []
        busiest = Counter(one for sample in samples for one in sample).most_common(1)
        if (
            self.has_warned
            or len(stars) < FEWEST_PARTICLES
            or not busiest
            or busiest[0][0] not in ids
        ):
            return None
        first = int(np.flatnonzero(ids == busiest[0][0])[0])
        x, v, _, _ = motion(stars, t)
        distance = np.linalg.norm(x - x[first], axis=1)
        with np.errstate(all="ignore"):
            mass = stars[:, MASS] + stars[first, MASS]
            inverse_axis = np.nan_to_num(2 / distance - ((v - v[first]) ** 2).sum(axis=1) / mass)
        inverse_axis[first] = -np.inf
        partner = int(inverse_axis.argmax())
        pair = {int(ids[first]), int(ids[partner])}
        share = sum(bool(sample) and sample <= pair for sample in samples) / len(samples)
        if share <= 0.5 or inverse_axis[partner] <= 0:
            return None
        self.has_warned = True
        cost = "costs a force from all particles"
        if isinstance(engine, HardwareEngine):
            cost = f"fills at most 2 of {engine.spec.virtual_pipelines} virtual pipelines"
        return (
            f"A hard binary slows the run: at t = {frame.date(t):.6g}, particles {min(pair)} and "
            f"{max(pair)} orbit each other at a = {frame.length / inverse_axis[partner]:.2g}, and "
            f"take about {share:.0%} of the blocks. Each such block {cost}. There is no "
            "regularisation; a larger integrator.softening keeps such pairs from forming."
        )
