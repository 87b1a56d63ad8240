"""Where the points of a sweep run: in local processes, or on a Dask cluster.

Both yield each job's key with its result as it finishes, or with the exception that ended it.
"""

import multiprocessing
import os
import signal
import threading
import warnings
from collections import Counter, deque
from collections.abc import Generator, Mapping
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Future,
    ProcessPoolExecutor,
    wait,
)
from contextlib import suppress
from multiprocessing import connection
from typing import Any, cast

from host.engines.scheduler import Cluster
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
    waiting = deque(jobs)
    deaths = Counter[str]()
    others = set(multiprocessing.active_children())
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
                key, worker = running.pop(future)
                error = future.exception()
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
    """Each job goes to a worker that is free and can take it. Dask would also pick paused ones.

    A worker that pauses keeps its job, since it may yet finish it. Another may get it as well.
    """
    to_do, deaths = dict(jobs), Counter[str]()
    running: dict[Any, tuple[str, str]] = {}
    with Cluster(address, lambda note: warnings.warn(note, stacklevel=1)) as cluster:
        from distributed import wait as wait_for

        while to_do:
            ready = cluster.wait(unless=lambda: any(future.done() for future in running))
            for future, (key, worker) in list(running.items()):
                outcome = _outcome(future)
                lost = outcome is None and worker not in ready and worker not in cluster.away
                if lost:
                    deaths[key] += 1
                    if deaths[key] >= TRIES:
                        outcome = ConnectionError(f"its worker was lost {TRIES} times")
                if lost or outcome is not None:
                    del running[future]  # which lets Dask forget it
                if outcome is not None and key in to_do:
                    del to_do[key]
                    yield key, outcome
            free = Counter(ready) - Counter(worker for _, worker in running.values())
            in_hand = {key for key, worker in running.values() if worker in ready}
            for worker, key in zip(
                free.elements(), (k for k in to_do if k not in in_hand), strict=False
            ):
                future = cluster.client.submit(work, *jobs[key], workers=[worker], pure=False)
                running[future] = key, worker
            if running and to_do:
                with suppress(TimeoutError, CancelledError):
                    wait_for(list(running), timeout=1, return_when=FIRST_COMPLETED)


def _outcome(future: Any) -> dict[str, Any] | BaseException | None:
    """None if there is none yet, or if it went with its worker or the scheduler."""
    with suppress(OSError, CancelledError):
        if future.status in ("finished", "error"):
            return cast(BaseException, future.exception(timeout=5)) or future.result(timeout=5)
    return None
