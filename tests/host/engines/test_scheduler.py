"""What runs and sweeps do about a real Dask cluster that is in trouble."""

import csv
import shutil
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from distributed import Client

from host import HardwareFailure, run, sweep
from host.hermite.block_steps import Hermite
from tests.conftest import ROOT
from tests.support.cluster import dask_cluster, wait_for

pytestmark = pytest.mark.long

RUN = {"particles": {"n": 32}, "integrator": {"t_end": 1 / 16}}
SWEEP = {"base": RUN, "grid": {"particles.seed": [1, 2, 3, 4]}}


@pytest.fixture(autouse=True)
def _files(_away_from_the_checkout):
    Path("run.yaml").write_text(str(RUN))
    Path("sweep.yaml").write_text(str(SWEEP))


def be_impatient(monkeypatch):
    monkeypatch.setattr("host.engines.scheduler.WAIT_SECONDS", 3)
    monkeypatch.setattr("host.engines.scheduler.CONNECT_SECONDS", 3)


def statuses(folder="results/sweep"):
    with Path(folder, "sweep.csv").open() as file:
        return [row["status"] for row in csv.DictReader(file)]


def without_the_package():
    Path("lacking").mkdir()
    Path("lacking/sitecustomize.py").write_text("import sys\nsys.modules['grape6'] = None\n")
    return Path("lacking").resolve()


def with_another_version():
    for package in "grape6", "host":
        shutil.copytree(ROOT / package, Path("other", package))
    with Path("other/grape6/spec.py").open("a") as file:
        file.write("TICKS_PER_CLOCK = 999\n")
    return Path("other").resolve()


def pause(address, count):
    """As Dask does when a worker's memory runs short."""

    def limit(dask_worker, share):
        dask_worker.memory_manager.memory_pause_fraction = share

    def paused():
        return sum(w["status"] == "paused" for w in client.scheduler_info()["workers"].values())

    with Client(address, set_as_default=False) as client:
        for k, worker in enumerate(sorted(client.nthreads())):
            client.run(limit, share=1e-9 if k < count else 0.9, workers=[worker])
        wait_for(lambda: paused() == count)


def in_block_3(monkeypatch, action):
    step = Hermite.step

    def stepping(hermite, *until):
        if hermite.block_steps == 3:
            be_impatient(monkeypatch)
            action()
        return step(hermite, *until)

    monkeypatch.setattr(Hermite, "step", stepping)


def test_paused_workers_are_gone_round_or_awaited_aloud(cli, tmp_path, monkeypatch):
    with dask_cluster(tmp_path) as (address, *_):
        pause(address, 1)
        with pytest.warns(UserWarning, match="is paused.*the others do its share"):
            assert run(RUN, scheduler=address) == run(RUN)
        status, _, said = cli("sweep", "sweep.yaml", "--scheduler", address, "--out", "one")
        assert (status, said.count("is paused"), statuses("one")) == (0, 1, ["ok"] * 4)

        pause(address, 2)
        be_impatient(monkeypatch)
        for command in "run", "sweep":
            status, _, said = cli(command, f"{command}.yaml", "--scheduler", address)
            assert status == 1 and "Waiting up to 3 s" in said and said.count("is paused") == 4
        assert statuses() == ["pending"] * 4


def test_a_worker_that_freezes_in_a_run_is_gone_round(tmp_path, monkeypatch):
    expected = run(RUN)
    with dask_cluster(tmp_path) as (address, workers, _), pytest.warns(match="does not answer"):
        in_block_3(monkeypatch, lambda: workers[0].send_signal(signal.SIGSTOP))
        assert run(RUN, scheduler=address) == expected


def test_a_sweep_with_no_workers_says_so_and_gives_up(cli, tmp_path, monkeypatch):
    with dask_cluster(tmp_path, workers=()) as (address, *_):
        be_impatient(monkeypatch)
        status, _, said = cli("sweep", "sweep.yaml", "--scheduler", address)
    assert f"Waiting up to 3 s for a worker of {address}: it has none." in said
    assert (status, "Still to do: 4 points" in said, statuses()) == (1, True, ["pending"] * 4)


@pytest.mark.parametrize(
    ("python", "fault"),
    [(without_the_package, "lacks the package"), (with_another_version, "has another version")],
)
@pytest.mark.parametrize("who", ["scheduler", "worker"])
def test_a_missing_package_or_another_version_is_named(cli, tmp_path, python, fault, who):
    parts = (
        {"scheduler": python(), "workers": ()} if who == "scheduler" else {"workers": [python()]}
    )
    with dask_cluster(tmp_path, **parts) as (address, *_):
        for command in "run", "sweep":
            status, _, said = cli(command, f"{command}.yaml", "--scheduler", address)
            assert status == (2 if who == "scheduler" else 1)
            assert f"Dask {who}" in said and fault in said and "was lost" not in said
    assert statuses() == ["pending"] * 4


def test_a_sweep_that_loses_its_scheduler_has_the_rest_still_to_do(cli, tmp_path):
    with (
        dask_cluster(tmp_path, workers=[None, without_the_package()]) as (address, _, scheduler),
        pytest.warns(match="lacks the package"),
        pytest.raises(HardwareFailure, match="is gone"),
    ):
        sweep(SWEEP, "results/sweep", scheduler=address, progress=lambda _: scheduler.kill())
    assert statuses() == ["ok"] + ["pending"] * 3
    assert (cli("sweep", "sweep.yaml", "--processes", 1)[0], statuses()) == (0, ["ok"] * 4)


def test_a_run_that_loses_its_scheduler_does_not_blame_a_worker(cli, tmp_path, monkeypatch):
    with dask_cluster(tmp_path, workers=[None]) as (address, workers, scheduler):
        in_block_3(monkeypatch, lambda: (scheduler.kill(), workers[0].kill()))
        status, _, said = cli("run", "run.yaml", "--scheduler", address)
    assert (status, "is gone" in said, "was lost" in said) == (1, True, False)


def test_a_point_outlasts_short_pauses_of_its_worker(tmp_path):
    def pausing():
        for _ in range(4):
            pause(address, 1)
            time.sleep(1.2)
            pause(address, 0)

    def gated(dask_worker):  # the point ends only once the pauses are over
        from host.runs.run import Run

        def complete(*_, real=Run.complete):
            Path("started").touch()
            while not Path("over").exists():
                time.sleep(0.05)
            return real(*_)

        Run.complete = complete

    with dask_cluster(tmp_path, workers=[None]) as (address, *_), ThreadPoolExecutor() as other:
        with Client(address, set_as_default=False) as client:
            client.run(gated)
        done = other.submit(lambda: wait_for(Path("started").exists) or pausing())
        done.add_done_callback(lambda _: Path("over").touch())
        with pytest.warns(match="is paused"):
            rows = sweep({"base": RUN, "grid": {"particles.seed": [1]}}, "out", scheduler=address)
    assert (done.result(), rows[0]["status"]) == (None, "ok")
