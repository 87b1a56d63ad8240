import csv
import json
import multiprocessing
import socket
from pathlib import Path

import pytest

from host import InputError, run, sweep
from host.settings.document import Document
from host.sweeps.points import read_points
from tests.conftest import FAULTS, ROOT
from tests.support.cluster import dask_cluster

BASE = {"particles": {"n": 64}, "integrator": {"t_end": 0.25}}
SEEDS = {"base": BASE, "grid": {"particles.seed": [1, 2, 3, 4, 5, 6]}}


def hashes(rows):
    return [row["state_sha256"] for row in rows]


@pytest.fixture(scope="module")
def expected():
    return hashes(run(BASE | {"particles": {"n": 64, "seed": seed}}) for seed in range(1, 7))


def test_a_grid_and_a_list_with_failed_points(cli):
    Path("base.yaml").write_text("particles: {n: 16}\nintegrator: {t_end: 1/8}\n")
    Path("s.yaml").write_text(
        "base: base.yaml\n"
        "list: [{machine.chips: 1}, {machine.chips: 0}, {particles.file: =absent.txt}]\n"
        "grid: {integrator: {eta: [1/50, 1e-2]}}\n"
    )
    status, out, err = cli("sweep", "s.yaml", "--processes", 1)
    with Path("results/s/sweep.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert (status, "6 points, 4 failed" in out, "Point 3 failed" in err) == (0, True, True)
    assert [row["status"] for row in rows] == ["ok"] * 2 + ["failed"] * 4
    assert [row["integrator.eta"] for row in rows] == ["0.02", "0.01"] * 3
    assert "machine.chips: must be greater" in rows[2]["error"]
    assert "no such file" in rows[4]["error"]
    assert rows[4]["particles.file"] == "'=absent.txt"
    assert rows[0]["state_sha256"] == run("base.yaml")["state_sha256"]
    assert float(rows[0]["time_split.host"]) > 0


def test_an_interrupted_sweep_goes_on_and_a_killed_worker_loses_nothing(expected):
    def interrupt(share):
        if share > 0.3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep(SEEDS, "out", processes=1, progress=interrupt)
    assert not multiprocessing.active_children()
    assert Path("out/sweep.csv").read_text().count("pending") == 4
    shares = []

    def kill_once(share):
        shares.append(share)
        for worker in multiprocessing.active_children() if len(shares) == 1 else ():
            worker.kill()

    assert hashes(sweep(SEEDS, "out", processes=2, progress=kill_once)) == expected
    assert len(shares) == 4


def test_on_a_dask_cluster_that_loses_a_worker(expected, tmp_path):
    with dask_cluster(tmp_path) as (address, workers, _):
        rows = sweep(SEEDS, "out", scheduler=address, progress=lambda share: workers[0].kill())
    assert hashes(rows) == expected


def test_a_point_s_warnings_go_into_its_row(cli):
    base = FAULTS / "runs" / "kepler.yaml"
    Path("s.yaml").write_text(f"base: {base}\ngrid: {{integrator.softening: [0.1, 0]}}")
    _, out, err = cli("sweep", "s.yaml", "--processes", 1, "--json")
    assert ["remarks" in row for row in json.loads(out)["rows"]] == [False, True]
    assert "Point 2: The energy error is" in err


def test_estimates_can_be_swept():
    rows = sweep({"command": "estimate", "grid": {"machine": ["chip", "node"]}}, "out", processes=1)
    assert [row["chips"] for row in rows] == [1, 128]


def test_the_example():
    assert (
        sum(
            bool(point.config) for point in read_points(Document.load(ROOT / "examples/sweep.yaml"))
        )
        == 12
    )


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"base": BASE}, "needs a `grid`"),
        ({"grid": {"particles.seeds": [1]}}, "did you mean particles.seed"),
        ({"grid": {"particles.seed": 1}}, "expected a list of values"),
        ({"grid": {"particles.n": [0]}}, "must be greater"),
        (
            {"grid": dict.fromkeys(["particles.n", "particles.seed"], tuple(range(1, 1000)))},
            "998,001 points",
        ),
    ],
)
def test_bad_sweeps(config, message):
    with pytest.raises(InputError, match=message):
        sweep(config, "out")
    assert not Path("out").exists()


def test_no_scheduler_at_the_address(monkeypatch):
    monkeypatch.setattr("host.engines.scheduler.CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:  # bound, so that it is nobody else's, but not listening
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            sweep(SEEDS, "out", scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")
