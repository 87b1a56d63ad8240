"""Our threads beside those of a caller: its forks, its Python threads and its own numba."""

import ctypes
import multiprocessing
import os
import platform
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pytest
from numba.core.compiler_lock import global_compiler_lock
from threadpoolctl import threadpool_info, threadpool_limits

from grape6.compiling.jit import routine
from grape6.compiling.threads import on_threads, parts_for, share
from host import run
from host.output import plots
from host.workloads.fmm import far_field
from tests.support.systems import ask, bits, cloud, loaded

CALLER = """
import multiprocessing
from concurrent.futures import ThreadPoolExecutor
import numba
from host import run

def job(_):
    return run({"particles": {"n": 256}, "integrator": {"t_end": 1/64}}, threads=2)["state_sha256"]

found = {job(0)}
with multiprocessing.get_context("fork").Pool(2) as pool:
    found.update(pool.map(job, range(2)))
numba.set_num_threads(1)  # which starts numba's own threads
with ThreadPoolExecutor(3) as threads:
    found.update(threads.map(job, range(6)))
found.add(job(0))
with multiprocessing.get_context("fork").Pool(2) as pool:
    found.update(pool.map(job, range(2)))
print(len(found), numba.get_num_threads())
"""


@pytest.mark.parametrize("layer", ["omp", "workqueue"])
def test_forks_and_python_threads_on_each_threading_layer(layer):
    variables = os.environ | {"NUMBA_THREADING_LAYER": layer, "NUMBA_NUM_THREADS": "2"}
    done = subprocess.run(
        [sys.executable, "-c", CALLER], env=variables, capture_output=True, text=True, timeout=300
    )
    if "No threading layer could be loaded" in done.stderr:
        pytest.skip(f"numba has no {layer} here")
    assert (done.returncode, done.stdout) == (0, "1 1\n"), done.stderr


LARGE_NODE = """
import threading
from host import run

run({"particles": {"n": 16384}, "integrator": {"t_end": 0.002}})
print(threading.active_count())
"""


@pytest.mark.long
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces this limit")
def test_the_threads_of_a_large_node_fit_under_a_limit_on_addresses():
    # As with 128 processors, for which glibc allows 1024 heaps.
    variables = os.environ | {"NUMBA_NUM_THREADS": "128", "MALLOC_ARENA_MAX": "1024"}
    command = ["sh", "-c", 'ulimit -v 4000000 && exec "$@"', "sh", sys.executable, "-c", LARGE_NODE]
    done = subprocess.run(command, env=variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert 1 < int(done.stdout) <= 19


def test_every_part_is_done_once_whatever_their_number():
    @routine
    def count(arguments, part, parts):
        arguments[0][part] += parts
        return 0.0

    for parts in range(2, 40):
        done = np.zeros(40, np.int64)
        with on_threads(parts):
            for _ in range(100):
                share(count, (done,), 40, 10**6)
        assert done.tolist() == [100 * parts] * parts + [0] * (40 - parts)


def test_only_a_large_job_has_more_parts_than_threads():
    with on_threads(2):
        sizes = (1, 10**6), (1000, 1), (48, 1000), (128, 1000), (10**6, 1000)
        assert [parts_for(*size) for size in sizes] == [1, 1, 2, 4, 32]
    assert parts_for(10**6, 1000) == 1


@pytest.mark.parametrize("threads", [1, 2])
def test_the_caller_s_rounding_mode_stays_and_changes_no_bit(threads):
    libc, particles = ctypes.CDLL(None), cloud(200)
    upward = 0x800 if platform.machine() == "x86_64" else 0x400000
    usual = bits(ask(loaded(particles, threads=threads), particles))
    assert libc.fesetround(upward) == 0
    try:
        found, mode = bits(ask(loaded(particles, threads=threads), particles)), libc.fegetround()
    finally:
        libc.fesetround(0)
    assert (mode, found) == (upward, usual)


def test_runs_in_two_threads_leave_blas_and_matplotlib_as_they_were():
    settings = {"workload": {"name": "fmm", "order": 4, "height": 3}, "integrator": {"t_end": 0}}
    with threadpool_limits(2), mpl.rc_context({"axes.titlesize": 5}):
        before = threadpool_info()
        with ThreadPoolExecutor(2) as threads:
            list(threads.map(lambda out: run(settings, out), "ab"))
        assert (threadpool_info()[: len(before)], mpl.rcParams["axes.titlesize"]) == (before, 5)
    assert Path("a/run.png").read_bytes() == Path("b/run.png").read_bytes()


@pytest.mark.parametrize("lock", [global_compiler_lock, plots._STYLE, far_field._BLAS_LIMIT])
def test_a_fork_waits_for_a_lock_that_another_thread_holds(lock):
    held = threading.Event()

    def hold():
        with lock:
            held.set()
            time.sleep(0.2)

    threading.Thread(target=hold).start()
    held.wait()
    child = multiprocessing.get_context("fork").Process(target=lock.acquire, daemon=True)
    child.start()
    child.join(20)
    assert child.exitcode == 0


def test_an_interrupt_while_a_thread_starts_does_not_block_the_exit():
    code = """
import threading
from grape6.compiling import threads

def start_and_interrupt(thread, start=threading.Thread.start):
    start(thread)
    raise KeyboardInterrupt

threading.Thread.start = start_and_interrupt
try:
    threads._submit(lambda: None)
except KeyboardInterrupt:
    print("interrupted")
"""
    said = subprocess.check_output([sys.executable, "-c", code], text=True, timeout=120)
    assert said == "interrupted\n"
