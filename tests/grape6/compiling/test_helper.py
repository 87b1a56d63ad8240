import os
import subprocess
import sys
from pathlib import Path

import psutil

from tests.support.cluster import has_ended, wait_for

ENDLESS = """
import pathlib, time
pathlib.Path({started!r}).touch()
time.sleep(1000)
"""
PARENT = """
import time
from numba.core import event
from grape6.compiling.helper import helped_by

with helped_by("endless", []):
    event.start_event("numba:compile")
    time.sleep(1000)
"""


def test_a_helper_ends_with_a_parent_that_is_killed(tmp_path):
    Path("endless.py").write_text(ENDLESS.format(started=str(tmp_path / "started")))
    paths = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    environment = os.environ | {"NUMBA_CACHE_DIR": "cache", "PYTHONPATH": paths}
    with subprocess.Popen([sys.executable, "-c", PARENT], env=environment) as parent:
        try:
            wait_for(Path("started").exists)
            (helper,) = psutil.Process(parent.pid).children()
        finally:
            parent.kill()
    try:
        wait_for(lambda: has_ended(helper), 30)
    finally:
        if not has_ended(helper):
            helper.kill()
