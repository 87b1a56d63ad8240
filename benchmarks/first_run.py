"""What the compiling helper saves of a first run: python benchmarks/first_run.py"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

RUN_FILE = Path(__file__).resolve().parents[1] / "plummer.yaml"
COMMAND = "from host.cli.app import main; main()"
NO_HELPER = (
    "from contextlib import nullcontext; from host.driver import first_run\n"
    "first_run.compiling_with_help = nullcontext\n"
)


def cold_seconds(code: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"NUMBA_CACHE_DIR": folder}
        command = [sys.executable, "-c", code, "run", RUN_FILE]
        start = time.perf_counter()
        subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
        return time.perf_counter() - start


if __name__ == "__main__":
    turns = [[cold_seconds(COMMAND), cold_seconds(NO_HELPER + COMMAND)] for _ in range(3)]
    helped, alone = map(min, zip(*turns, strict=True))
    print(f"plummer.yaml with nothing compiled, with the helper over without: {helped / alone:.2f}")
