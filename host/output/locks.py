"""The lock on a folder of results: the system's own, or else a marker file.

The system lifts its own lock however the holder ends. A marker outlives a killed process, and only
the holder's computer can tell that it is stale.
"""

import shlex
import tempfile
from datetime import datetime
from pathlib import Path

from filelock import BaseFileLock, FileLock, SoftFileLock, Timeout, lock_descriptor

from host.errors import InputError


def _has_system_locks(folder: Path) -> bool:
    """Some Lustre and NFS mounts have none, and each says so with another error."""
    with tempfile.TemporaryFile(dir=folder) as file:
        try:
            lock_descriptor(file.fileno(), blocking=False)
        except OSError:
            return False
    return True


def _holder(marker: Path) -> str:
    """filelock writes the process's number on the first line, and its computer on the second."""
    try:
        since = datetime.fromtimestamp(marker.stat().st_mtime).astimezone()
        pid, host, *_ = *marker.read_text("ascii", "replace").split(), "", ""
    except OSError:
        return "an unknown process"
    host = host.partition("?pidns")[0]  # filelock's suffix for a container
    known = pid.isdecimal() and host and host.isprintable()
    who = f"process {pid:.10} on {host:.253}" if known else "an unknown process"
    return f"{who} since {since:%Y-%m-%d %H:%M %Z}"


def take_lock(folder: Path) -> BaseFileLock:
    path, by_system = folder / ".lock", _has_system_locks(folder)
    lock = FileLock(path, timeout=0) if by_system else SoftFileLock(path, timeout=0)
    try:
        lock.acquire()
    except Timeout:
        if by_system:
            message = f"another run is using {folder}; wait for it, or choose another folder"
        else:
            message = (
                f"{folder} has been locked by {_holder(path)}. This file system has no flock, so "
                "a job that was killed leaves its lock behind. If that job has ended, remove the "
                f"lock and try again: rm {shlex.quote(str(path.absolute()))}"
            )
        raise InputError(message) from None
    return lock
