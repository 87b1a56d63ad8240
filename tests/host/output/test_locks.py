"""Folders on a file system with no flock, which several computers share."""

import errno
import os
import shlex
import subprocess
import sys
from datetime import datetime
from pathlib import Path

import pytest

from host import InputError
from host.output.folder import locked

RUN = {"particles": {"n": 8}, "integrator": {"t_end": 0}}
KILLED = """
import errno, fcntl, os, pathlib, socket, sys

def flock(*_):
    raise OSError(errno.ENOSYS, "")

fcntl.flock = flock
if sys.argv[1:]:
    socket.gethostname = lambda: sys.argv[1]
from host.output.folder import locked

with locked(pathlib.Path("my out")):
    print(os.getpid(), flush=True)
    os.kill(os.getpid(), 9)
"""


def without_flock(monkeypatch, number=errno.ENOSYS):
    def flock(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr("fcntl.flock", flock)


def killed_job(*host):
    return int(subprocess.run([sys.executable, "-c", KILLED, *host], capture_output=True).stdout)


@pytest.mark.parametrize(
    ("command", "settings", "option"),
    [
        ("run", RUN, "--resume"),
        ("sweep", {"base": RUN, "grid": {"particles.seed": [1]}}, "--processes=1"),
    ],
)
def test_a_job_killed_elsewhere_is_named_with_the_way_out(
    cli, monkeypatch, command, settings, option
):
    Path("file.yaml").write_text(str(settings))
    pid = killed_job("node17")
    os.utime("my out/.lock", (then := datetime(2020, 3, 4, 5, 6).timestamp(), then))
    without_flock(monkeypatch)
    status, _, said = cli(command, "file.yaml", "--out", "my out", option)
    assert status == 2 and "wait" not in said
    assert f"process {pid} on node17 since 2020-03-04 05:06" in said
    subprocess.run(shlex.split(said.rpartition("try again: ")[2]), check=True)
    assert cli(command, "file.yaml", "--out", "my out", option)[0] == 0


def test_a_job_killed_on_this_computer_blocks_nothing(monkeypatch):
    killed_job()
    without_flock(monkeypatch)
    with locked(Path("my out")):
        assert Path("my out/.lock").read_text().split()[0] == str(os.getpid())


@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_marker_keeps_others_out_until_it_is_released(monkeypatch, number):
    without_flock(monkeypatch, number)
    with (
        locked(Path("out")),
        pytest.raises(InputError, match=f"locked by process {os.getpid()} on "),
        locked(Path("out")),
    ):
        pass
    assert list(Path("out").iterdir()) == []


def test_the_empty_file_that_a_computer_with_flock_leaves(monkeypatch):
    with locked(Path("out")):
        pass
    without_flock(monkeypatch)
    with pytest.raises(InputError, match=r"unknown process since .*: rm .*"), locked(Path("out")):
        pass
