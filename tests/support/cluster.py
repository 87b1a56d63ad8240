"""A real Dask scheduler with its workers, on the loopback interface."""

import json
import os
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
def dask_cluster(folder, workers=(None, None), scheduler=None):
    """Yields the address, and the processes of the workers and of the scheduler.

    Each is given as a folder that comes first on its Python's path, or as None.
    """
    from distributed import Client

    file, processes = Path(folder, "scheduler.json"), []

    def start(path, *arguments):
        variables = os.environ | ({"PYTHONPATH": str(path)} if path else {})
        local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        command = [sys.executable, "-m", "dask", *arguments, *local, "--scheduler-file", file]
        processes.append(
            subprocess.Popen(command, cwd=folder, env=variables, stderr=subprocess.DEVNULL)
        )

    try:
        start(scheduler, "scheduler", "--port", "0")
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        for path in workers:
            start(path, "worker", "--nthreads", "1", "--no-nanny")
        address = json.loads(file.read_text())["address"]
        with Client(address, set_as_default=False) as client:
            wait_for(lambda: len(client.nthreads()) == len(workers))
        yield address, processes[1:], processes[0]
    finally:
        for process in processes:
            process.kill()
            process.wait()
