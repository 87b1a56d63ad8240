"""Runs on the machine's own arithmetic, in which the driver's retries are counted and timed."""

from statistics import mean
from typing import Any

import numpy as np

from grape6.compiling.arrays import Integers, Reals
from grape6.parts.part import Process
from host.driver.tables import Answer
from host.engines.opening import open_machine
from host.hermite.steps import ACC, DT, JERK
from host.output.reports import Rows
from host.settings.machine import MachineSettings
from host.solving.solver import Arrays
from host.studies.overflow.headroom import PASS_ACTIVITIES, is_near_zero
from host.studies.rows import column
from host.studies.subject import Subject


def count_retries(
    machine: MachineSettings, subject: Subject, start: Arrays, most_steps: int
) -> dict[str, Any]:
    engine = open_machine(machine)
    hermite = subject.solver(engine)
    hermite.restore(start)
    seen, ask = [], engine.forces

    def watched(
        rank: int, t: float, index: Integers, table: Reals, steps: bool = False
    ) -> Process[Answer]:
        stars = hermite.stars[index]
        answer = yield from ask(rank, t, index, table, steps)
        if steps:
            seen.append((stars, answer.overflows))
        return answer

    def totals() -> Reals:
        hosts = engine.machine.hosts
        in_passes = sum(host.cpu.time_split[step] for host in hosts for step in PASS_ACTIVITIES)
        passes = sum(host.chips.passes for host in hosts)
        return np.array([engine.retries, passes, in_passes / len(hosts), engine.machine.now])

    engine.forces, before = watched, totals()  # type: ignore[method-assign]
    while hermite.particle_steps < most_steps and hermite.step(subject.span):
        pass
    retries, passes, in_passes, ticks = totals() - before
    stars, overflows = map(np.concatenate, zip(*seen, strict=True))
    acc, jerk = (np.linalg.norm(stars[:, k : k + 3], axis=1) for k in (ACC, JERK))
    overflowed = overflows[:, 1] > 0
    return {
        "particle_steps": hermite.particle_steps,
        "passes": int(passes),
        "retries": int(retries),
        "jerk_overflows": int(overflowed.sum()),
        "of_those_near_zero": int(is_near_zero(jerk, acc, stars[:, DT])[overflowed].sum()),
        "other_overflows": int(overflows[:, ::2].any(axis=1).sum()),
        "overflows_per_step": float(overflowed.mean()),
        "share_of_time": float(retries / passes * in_passes / ticks),
    }


def together(runs: Rows) -> dict[str, Any]:
    """Of runs that are equally long."""
    means = "overflows_per_step", "share_of_time"
    return {key: (mean if key in means else sum)(column(runs, key)) for key in runs[0]}
