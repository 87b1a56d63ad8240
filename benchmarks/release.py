"""This checkout beside a release, taking turns: python benchmarks/release.py ITS_PYTHON

`git clone . ../release; git -C ../release checkout 3de4f13; make -C ../release .venv/.run` installs
one, with its Python as ../release/.venv/bin/python.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from cases import CASES, NI, NJ, PASSES, SMALL_CALL
from timing import baseline_rate, best_in_turns

HERE = Path(__file__).resolve().parent


def in_turns(name: str, workers: list[subprocess.Popen]) -> list[float]:
    def seconds(worker: subprocess.Popen) -> float:
        print(name, file=worker.stdin, flush=True)
        return float(worker.stdout.readline())

    rounds = [list(map(seconds, workers)) for _ in range(3 if name == SMALL_CALL else 12)]
    return [min(own) for own in zip(*rounds, strict=True)]


def seconds_of_call(python: str, *arguments: object, cold: bool = False) -> float:
    with tempfile.TemporaryDirectory() as folder:
        cache = {"NUMBA_CACHE_DIR": folder} if cold else {}
        environment = os.environ | cache | {"PYTHONDONTWRITEBYTECODE": ""}  # as users have it
        command = [python, *arguments]
        start = time.perf_counter()
        subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
        return time.perf_counter() - start


if __name__ == "__main__":
    pythons = [sys.executable, str(Path(sys.argv[1]).absolute())]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    workers = [subprocess.Popen([python, HERE / "cases.py"], **pipes) for python in pythons]
    print("The rate over the release's, and for a pass the share of the baseline: ours and theirs")
    baseline = NI * NJ / baseline_rate()
    for name in *CASES, SMALL_CALL:
        ours, theirs = in_turns(name, workers)
        shares = f"  {baseline / ours:.3f}  {baseline / theirs:.3f}" if name in PASSES else ""
        print(f"  {name:40} {theirs / ours:.2f}{shares}", flush=True)
    for worker in workers:
        worker.communicate()

    run = "-m", "host", "run", HERE.parent / "plummer.yaml"
    works = {python: lambda python=python: seconds_of_call(python, *run) for python in pythons}
    warm = best_in_turns(works, 2)
    print(f"plummer.yaml's wall time over the release's: {warm[pythons[0]] / warm[pythons[1]]:.2f}")
    cold = [[seconds_of_call(python, *run, cold=True) for python in pythons] for _ in range(5)]
    ours, theirs = map(median, zip(*cold, strict=True))
    print(f"The same with nothing compiled: {ours / theirs:.2f}, at {ours:.0f} s")
