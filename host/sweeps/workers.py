"""Where the points of a sweep run: in local processes, or on a Dask cluster.

Both yield each job's key with its result as it finishes, or with the exception that ended it.
"""

import multiprocessing
import os
import signal
import threading
from collections import Counter, deque
from collections.abc import Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ProcessPoolExecutor, wait
from multiprocessing import connection
from typing import Any

from host.engines.scheduler import connect
from host.sweeps.points import work

Jobs = Mapping[str, tuple[str, dict[str, Any]]]
Outcomes = Generator[tuple[str, dict[str, Any] | BaseException], None, None]

TRIES = 3  # of a point whose worker dies


def _become_worker() -> None:
    """The parent answers Ctrl-C, and no worker outlives it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        connection.wait([parent.sentinel])
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _new_worker() -> ProcessPoolExecutor:
    """A pool of one, so that a death takes no other point along."""
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _become_worker)


def locally(jobs: Jobs, processes: int) -> Outcomes:
    waiting, deaths, others = deque(jobs), Counter[str](), set(multiprocessing.active_children())
    idle = [_new_worker() for _ in range(min(processes, len(jobs)))]
    running: dict[Future[dict[str, Any]], tuple[str, ProcessPoolExecutor]] = {}
    try:
        while waiting or running:
            while waiting and idle:
                worker = idle.pop()
                try:
                    future = worker.submit(work, *jobs[waiting[0]])
                    running[future] = waiting.popleft(), worker
                except BrokenExecutor:  # it died between two points
                    idle.append(_new_worker())
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                (key, worker), error = running.pop(future), future.exception()
                died = isinstance(error, BrokenExecutor)
                idle.append(_new_worker() if died else worker)
                deaths[key] += died
                if died and deaths[key] < TRIES:
                    waiting.appendleft(key)
                else:
                    yield key, error or future.result()
    finally:
        for process in set(multiprocessing.active_children()) - others:
            process.terminate()
        for worker in [*idle, *(worker for _, worker in running.values())]:
            worker.shutdown(cancel_futures=True)


def on_cluster(jobs: Jobs, address: str) -> Outcomes:
    """The scheduler gives the points of a lost worker to another."""
    with connect(address) as client:
        from distributed import as_completed

        keys = {client.submit(work, *job, pure=False): key for key, job in jobs.items()}
        for future in as_completed(keys, loop=client.loop):
            try:
                outcome = future.result()
            except Exception as error:
                outcome = error
            yield keys[future], outcome
