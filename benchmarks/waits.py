"""Small blocks and an estimate, in turns with a release: python benchmarks/waits.py ITS_PYTHON

With no argument it reads a preset from each line, and answers with the seconds of a small block.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from statistics import median

from grape6.compiling.threads import THREADS
from host.runs.config import read_config
from host.runs.setup import set_up
from host.settings.document import Document

BLOCKS = 128  # in a turn
TURNS = {"chip": 200, "board": 200, "node": 200, "full": 10}
ESTIMATE = "-m", "host", "estimate", "--preset", "ngs", "--n", "1e6"


def small_blocks(**settings: str) -> Callable[[], tuple[float, float]]:
    """An unsoftened N = 128. Each call goes on, and gives our seconds a block and the machine's."""
    cluster = {"particles": {"n": 128}, "integrator": {"softening": 0, "t_end": 100}}
    THREADS.set(1)
    setup = set_up(read_config(Document(cluster | settings)))
    setup.solver.start()

    def simulated() -> float:
        hardware = setup.hardware
        return hardware.spec.seconds(hardware.machine.now) if hardware else 0

    def more_blocks() -> tuple[float, float]:
        before, start = simulated(), time.thread_time()
        for _ in range(BLOCKS):
            setup.solver.step()
        return (time.thread_time() - start) / BLOCKS, (simulated() - before) / BLOCKS

    more_blocks()  # compile
    return more_blocks


def block_seconds(worker: subprocess.Popen, preset: str) -> float:
    print(preset, file=worker.stdin, flush=True)
    return float(worker.stdout.readline())


def estimate_seconds(python: str, environment: dict[str, str]) -> float:
    """Of the processor, from the command's start to its end."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    with tempfile.TemporaryDirectory() as folder:  # so that each imports its own package
        command = [python, *ESTIMATE]
        subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def report(what: str, turns: list[list[float]], unit: str, per_second: float) -> None:
    ours, theirs = (median(own) * per_second for own in zip(*turns, strict=True))
    gain = median(slow / fast for fast, slow in turns)
    print(f"{what}: {ours:.4g} {unit} and the release {theirs:.4g}, {gain:.2f} times its rate")


def in_turns(release: str) -> None:
    pythons = [(sys.executable, dict(os.environ)), (release, os.environ | {"PYTHONPATH": ""})]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    workers = [subprocess.Popen([python, __file__], env=own, **pipes) for python, own in pythons]
    for preset, count in TURNS.items():
        turns = [[block_seconds(worker, preset) for worker in workers] for _ in range(count)]
        report(f"A small block on {preset}", turns, "µs", 1e6)
    for worker in workers:
        worker.communicate()
    turns = [[estimate_seconds(*python) for python in pythons] for _ in range(3)]
    report(" ".join(ESTIMATE[2:]), turns, "s", 1)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        in_turns(str(Path(sys.argv[1]).absolute()))
    else:
        on = cache(lambda preset: small_blocks(machine=preset))
        for line in sys.stdin:
            print(on(line.strip())()[0], flush=True)
