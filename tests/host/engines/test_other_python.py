"""A real Dask cluster of which a part runs another minor version of Python.

Our code would crash that part. `make test-long` names such a Python in OTHER_PYTHON.
"""

import os
import platform
import subprocess
import warnings
from pathlib import Path

import pytest
from distributed import Client

from host import run, sweep
from host.engines.scheduler import Cluster
from tests.support.cluster import dask_cluster, start_worker, wait_for

pytestmark = pytest.mark.long

RUN = {"particles": {"n": 32}, "integrator": {"t_end": 1 / 16}}
SWEEP = {"base": RUN, "grid": {"particles.seed": [1, 2]}}


@pytest.fixture
def other():
    if not (named := os.environ.get("OTHER_PYTHON")):
        pytest.skip("OTHER_PYTHON does not name another minor version of Python, with Dask")
    return Path(named)


@pytest.fixture
def fault(other):
    theirs = subprocess.check_output([other, "--version"], text=True).split()[1]
    theirs, ours = (v.rpartition(".")[0] for v in (theirs, platform.python_version()))
    assert theirs != ours
    return f"runs Python {theirs}, not {ours}"


def workers_that_answer(address):
    with warnings.catch_warnings(action="ignore"), Client(address, set_as_default=False) as client:
        return list(client.get_versions()["workers"])


@pytest.mark.parametrize(("who", "status"), [("scheduler", 2), ("worker", 1)])
def test_it_is_named_and_lives_on(cli, tmp_path, other, fault, who, status):
    Path("run.yaml").write_text(str(RUN))
    Path("sweep.yaml").write_text(str(SWEEP))
    scheduler = other if who == "scheduler" else None
    with dask_cluster(tmp_path, [other], scheduler) as (address, *_):
        for command in "run", "sweep":
            ended, _, said = cli(command, f"{command}.yaml", "--scheduler", address)
            assert (ended, f"Dask {who}" in said, fault in said) == (status, True, True)
        assert len(workers_that_answer(address)) == 1


def test_the_other_workers_do_its_share(tmp_path, other, fault):
    with dask_cluster(tmp_path, [other, None]) as (address, *_):
        with pytest.warns(UserWarning, match=fault):
            assert run(RUN, scheduler=address) == run(RUN)
        with pytest.warns(UserWarning, match=fault):
            assert [row["status"] for row in sweep(SWEEP, "out", scheduler=address)] == ["ok"] * 2
        assert len(workers_that_answer(address)) == 2


def test_a_worker_that_joins_later_at_a_known_address_is_checked_too(tmp_path, other, fault):
    with (
        dask_cluster(tmp_path, [None]) as (address, workers, _),
        Cluster(address, print) as cluster,
    ):
        (place,) = cluster.ready()
        workers[0].kill()
        wait_for(lambda: not cluster.client.nthreads())
        with start_worker(tmp_path, other, "--worker-port", place.rpartition(":")[2]) as later:
            try:
                wait_for(lambda: workers_that_answer(address))
                assert (cluster.ready(), cluster.away) == ({}, {place: fault})
                assert workers_that_answer(address) == [place]
            finally:
                later.kill()
