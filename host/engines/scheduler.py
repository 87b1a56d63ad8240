"""A Dask cluster: whether it runs our code, and which of its workers can take work now."""

import logging
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple, Self

from host.errors import HardwareFailure, InputError

CONNECT_SECONDS = 10
WAIT_SECONDS = 60  # for a worker when there is none, and for one that has fallen silent
_INSTALL = "use the same Python and grape6-sim there as here"


class _Worker(NamedTuple):
    """What the scheduler knows of one."""

    status: str
    silent_seconds: float
    threads: int
    identity: str  # an address may pass to another process
    versions: dict[str, Any]


def _other_python(versions: dict[str, Any]) -> str | None:
    """From the versions that Dask reports. Our questions would crash another minor version."""
    theirs = ".".join(versions["host"]["python"].split(".")[:2])
    ours = f"{sys.version_info.major}.{sys.version_info.minor}"
    return None if theirs == ours else f"runs Python {theirs}, not {ours}"


def _questions() -> tuple[Callable[[], str | None], Callable[[Any], dict[str, Any]]]:
    """They are local and import for themselves, so they travel as bytecode, and need none of us."""

    def installed() -> str | None:
        """The version, with a hash of the sources, since two checkouts share a version."""
        from hashlib import sha256
        from importlib import import_module, metadata
        from pathlib import Path

        try:
            folders = [Path(import_module(name).__path__[0]) for name in ("grape6", "host")]
        except (ImportError, AttributeError):  # the last, for somebody else's host.py
            return None
        files = (file for folder in folders for file in sorted(folder.rglob("*.py")))
        digest = sha256("".join(file.read_text("utf-8") for file in files).encode()).hexdigest()
        found = next(iter(metadata.distributions(name="grape6-sim")), None)
        return f"{found.version if found else ''} (sources {digest[:8]})".lstrip()

    def workers(dask_scheduler: Any) -> dict[str, Any]:
        from time import time

        return {
            at: (w.status.name, time() - w.last_seen, w.nthreads, w.server_id, w.versions)
            for at, w in dask_scheduler.workers.items()
        }

    return installed, workers


_installed, _workers = _questions()


class Cluster:
    def __init__(self, address: str, say: Callable[[str], None]) -> None:
        try:
            from distributed import Client
        except ImportError:
            advice = 'install it with: pip install ".[dask]"'
            raise InputError(f"--scheduler needs Dask; {advice}") from None
        # It would log the tracebacks of every attempt to reach a lost scheduler, which we report.
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL + 1)
        try:
            with warnings.catch_warnings():  # we compare the versions that matter ourselves
                warnings.filterwarnings("ignore", "Mismatched versions")
                self.client = Client(address, timeout=CONNECT_SECONDS)
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
        self.address, self.say = address, say
        self.ours = _installed()
        self.listed: dict[str, _Worker] = {}
        self.unfit: dict[str, str | None] = {}  # for each worker that was asked, what it lacks
        self.away: dict[str, str] = {}  # those that are listed and can take no work, and why

    def __enter__(self) -> Self:
        try:
            if fault := self._scheduler_python() or self._fault(self._ask_scheduler(_installed)):
                raise InputError(f"the Dask scheduler at {self.address} {fault}; {_INSTALL}")
        except BaseException:
            self.client.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.client.close()

    def _fault(self, theirs: str | None) -> str | None:
        if theirs is None:
            return "lacks the package grape6-sim"
        same = str(self.ours).endswith(theirs) or theirs.endswith(
            str(self.ours)
        )  # may lack a version
        return None if same else f"has another version of grape6-sim: {theirs}, not {self.ours}"

    def _within(self, seconds: float, call: Callable[[], Any]) -> Any:
        """Dask's own calls would wait for ever on a process that is frozen."""

        async def answer() -> Any:
            return await call()

        return self.client.sync(answer, callback_timeout=seconds)

    def _from_scheduler(self, call: Callable[[], Any]) -> Any:
        try:
            if self.client.status == "running":
                return self._within(WAIT_SECONDS, call)
        except (OSError, RuntimeError, AttributeError):  # the last, if it closes meanwhile
            pass
        raise HardwareFailure(f"the Dask scheduler at {self.address} is gone, or does not answer")

    def _scheduler_python(self) -> str | None:
        """Its fault, if it has one. This request is Dask's own, and holds no code."""
        return _other_python(self._from_scheduler(lambda: self.client.scheduler.versions()))

    def _ask_scheduler(self, question: Callable[..., Any]) -> Any:
        # Each time, since the client connects by itself to a new scheduler at the same address.
        if fault := self._scheduler_python():
            raise HardwareFailure(f"the Dask scheduler at {self.address} now {fault}; {_INSTALL}")
        return self._from_scheduler(lambda: self.client.run_on_scheduler(question))

    def _list_workers(self) -> None:
        before = {at: worker.identity for at, worker in self.listed.items()}
        self.listed = {at: _Worker(*state) for at, state in self._ask_scheduler(_workers).items()}
        for at, worker in self.listed.items():
            if worker.identity != before.get(at):
                self.unfit.pop(at, None)
                if fault := _other_python(worker.versions):
                    self.unfit[at] = fault

    def _obstacle(self, worker: str) -> str | None:
        if fault := self.unfit.get(worker):
            return fault
        status = self.listed[worker].status
        if status == "paused":
            return "is paused, as when its memory runs short"
        if status != "running":
            return f"is {status}"
        if self.listed[worker].silent_seconds > WAIT_SECONDS:
            return "does not answer"
        if worker not in self.unfit:
            try:
                theirs = self._within(
                    CONNECT_SECONDS, lambda: self.client.run(_installed, workers=[worker])
                )
                self.unfit[worker] = self._fault(theirs[worker])
            except (OSError, KeyError):
                return "does not answer"
        return self.unfit[worker]

    def ready(self) -> dict[str, int]:
        """The threads of each worker that can take work. The others get a warning."""
        self._list_workers()
        before, obstacles = self.away, {at: self._obstacle(at) for at in self.listed}
        self.away = {at: why for at, why in obstacles.items() if why}
        ready = {at: worker.threads for at, worker in self.listed.items() if at not in self.away}
        for at, why in self.away.items() if ready else ():
            if before.get(at) != why:
                self.say(f"The Dask worker at {at} {why}; the others do its share.")
        return ready

    def wait(self, unless: Callable[[], bool] = lambda: False) -> dict[str, int]:
        """As `ready`, once there is one."""
        start, told = time.monotonic(), False
        while not (ready := self.ready()) and not unless():
            why = "; ".join(f"{at} {why}" for at, why in self.away.items()) or "it has none"
            if self.away and all(map(self.unfit.get, self.away)):
                raise HardwareFailure(f"no Dask worker can be used: {why}; {_INSTALL}")
            if time.monotonic() - start > WAIT_SECONDS:
                raise HardwareFailure(
                    f"no worker came for {WAIT_SECONDS} s to {self.address}: {why}"
                )
            if not told:
                self.say(f"Waiting up to {WAIT_SECONDS} s for a worker of {self.address}: {why}.")
            told = True
            time.sleep(0.2)
        return ready
