"""The calculations that the benchmarks time. The first release can run this file too.

As a program it reads a case's name from each line, and answers with its best seconds.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from itertools import count
from pathlib import Path

import numpy as np
from timing import best_seconds

from host import Grape6, run
from host.libg6.build import flags

NI, NJ = 48, 16384
SMALL_CALL = "a calculation of 4 on 64 through libg6"


def scene(nj: int = NJ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    random = np.random.default_rng(1)
    return np.full(nj, 1 / nj), *random.random((2, nj, 3))


def prepared(mass, x, v, ni=NI, h2=None, **machine) -> tuple[Grape6, dict]:
    """A machine, and the arguments of a call with the last results as its hints."""
    grape, everyone = Grape6(**{"preset": "chip", "threads": 1} | machine), np.arange(len(mass))
    grape.write(everyone, everyone, 0, 1, mass, x, v)
    call = {"index": everyone[:ni], "x": x[:ni], "v": v[:ni], "eps2": 1e-4, "h2": h2}
    last = grape.forces(t=0, **call)
    return grape, call | {"hint_acc": last.acc, "hint_jerk": last.jerk, "hint_pot": last.pot}


def exact(*particles, **options) -> Callable:
    grape, call = prepared(*particles, **options)
    return lambda: grape.forces(t=0, **call)


def plummer(mass_ratio: float = 1) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Radii and speeds as in that model, with masses from a power law."""
    random = np.random.default_rng(1)
    mass = (1 - random.random(NJ) * (1 - mass_ratio**-1.35)) ** (-1 / 1.35)
    radius = 0.589 / np.sqrt((0.999 * random.random((NJ, 1))) ** (-2 / 3) - 1)
    direction, v = random.normal(size=(2, NJ, 3))
    x = radius * direction / np.linalg.norm(direction, axis=1, keepdims=True)
    return mass / mass.sum(), x, v * (36 * (radius**2 + 0.589**2)) ** -0.25


def with_cutoff() -> Callable:
    grape, call = prepared(*plummer())
    grape.set_cutoff(4, lambda r: 1 - r / 8, lambda r: 1 - r / 8)
    return lambda: grape.forces(t=0, **call)


def small_block(ni: int) -> Callable:
    """Each block has a new time, so it predicts. It goes through the engine, as a run's do."""
    mass, x, v = scene()
    engine, index, times = prepared(mass, x, v)[0]._engine, np.arange(ni), count(1)
    table = np.hstack([x, v, np.tile([1e-4, 0, 1, 1, 1], (NJ, 1))])[:ni]

    def block() -> None:
        engine.run(lambda rank: engine.forces(rank, next(times) / 2**20, index, table))

    return block


def library_seconds(link: list[str], *arguments: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        program, source = Path(folder, "blocks"), Path(__file__).with_name("g6_blocks.c")
        compiler = [os.environ.get("CC", "cc"), "-std=gnu11", "-O2", "-fopenmp"]
        subprocess.run([*compiler, source, *link, "-lm", "-lstdc++", "-o", program], check=True)
        one_thread = os.environ | {"GRAPE6_THREADS": "1", "OMP_NUM_THREADS": "1"}
        return float(
            subprocess.check_output([program, *map(str, arguments)], env=one_thread).split()[-1]
        )


def first_step(workload: str) -> Callable:
    settings = {"workload": workload, "particles": {"model": "cube", "n": 8192}}
    settings["integrator"] = {"softening": 0, "t_end": 0}
    return lambda: run(settings, threads=1)


MASS, X, V = scene()
LATTICE = np.indices((26, 26, 26)).reshape(3, -1).T[:NJ] / 26
# Each makes a function that computes NI particles against NJ.
PASSES = {
    "a warm cube": lambda: exact(MASS, X, V),
    "a Plummer model": lambda: exact(*plummer()),
    "the same with masses of 1 to 100": lambda: exact(*plummer(100)),
    "a cold start": lambda: exact(MASS, X, 0 * V),
    "a lattice": lambda: exact(MASS, LATTICE, V),
    "a flat disc": lambda: exact(MASS, X * [1, 1, 0], V * [1, 1, 0]),
    "10% tracers": lambda: exact(MASS * (np.arange(NJ) % 10 > 0), X, V),
    "neighbour lists": lambda: exact(MASS, X, V, h2=0.07**2, preset="board"),
    "18 and 14 bits": lambda: exact(MASS, X, V, force_bits=18, jerk_bits=14),
    "26 and 22 bits": lambda: exact(*plummer(100), force_bits=26, jerk_bits=22),
    "30 and 26 bits": lambda: exact(*plummer(100), force_bits=30, jerk_bits=26),
    "rounding to nearest": lambda: exact(*plummer(100), rounding="nearest-even"),
    "the cutoff unit": with_cutoff,
    "clock fidelity": lambda: exact(*plummer(100), preset="board", fidelity="clock"),
    "clock fidelity on two threads": lambda: exact(
        *plummer(100), preset="board", fidelity="clock", threads=2
    ),
}
CASES = PASSES | {
    "a block of one, with its prediction": lambda: small_block(1),
    "a tree's step": lambda: first_step("tree"),
    "an FMM's step": lambda: first_step("fmm"),
}

if __name__ == "__main__":
    made = cache(lambda name: CASES[name]())
    for name in map(str.strip, sys.stdin):
        if name == SMALL_CALL:
            print(library_seconds(flags(), 64, 4, 300, 1) / 300, flush=True)
        else:
            print(
                best_seconds(
                    made(name), 1 if name.endswith("step") else 3 if "clock" in name else 10
                ),
                flush=True,
            )
