"""`fidelity: rtl`: the Verilog under the real driver. Each machine costs a build."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest

from grape6.chip import packets
from grape6.spec import Spec
from grape6.system import building
from grape6.system.verilated import RtlMismatch, Verilated
from host import Grape6, InputError, run
from host.engines.opening import open_machine
from host.estimating import nbody1
from host.particles.reading import read_particles
from host.settings.machine import checked_machine
from tests.support.cluster import has_ended, wait_for
from tests.support.verilog import REAL_WIDTHS, needs_tools

MACHINES = {
    "real widths": REAL_WIDTHS,
    "one narrow chip": {"chips": 1, "pipelines": 2, "vmp": 3, "force_bits": 17, "jerk_bits": 11}
    | {"rounding": "nearest-even", "force_accumulator_bits": 44, "jerk_accumulator_bits": 36}
    | {"symmetric_softening": True, "memory_bytes_per_clock": 24, "neighbour_entries": 9}
    | {"add_latency_clocks": 6, "multiply_latency_clocks": 4, "memory_latency_clocks": 4},
    # So many pipelines that the chip is built once, under two tiers of network boards.
    "five boards": {"chips": 5, "chips_per_module": 1, "modules_per_board": 1, "pipelines": 3}
    | {"vmp": 6, "force_bits": 19, "jerk_bits": 12, "table_segments": 128, "neighbour_entries": 4},
}


def cloud(n=60):
    x, v = np.random.default_rng(n).normal(size=(2, n, 3))
    return np.arange(n), x, v


@needs_tools
@pytest.mark.parametrize("machine", MACHINES.values(), ids=MACHINES)
def test_it_gives_the_bits_and_ticks_of_transfer_fidelity(machine):
    """One test for all of a machine, so that two processes do not both build it."""
    config = {"machine": machine, "particles": {"n": 24}, "integrator": {"t_end": 1 / 8}}
    expected = run(config)
    assert expected["retries"] > 0
    assert run(config | {"fidelity": "rtl"}) == expected

    def calls(grape):
        index, x, v = cloud()
        grape.write(index, index, 0, 1 / 8, 0.01, x, v, aby2=-x / 2, a1by6=v / 9, a2by18=x / 7)
        yield grape.forces(1 / 16, index, x, v, 1e-4, h2=3.0)
        yield grape.forces(1 / 16, index, x, v, 1e-4, hint_acc=1e-7, hint_jerk=1e-3, hint_pot=1e-6)
        grape.set_cutoff(2.0, lambda r: 1 - r / 2, lambda r: 1 - r / 3)
        yield grape.forces(3 / 32, index[:7], x[:7], v[:7], 1e-2, nj=47)
        grape.set_cutoff(None)
        yield grape.forces(0, index[:1], x[:1], v[:1], 0.0, nj=47)

    rtl, transfer = Grape6(fidelity="rtl", **machine), Grape6(**machine)
    for got, wanted in zip(calls(rtl), calls(transfer), strict=True):
        np.testing.assert_equal(vars(got), vars(wanted))
    chips = rtl._engine.machine.hosts[0].chips
    assert chips.repeated_clocks["neighbours"] > 0 and chips.repeated_clocks["retry"] > 0
    assert chips.calculator.system.clocks > chips.pass_clocks and chips.calculator._kernel is None
    assert rtl.counters() == transfer.counters()


@needs_tools
def test_a_run_goes_on_from_a_checkpoint_of_either_fidelity():
    def config(t_end, fidelity):
        how = {"integrator": {"t_end": t_end}, "output": {"interval": 1 / 16}}
        return {"machine": REAL_WIDTHS, "particles": {"n": 16}, "fidelity": fidelity} | how

    run(config(1 / 16, "transfer"), "a")
    run(config(2 / 16, "rtl"), "a", resume=True)
    resumed = run(config(3 / 16, "transfer"), "a", resume=True)
    assert resumed["state_sha256"] == run(config(3 / 16, "transfer"))["state_sha256"]


@needs_tools
def test_a_reset_empties_the_verilog_s_memory_too():
    def after_a_reset(fidelity):
        grape = Grape6(fidelity=fidelity, **REAL_WIDTHS)
        index, x, v = cloud(9)
        grape.write(index, index, 0, 1 / 8, 0.1, x, v)
        grape.set_cutoff(1.0, lambda r: 0.5)
        grape.forces(1 / 16, index, x, v, 0.01)
        grape._engine.run(lambda rank: grape._engine.drivers[0].reset())
        grape.write(index[:4], index[:4], 0, 1 / 8, 0.1, x[:4], v[:4])
        return grape.forces(0, index, x, v, 0.01).pot

    np.testing.assert_equal(after_a_reset("rtl"), after_a_reset("transfer"))


@needs_tools
def test_the_start_of_the_hardware_log(nbody1_input):
    """benchmarks/nbody1.py replays all of it."""

    def after_some_blocks(fidelity):
        engine = open_machine(checked_machine(None, REAL_WIDTHS), fidelity)
        hermite = nbody1.started(engine, read_particles(nbody1_input))
        while hermite.block_steps < 20:
            hermite.step(nbody1.INTERVAL)
        return hermite.stars.tobytes(), engine.machine.now

    assert after_some_blocks("rtl") == after_some_blocks("transfer")


@needs_tools
def test_a_pass_of_another_length_than_the_model_s_stops_the_run():
    system, spec = Verilated(Spec(**REAL_WIDTHS)), Spec(**REAL_WIDTHS)
    words = packets.Calculate(None, np.zeros((1, 13), np.uint32), 5).stream()
    assert len(system.exchange(words, 14, 5 * 8 + spec.fill_and_drain_clocks)) == 14
    with pytest.raises(RtlMismatch, match="took 90 clocks in the Verilog, and 91 in the model"):
        system.exchange(words, 14, 91)


@needs_tools
def test_the_build_does_not_need_the_c_library_of_its_compiler():
    """Python may have loaded an older one, as it has beside conda's Verilator."""
    archive = subprocess.check_output(["g++", "-print-file-name=libstdc++.a"], text=True)
    if not Path(archive.strip()).exists():
        pytest.skip("this compiler has no static C++ library")
    assert b"libstdc++.so" not in building.library_for(Spec(**REAL_WIDTHS))


