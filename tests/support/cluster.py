"""A real Dask scheduler with its workers, on the loopback interface."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import psutil


def wait_for(condition, seconds=120):
    for _ in range(int(seconds * 50)):
        if condition():
            return
        time.sleep(0.02)
    raise TimeoutError(condition)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def _start(folder, python, *arguments):
    """`python` is another Python's program, a folder that comes first on ours' path, or None."""
    program = python if python and python.is_file() else sys.executable
    variables = os.environ | ({"PYTHONPATH": str(python)} if python and python.is_dir() else {})
    local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    command = [program, "-m", "dask", *arguments, *local, "--scheduler-file", "scheduler.json"]
    return subprocess.Popen(command, cwd=folder, env=variables, stderr=subprocess.DEVNULL)


def start_worker(folder, python, *options):
    return _start(folder, python, "worker", "--nthreads", "1", "--no-nanny", *options)


@contextmanager
def dask_cluster(folder, workers=(None, None), scheduler=None):
    """Yields the address, and the processes of the workers and of the scheduler.

    Each is given by its Python, as for `_start`.
    """
    from distributed import Client

    file, processes = Path(folder, "scheduler.json"), []
    try:
        processes.append(_start(folder, scheduler, "scheduler", "--port", "0"))
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        processes += [start_worker(folder, python) for python in workers]
        address = json.loads(file.read_text())["address"]
        with Client(address, set_as_default=False) as client:
            wait_for(lambda: len(client.nthreads()) == len(workers))
        yield address, processes[1:], processes[0]
    finally:
        for process in processes:
            process.kill()
            process.wait()
