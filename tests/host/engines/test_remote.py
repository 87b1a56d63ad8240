"""One run on a real Dask scheduler with two workers."""

from pathlib import Path

import pytest

from host import HardwareFailure, InputError, run
from host.hermite.block_steps import Hermite
from tests.support.cluster import dask_cluster


def config(**machine):
    # So narrow an accumulator overflows, and then the order of adding shows in the bits.
    machine |= {"jerk_accumulator_bits": 27}
    return {
        "machine": machine,
        "particles": {"n": 150},
        "integrator": {"t_end": 1 / 8},
        "output": {"interval": 1 / 32},
    }


def killing(monkeypatch, worker, block):
    step = Hermite.step

    def stepping(hermite, *until):
        if hermite.block_steps == block:
            worker.kill()
        return step(hermite, *until)

    monkeypatch.setattr(Hermite, "step", stepping)


@pytest.mark.long
def test_bits_and_ticks_are_those_of_a_local_run_even_as_the_workers_die(tmp_path, monkeypatch):
    local = run(config(preset="node"))
    assert local["retries"] > 20
    with dask_cluster(tmp_path) as (address, workers, _):
        for machine in {"chips": 1}, {"chips": 3}, {"chips": 13}, {"preset": "cluster", "hosts": 2}:
            assert run(config(**machine), scheduler=address) == run(config(**machine))

        with monkeypatch.context() as patch, pytest.warns(UserWarning, match="A worker was lost"):
            killing(patch, workers[0], 30)
            assert run(config(preset="node"), scheduler=address) == local

        with monkeypatch.context() as patch, pytest.warns(UserWarning, match="was lost|Waiting"):
            killing(patch, workers[1], 70)
            patch.setattr("host.engines.scheduler.WAIT_SECONDS", 2)
            with pytest.raises(HardwareFailure, match="no worker came"):
                run(config(preset="node"), "out", scheduler=address)
    assert Path("out/checkpoint.npz").exists()
    assert run(config(preset="node"), "out", resume=True) == local


@pytest.mark.parametrize(
    "more", [{"engine": "mixed"}, {"fidelity": "clock"}, {"faults": {"seed": 1}}]
)
def test_what_cannot_be_spread(more):
    with pytest.raises(InputError, match="does not go with a scheduler"):
        run(config() | more, scheduler="never asked")
