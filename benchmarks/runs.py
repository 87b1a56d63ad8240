"""What a whole run costs beyond its kernel: overheads, threads, start-up and memory."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from timing import best_seconds
from waits import small_blocks

from grape6.kernel.kernel import Kernel
from host import Simulation, run
from machines import wall_seconds

MEMORY = """
import resource, sys
from grape6.compiling.threads import THREADS
from host.runs.config import read_config
from host.runs.setup import set_up
from host.settings.document import Document
n, span = int(sys.argv[1]), float(sys.argv[2])
THREADS.set(2)
hermite = set_up(read_config(Document({"machine": "node", "particles": {"n": n}}))).solver
if span:
    hermite.start()
    hermite.advance(span)
else:  # every particle is written, and one block of 48 is stepped
    hermite.stars[:48, 1] /= 2
    hermite.load()
    hermite.step()
print(resource.getrusage(0).ru_maxrss * 1024)
"""


def over_kernel(n: int, t: float) -> float:
    spent, methods = [], {name: getattr(Kernel, name) for name in ("predict", "run")}

    def timed(method):
        def call(*arguments):
            start, result = time.perf_counter(), method(*arguments)
            spent.append(time.perf_counter() - start)
            return result

        return call

    for name, method in methods.items():
        setattr(Kernel, name, timed(method))
    seconds = wall_seconds("board", n, t, 1, started=spent.clear)
    for name, method in methods.items():
        setattr(Kernel, name, method)
    return seconds / sum(spent)


def stepped_over_run() -> float:
    """In processor time, for the settings of plummer.yaml, with a look at the end."""

    def stepped() -> None:
        simulation = Simulation({}, threads=1)
        for k in range(1, 101):
            simulation.advance(k / 100)
        assert simulation.summary

    def seconds(work) -> float:
        start = time.process_time()
        work()
        return time.process_time() - start

    turns = [(seconds(stepped), seconds(lambda: run({}, threads=1))) for _ in range(5)]
    paused, whole = map(min, zip(*turns, strict=True))
    return paused / whole


def command_seconds(*arguments: str) -> float:
    return best_seconds(
        lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True), 5
    )


def peak_bytes(n: int, span: float = 0) -> int:
    # A shell in between, so that the child's peak does not start from this process's.
    return int(
        subprocess.check_output(
            ["sh", "-c", '"$@"; :', "sh", sys.executable, "-c", MEMORY, str(n), str(span)]
        )
    )


if __name__ == "__main__":
    wall_seconds("board", 1024, 1 / 64, 2)  # compile
    for n, t in (1024, 1), (16384, 1 / 64):
        print(f"A run on board over its kernel, N = {n}: {over_kernel(n, t):.2f}")
    engines = {engine: small_blocks(engine=engine) for engine in ("grape6", "float64")}
    turns = [[more_blocks() for more_blocks in engines.values()] for _ in range(100)]
    (ours, machine), (doubles, _) = np.median(turns, axis=0) * 1e6
    print(f"A small block: {ours:.0f} µs; the real machine {machine:.0f}, float64 {doubles:.0f}")
    print(f"A Simulation that pauses 100 times over a run: {stepped_over_run():.2f}")
    turns = [[wall_seconds("board", 8192, 1 / 16, threads) for threads in (1, 2)] for _ in range(5)]
    one, two = map(min, zip(*turns, strict=True))
    print(f"Two threads over one, N = 8192: {one / two:.2f}")
    print(
        f"--help over importing numpy: "
        f"{command_seconds('-m', 'host', '--help') / command_seconds('-c', 'import numpy'):.2f}"
    )
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "r.yaml").write_text("particles: {n: 64}\nintegrator: {t_end: 1/64}")
        start = "import gc; gc.set_threshold(500_000)\n"  # as `main` does, before its imports
        start += "from host.cli.app import main; from host.runs.run import Run\n"
        start += "Run._made_progress = lambda run: __import__('os')._exit(0); main()"
        seconds = command_seconds(
            "-c", start, "run", f"{folder}/r.yaml", "--out", f"{folder}/o", "--overwrite"
        )
    print(
        f"To a run's first block over importing numba: "
        f"{seconds / command_seconds('-c', 'import numba'):.2f}"
    )
    base = peak_bytes(1000)
    for n in 10**5, 10**6:
        print(f"Bytes a particle above the base, N = {n}: {(peak_bytes(n) - base) / n:.0f}")
    print(
        f"Memory of a run to t = 8 over one to t = 1: {peak_bytes(256, 8) / peak_bytes(256, 1):.3f}"
    )