def command(code, address=0, *data):
    return np.array([code << packets.COMMAND_BIT, address, *data], np.uint32)


@needs_tools
@pytest.mark.parametrize(
    ("last_allowed", "first_refused"),
    [
        (command(packets.WRITE_J, 16383, *[0] * 16), command(packets.WRITE_J, 16384, *[0] * 16)),
        (command(packets.WRITE_I, 7, *[0] * 13), command(packets.WRITE_I, 8, *[0] * 13)),
        (command(packets.SET_NI, 0, 8), command(packets.SET_NI, 0, 9)),
        (command(packets.SET_NI, 0, 1), command(packets.SET_NI, 0, 0)),
        (command(packets.SET_TIME, 0, 1, 2), command(packets.SET_NJ, 0, 16385)),
        (command(packets.SET_TIME, 0, 1, 2), command(packets.SELECT_J)),
    ],
)
def test_a_command_beyond_a_limit_raises_error(last_allowed, first_refused):
    system = Verilated(Spec(**REAL_WIDTHS))
    system.exchange(last_allowed)
    with pytest.raises(RtlMismatch, match="refused a command"):
        system.exchange(first_refused)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (
            {"machine": {"preset": "cluster"}},
            "runs one host, and this machine has 4. Take a preset",
        ),
        ({"machine": {"preset": "grape4"}}, "for timing only"),
        ({"faults": {"dead_chips": [1]}}, "injects no faults. Remove them, or use fidelity clock"),
        ({"machine": {"memory_particles": 2**26}}, "would need 137.44 GB"),
        ({"engine": "float64"}, "needs engine: grape6"),
        ({"workload": {"name": "tree", "send": "indices"}}, "no store for indices"),
    ],
)
def test_what_it_cannot_run_is_refused_with_the_way_out(settings, message):
    with pytest.raises(InputError, match=message):
        run({"fidelity": "rtl"} | settings, "out")
    assert not Path("out").exists()


@needs_tools
def test_a_memory_latency_or_a_scheduler_that_it_cannot_have_is_refused():
    with pytest.raises(InputError, match="memory_latency_clocks must be at least 2"):
        Grape6(fidelity="rtl", memory_latency_clocks=1)
    with pytest.raises(InputError, match="fidelity: this setting does not go with a scheduler"):
        run({"fidelity": "rtl"}, scheduler="tcp://127.0.0.1:1")


def fake_verilator(monkeypatch, version, on_a_build=""):
    for name in "verilator", "make":
        Path(name).write_text(
            f'#!/bin/sh\n[ "$1" = --version ] && echo Verilator {version} && exit\n{on_a_build}\n'
        )
        Path(name).chmod(0o755)
    monkeypatch.setenv("PATH", str(Path.cwd()), prepend=os.pathsep)


def test_a_missing_or_old_verilator_is_refused_with_the_way_to_get_it(monkeypatch):
    fake_verilator(monkeypatch, "4.038")
    with pytest.raises(InputError, match="needs verilator 5 or later; install it with apt"):
        Grape6(fidelity="rtl")
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match=r"verilator, which is not on the PATH.*fidelity clock"):
        Grape6(fidelity="rtl")


TINY = {"chips": 1, "pipelines": 1, "force_bits": 8, "jerk_bits": 4, "table_segments": 8}


def test_a_build_is_announced_and_its_failure_is_one_line(cli, monkeypatch):
    fake_verilator(
        monkeypatch, "5.999", "printf 'make: g++: No such file\\n%%Error: make exited' >&2; exit 2"
    )
    Path("run.yaml").write_text(json.dumps({"fidelity": "rtl", "machine": TINY}))
    status, _, err = cli("run", "run.yaml")
    said = " ".join(err.split())
    assert status == 1 and "Building the Verilog with Verilator." in said
    assert "Stopped: Verilator could not build the system: make: g++: No such file." in said


def test_a_build_ends_with_a_run_that_is_killed(monkeypatch, tmp_path):
    fake_verilator(monkeypatch, "5.999", f"sleep 300 & echo $! > {tmp_path}/pid; wait")
    code = f"from host import run; run(dict(fidelity='rtl', machine={TINY}))"
    with subprocess.Popen([sys.executable, "-c", code]) as parent:
        try:
            wait_for(lambda: Path("pid").exists() and Path("pid").read_text())
            compiler = psutil.Process(int(Path("pid").read_text()))
        finally:
            parent.kill()
    wait_for(lambda: has_ended(compiler), 30)


def test_the_verilog_is_built_once_for_each_logic(monkeypatch):
    builds = []
    monkeypatch.setenv("NUMBA_CACHE_DIR", "cache")
    fake_verilator(monkeypatch, "5.999")
    monkeypatch.setattr(building, "_build", lambda files, _: builds.append(files) or b"code")
    for change in {}, {}, {"chip_clock_mhz": 50}, {"vmp": 7}:
        assert building.library_for(Spec(**TINY | change)) == b"code"
    assert len(builds) == 2
