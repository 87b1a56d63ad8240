"""What the benchmarks share. Only ratios within one run mean anything."""

import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Mapping
from pathlib import Path


def best_seconds(work: Callable[[], object], repeats: int) -> float:
    work()
    best = float("inf")
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        best = min(best, time.perf_counter() - start)
    return best


def baseline_rate(processor: str = "native") -> float:
    """Interactions a second of baseline.c: plain doubles, vectorised by the C compiler."""
    with tempfile.TemporaryDirectory() as folder:
        program, source = Path(folder, "baseline"), Path(__file__).with_name("baseline.c")
        flags = "-O3", f"-march={processor}", "-ffast-math"
        subprocess.run(
            [os.environ.get("CC", "cc"), *flags, source, "-lm", "-o", program], check=True
        )
        return max(float(subprocess.check_output([program])) for _ in range(3))


def best_in_turns(works: Mapping[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """Taking turns, so that a busy spell of the computer cannot fall on one of them alone."""
    times = [{name: best_seconds(work, 4) for name, work in works.items()} for _ in range(rounds)]
    return {name: min(one[name] for one in times) for name in works}
