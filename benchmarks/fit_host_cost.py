"""Fit `host_step_us` to the one timing that real hardware gives: NBODY1's 8.9 us a particle step.

    python benchmarks/fit_host_cost.py samplein.ascii

The run is replayed with a host that steps particles for free, and the rest of the time is the
host's. The real run's chip count is unknown: the preset takes the value for one board.
"""

import sys
from pathlib import Path

from host.particles.reading import read_particles
from host.studies.nbody1 import SECONDS_PER_STEP, on_machine

particles = read_particles(Path(sys.argv[1]))
for preset in "grape6a", "board", "node":
    _, seconds = on_machine(particles, preset, host_step_us=0)
    print(f"{preset:8} host_step_us = {(SECONDS_PER_STEP - seconds) * 1e6:.2f}")
