import errno
import json
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from host import InputError, run
from host.hermite.block_steps import Hermite
from host.output.folder import locked
from tests.conftest import without_snapshot
from tests.support.cluster import wait_for


def config(t_end=0.5, interval=0.125, **more):
    output = {"interval": interval} | more.pop("output", {})
    return {"particles": {"n": 40}, "integrator": {"t_end": t_end}, "output": output, **more}


def results(folder):
    kept = [
        *Path(folder).glob("*.csv"),
        *Path(folder).glob("snapshots/*"),
        Path(folder, "summary.json"),
    ]
    return {path.name: path.read_bytes() for path in kept}


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    run(config(), folder := tmp_path_factory.mktemp("whole"))
    return results(folder)


def interrupted(monkeypatch, settings, block, how):
    step = Hermite.step

    def stepping(hermite, *until):
        if hermite.block_steps == block:
            how()
        return step(hermite, *until)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Hermite, "step", stepping)
        run(settings, "broken")


FAULTS = {
    "parity_error_rate": 2e-4,
    "memory_flip_rate": 1e-3,
    "double_flip_share": 0.3,
    "dead_chips": [1],
}


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"fidelity": "clock", "machine": "grape6a", "faults": FAULTS},
        {"engine": "mixed", "output": {"snapshots": "text"}},
        {"machine": {"preset": "full", "hosts": 8, "overlap": True}},
        {"machine": {"preset": "grape6a", "hosts": 3, "scheme": "ring"}, "faults": FAULTS},
        {
            "machine": "grape6a",
            "faults": {"memory_flip_rate": 1e-3, "dead_chips": [1], "recovery": False},
        },
    ],
    ids=str,
)
@pytest.mark.filterwarnings("ignore:The energy error")  # faults that nobody corrects
def test_a_resumed_run_equals_an_unbroken_one(monkeypatch, more):
    settings = config(0.3, 0.1, **more)
    run(settings, "whole")
    interrupted(monkeypatch, settings, 37, lambda: signal.raise_signal(signal.SIGINT))
    with np.load("broken/checkpoint.npz") as stored:
        assert sum(count for _, count in json.loads(stored["state"].tobytes())["block_sizes"]) == 38
    run(settings, "broken", resume=True)
    assert results("broken") == results("whole")


@pytest.mark.parametrize(("first", "then"), [("clock", "transfer"), ("transfer", "clock")])
def test_the_fidelity_may_change_at_a_restart(first, then, whole):
    run(config(0.25, fidelity=first), "changed")
    run(config(fidelity=then), "changed", resume=True)
    assert results("changed") == whole


@pytest.mark.parametrize("first_end", [0, 0.25, 0.3, 0.5])
def test_a_finished_run_is_extended(first_end, whole):
    run(config(first_end), "extended")
    run(config(), "extended", resume=True)
    if first_end == 0.3:  # between two outputs
        without_snapshot("extended", 3)
    assert results("extended") == whole


def test_a_block_that_takes_too_long_is_given_up(monkeypatch):
    def long_block():
        signal.raise_signal(signal.SIGTERM)
        wait_for(lambda: False, 30)

    interrupted(monkeypatch, config(), 60, long_block)
    assert run(config(), "broken", resume=True) == run(config())


@pytest.mark.parametrize(
    "place",
    [
        "host.hermite.block_steps.Hermite.start",
        "host.runs.results.write_output",
        "host.runs.checkpoint.save",
    ],
)
def test_ctrl_c_before_the_first_checkpoint(monkeypatch, place, whole):
    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(place, interrupt)
        run(config(), "broken")
    with pytest.warns(UserWarning, match="starts again from the beginning"):
        run(config(), "broken", resume=True)
    assert results("broken") == whole


def test_a_stopped_run_that_lost_its_checkpoints_keeps_its_results(monkeypatch):
    settings = config(output={"snapshots": "none"})
    interrupted(monkeypatch, settings, 5, lambda: signal.raise_signal(signal.SIGINT))
    for path in Path("broken").glob("checkpoint*"):
        path.unlink()
    with pytest.raises(InputError, match="already holds results"):
        run(settings, "broken", resume=True)


