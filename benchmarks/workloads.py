"""How a workload's wall time and memory grow from 10,000 to 100,000 particles.

Each is a whole run of the same number of steps, with its first forces and its diagnostics.
"""

import json
import math
import subprocess
import sys

SIZES = 10_000, 100_000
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
# A small run first, so that the compiled code is loaded and counts as the base.
MEASURE = """
import json, sys, time, tracemalloc
from host.runs.config import read_config
from host.runs.setup import set_up
from host.settings.document import Document

def work(n, traced=False):
    settings = json.loads(sys.argv[1])
    settings["particles"] = settings.get("particles", {}) | {"n": n}
    solver = set_up(read_config(Document(settings)), 1).solver
    if traced:
        tracemalloc.start()
    start = time.perf_counter()
    solver.start()
    for _ in range(2):
        solver.step()
    solver.summary(solver.observe(solver.t).particles)
    return tracemalloc.get_traced_memory()[1] if traced else time.perf_counter() - start

work(2000)
n = int(sys.argv[2])
print(min(work(n), work(n)), work(n, traced=True))
"""


def measured(settings: dict, n: int) -> list[float]:
    command = [sys.executable, "-c", MEASURE, json.dumps(settings), str(n)]
    return [float(word) for word in subprocess.check_output(command).split()]


if __name__ == "__main__":
    small, large = SIZES
    print(f"N log N grows by {large * math.log(large) / (small * math.log(small)):.1f}")
    print(f"{'':26} {'seconds':>8} {'growth':>7} {'bytes each':>11} {'growth':>7}")
    for name, settings in CASES.items():
        (t0, m0), (t1, m1) = (measured(settings, n) for n in SIZES)
        print(f"{name:26} {t1:8.2f} {t1 / t0:7.1f} {m1 / large:11.0f} {m1 / m0:7.1f}")
