"""Reading particle files: ten times the particles should take ten times the time and memory."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from host import Particles
from host.particles.formats import hdf5, tables

MEASURE = """
import resource, sys, time
from host import read_particles
before, start = resource.getrusage(0).ru_maxrss, time.perf_counter()
read_particles(sys.argv[1])
print(time.perf_counter() - start, resource.getrusage(0).ru_maxrss - before)
"""


def semicolons(path: Path, particles: Particles) -> None:
    tables.write(path, particles)
    rows = path.read_text().split("\n", 2)[2]
    path.write_text(rows.replace(" ", ";").replace(".", ","))


def cost(writer, n: int, path: Path) -> np.ndarray:
    values = np.random.default_rng(1).random((n, 7))
    writer(path, Particles(values[:, 0], values[:, 1:4], values[:, 4:]))
    # A shell in between, so that the child's peak memory does not start from this process's.
    command = ["sh", "-c", '"$@"; :', "sh", sys.executable, "-c", MEASURE, path]
    seconds, kilobytes = map(float, subprocess.check_output(command).split())
    return np.array([seconds, 1024 * kilobytes, path.stat().st_size])


with tempfile.TemporaryDirectory() as folder:
    for name, writer in (
        ("text", tables.write),
        ("decimal commas", semicolons),
        ("HDF5", hdf5.write),
    ):
        small, large = (cost(writer, n, Path(folder, "particles")) for n in (10**5, 10**6))
        print(
            f"{name:15} a million take {large[0]:.1f} s, {large[0] / small[0]:.1f} times "
            f"what 100,000 "
            f"take, and {large[1] / large[2]:.1f} times the file's size in memory"
        )
