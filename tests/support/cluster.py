"""A real Dask scheduler with two workers, on the loopback interface."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path


def wait_for(condition, seconds=120):
    for _ in range(int(seconds * 50)):
        if condition():
            return
        time.sleep(0.02)
    raise TimeoutError(condition)


@contextmanager
def dask_cluster(folder):
    """Yields the scheduler's address and the workers' processes."""
    from distributed import Client

    file, processes = Path(folder, "scheduler.json"), []

    def start(*arguments):
        local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        command = [sys.executable, "-m", "dask", *arguments, *local, "--scheduler-file", file]
        processes.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0")
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        for _ in range(2):
            start("worker", "--nthreads", "1", "--no-nanny")
        address = json.loads(file.read_text())["address"]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()
