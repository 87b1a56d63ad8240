"""How a workload's wall time and memory grow from 10,000 to 100,000 particles.

Each run has its first forces, two steps and its diagnostics, on one thread. Memory is what Python
and NumPy allocate meanwhile.
"""

import math
import time
import tracemalloc

from host.runs.config import read_config
from host.runs.setup import set_up
from host.settings.document import Document

SMALL, LARGE, ROUNDS = 10_000, 100_000, 3
CASES = {
    "tree": {"workload": "tree", "particles": {"model": "plummer"}},
    "fmm": {"workload": "fmm", "particles": {"model": "cube"}, "integrator": {"dt": 1e-4}},
    "fmm, cylinder": {"workload": "fmm", "particles": {"model": "cylinder"}},
    "sph, cell list": {
        "workload": {"name": "sph", "search": "cells", "gravity": False},
        "particles": {"model": "evrard"},
    },
    "lennard-jones, cell list": {"workload": {"name": "lennard-jones", "search": "cells"}},
}


def work(settings: dict, n: int, traced: bool = False) -> float:
    """Its seconds, or the peak of the bytes that it allocates."""
    particles = settings.get("particles", {}) | {"n": n}
    solver = set_up(read_config(Document(settings | {"particles": particles}))).solver
    if traced:
        tracemalloc.start()
    start = time.perf_counter()
    solver.start()
    for _ in range(2):
        solver.step()
    solver.summary(solver.observe(solver.t).particles)
    seconds, peak = time.perf_counter() - start, tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak if traced else seconds


if __name__ == "__main__":
    print(f"N log N grows by {LARGE * math.log(LARGE) / (SMALL * math.log(SMALL)):.1f}")
    print(f"{'':26} {'seconds':>8} {'growth':>7} {'bytes each':>11} {'growth':>7}")
    for name, settings in CASES.items():
        work(settings, SMALL)  # compile
        # In turns, and both for about as long, so that a busy computer slows both alike.
        small = large = 0.0
        for _ in range(ROUNDS):
            small += sum(work(settings, SMALL) for _ in range(5)) / 5 / ROUNDS
            large += work(settings, LARGE) / ROUNDS
        few, many = (work(settings, n, traced=True) for n in (SMALL, LARGE))
        print(f"{name:26} {large:8.2f} {large / small:7.1f} {many / LARGE:11.0f} {many / few:7.1f}")