@pytest.mark.parametrize(
    ("sign", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 130), (signal.SIGKILL, -9)]
)
def test_real_signals(cli, sign, status):
    Path("r.yaml").write_text(
        "particles: {n: 40}\nintegrator: {t_end: 1000}\noutput: "
        "{interval: 4, checkpoint_seconds: 0.01}\n"
    )
    command = [sys.executable, "-m", "host", "run", "r.yaml", "--threads", "1"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        wait_for(Path("results/r/checkpoint-previous.npz").exists)
        assert "another run is using" in cli("run", "r.yaml", "--resume")[2]
        process.send_signal(sign)
        assert "Traceback" not in process.communicate()[1]
    assert process.returncode == status
    shorter = "--set", "integrator.t_end=4", "--json"
    assert cli("run", "r.yaml", "--resume", *shorter)[1] == cli("run", "r.yaml", *shorter)[1]


@pytest.mark.parametrize("write", [1, 2, 5, 6, 13])
def test_a_full_disk(cli, monkeypatch, write, whole):
    Path("r.yaml").write_text(json.dumps(config()))
    calls = iter(range(100))

    def fsync(_):
        if next(calls) >= write:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr("os.fsync", fsync)
        status, _, err = cli("run", "r.yaml", "--out", "broken")
    assert (status, "Stopped: No space left on device" in err) == (1, True)
    status, _, err = cli("run", "r.yaml", "--out", "broken", "--resume")
    assert (status, "starts again" in err) == (0, write < 4)
    assert results("broken") == whole


@pytest.mark.parametrize(
    "damage",
    [lambda b: b[: len(b) // 2], lambda b: b.replace(b"physics", b"physic?"), lambda b: b""],
)
def test_a_damaged_checkpoint_falls_back_to_the_one_before(damage):
    run(config(0.25), "out")
    latest, previous = Path("out/checkpoint.npz"), Path("out/checkpoint-previous.npz")
    latest.write_bytes(damage(latest.read_bytes()))
    with pytest.warns(UserWarning, match="is damaged; going back"):
        assert run(config(), "out", resume=True) == run(config())
    for path in latest, previous:
        path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError, match="every checkpoint in out is damaged"):
        run(config(), "out", resume=True)


def test_other_physics_is_refused_and_nothing_is_touched():
    run(config(), "out")
    before = results("out")
    other = config() | {"integrator": {"t_end": 1, "eta": 0.01}, "machine": {"chips": 4}}
    with pytest.raises(
        InputError,
        match=r"integrator\.eta: was 0.02, is now 0.01\n  machine\.chips: was 32, is now 4",
    ):
        run(other, "out", resume=True)
    with pytest.raises(InputError, match=r"already reached t = 0\.5"):
        run(config(0.25), "out", resume=True)
    with locked(Path("out")), pytest.raises(InputError, match="another run"):
        run(config(), "out", overwrite=True)
    assert results("out") == before


def test_a_changed_particle_file_is_other_physics():
    settings = config() | {"particles": {"file": "p.txt"}}
    Path("p.txt").write_text("1 0 0 0 0 0 0\n")
    run(settings, "out")
    Path("p.txt").write_text("1 0 0 0 1 0 0\n")
    with pytest.raises(InputError, match="the particles' SHA-256: was"):
        run(settings, "out", resume=True)


def test_a_later_format_is_refused_and_not_taken_for_damage(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("host.runs.checkpoint.FORMAT_VERSION", 3)
        run(config(0), "out")
    with pytest.raises(InputError, match="format 3, which needs a later release"):
        run(config(), "out", resume=True)


def test_resume_is_no_licence_to_overwrite():
    Path("out/snapshots").mkdir(parents=True)
    Path("out/snapshots/snapshot_000.hdf5").write_text("mine")
    with pytest.raises(InputError, match="already holds results"):
        run(config(), "out", resume=True)
    assert Path("out/snapshots/snapshot_000.hdf5").read_text() == "mine"


def test_resume_finds_the_latest_folder_of_its_own_run_file(cli):
    for name in "a", "a", "a-3":
        Path(f"{name}.yaml").write_text(json.dumps(config(0)))
        cli("run", f"{name}.yaml")
    assert cli("run", "a.yaml", "--resume")[1].endswith("results/a.run2\n")
