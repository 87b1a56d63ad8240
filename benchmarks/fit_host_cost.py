"""Fit `host_step_us` to the two logs that real hardware gives.

    python benchmarks/fit_host_cost.py samplein.ascii

Each run is timed with a host that steps particles for free, and the rest of its time is the host's.
NBODY1's chip count is unknown: the presets take the value for one board. NBODY4's three rows are
fitted by least squares.
"""

import sys
from pathlib import Path

import numpy as np

from host.estimating import nbody4
from host.estimating.nbody1 import SECONDS_PER_STEP, on_machine
from host.particles.reading import read_particles

particles = read_particles(Path(sys.argv[1]))
for other in {"chips": 32}, {"chips": 4}, {"chips": 128}, {"writes": "pio"}, {"j_padded_bytes": 0}:
    _, seconds = on_machine(particles, host_step_us=0, **other)
    print(f"NBODY1 with {other}: host_step_us = {(SECONDS_PER_STEP - seconds) * 1e6:.2f}")

_, steps, _, logged = np.transpose(nbody4.LOG)
for rounding in 0, -3, 3:  # the log's seconds are multiples of 6
    rest = logged + rounding - nbody4.seconds(host_step_us=0)
    print(f"NBODY4 with {rounding:+} s: host_step_us = {1e6 * rest @ steps / (steps @ steps):.2f}")
