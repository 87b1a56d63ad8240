"""Reading particle files: ten times the particles should take ten times the time and memory,
and no way of writing a table should take more than three times as long as the plain one.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from host import Particles
from host.particles.formats import hdf5

MEASURE = """
import resource, sys, time
import host.particles.reading
before, start = resource.getrusage(0).ru_maxrss, time.perf_counter()
host.read_particles(sys.argv[1])
print(time.perf_counter() - start, resource.getrusage(0).ru_maxrss - before)
"""


def text(separator: str, respell=lambda word: word, name: str = ""):
    """A writer of rows with eight figures to a number. `name` makes a first column."""

    def write(path: Path, table: np.ndarray) -> None:
        with path.open("w") as file:
            for k, row in enumerate(table.tolist()):
                words = [respell(f"{value:.7E}") for value in row]
                print(*([name.format(k)] if name else []), *words, sep=separator, file=file)

    return write


def binary(path: Path, table: np.ndarray) -> None:
    hdf5.write(path, Particles(table[:, 0], table[:, 1:4], table[:, 4:]))


WRITERS = {
    "plain": text(" "),
    "names": text(" ", name="star_{}"),
    "quoted names": text(" ", name='"HD {}"'),
    "all quoted": text(",", '"{}"'.format, name='"Star #{}, old"'),
    "D exponents": text(" ", lambda word: word.replace("E", "D")),
    "decimal commas": text(";", lambda word: word.replace(".", ",")),
    "HDF5": binary,
}


def cost(writer, n: int, path: Path) -> np.ndarray:
    table = np.random.default_rng(1).normal(size=(n, 7))
    table[:, 0] = abs(table[:, 0])
    writer(path, table)
    # A shell in between, so that the child's peak memory does not start from this process's.
    command = ["sh", "-c", '"$@"; :', "sh", sys.executable, "-c", MEASURE, path]
    seconds, kilobytes = map(float, subprocess.check_output(command).split())
    return np.array([seconds, 1024 * kilobytes, path.stat().st_size])


with tempfile.TemporaryDirectory() as folder:
    plain = None
    for name, writer in WRITERS.items():
        small, large = (cost(writer, n, Path(folder, "particles")) for n in (10**5, 10**6))
        plain = plain or large[0]
        print(
            f"{name:15} a million take {large[0]:.1f} s: {large[0] / plain:.2f} times the plain "
            f"table, and {large[0] / small[0]:.1f} times what 100,000 take. "
            f"Memory is {large[1] / large[2]:.1f} times the file's size"
        )
