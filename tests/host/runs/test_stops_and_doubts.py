"""Runs that must stop, warn or keep something, where a quiet end would mislead."""

import json
import os
import signal
from pathlib import Path

import numpy as np
import pytest

from host import EnergyErrorTooLarge, Particles, Simulation, read_particles, run
from host.runs.config import as_document, read_config
from host.runs.run import Run
from tests.conftest import FAULTS

RUNS = FAULTS / "runs"
RESULTS = "summary.json", "run.png", "counters.csv", "report.html"


def test_the_motion_of_the_whole_hides_no_error(cli):
    with pytest.raises(EnergyErrorTooLarge, match="about the centre of mass") as moving:
        run(RUNS / "moving.yaml", "out")
    at_rest = f"particles.file={RUNS / 'at_rest.txt'}"
    status, _, said = cli("run", RUNS / "moving.yaml", "--set", at_rest)
    assert status == 1
    assert f"at t = {moving.value.time:g}," in said
    summary = json.loads(Path("out/summary.json").read_text())
    assert summary["energy_error"] < 0.01 < summary["internal_energy_error"]


def test_an_extended_run_keeps_its_former_last_snapshot(cli):
    cli("run", RUNS / "extend.yaml", "--out", "out")
    before = {file: file.read_bytes() for file in Path("out/snapshots").iterdir()}
    for t_end in 0.45, 0.5:
        longer = "--resume", "--set", f"integrator.t_end={t_end}"
        assert cli("run", RUNS / "extend.yaml", "--out", "out", *longer)[0] == 0
    assert all(file.read_bytes() == kept for file, kept in before.items())
    times = [read_particles(file).t for file in sorted(Path("out/snapshots").iterdir())]
    assert times == pytest.approx([0, 0.1, 0.2, 0.25, 0.3, 0.4, 0.45, 0.5])


def assert_marked_as_stopped(reason):
    assert all(Path("out", name).exists() for name in RESULTS)
    assert reason in json.loads(Path("out/summary.json").read_text())["stopped"]
    assert "stopped" in Path("out/report.html").read_text().lower()


def test_a_run_that_stops_leaves_its_results(cli):
    status, _, said = cli("run", RUNS / "esc.yaml", "--out", "out")
    assert status == 1
    assert "report.html" in said
    assert_marked_as_stopped("xunit")


def test_so_does_one_that_is_interrupted_while_it_is_extended():
    config = {"machine": "chip", "particles": {"n": 16}, "output": {"interval": 0.25}}
    run(config, "out")
    longer = config | {"integrator": {"t_end": 2}}

    def interrupt(share, status):
        assert status().startswith("t = 1")
        assert "energy error" in status()
        if share > 0.7:
            os.kill(os.getpid(), signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        Run(Path("out"), progress=interrupt).complete(
            read_config(as_document(longer)), False, True, None
        )
    assert_marked_as_stopped("interrupted")
    assert run(longer, "out", resume=True) == run(longer)
    assert "stopped" not in json.loads(Path("out/summary.json").read_text())


def test_a_softening_beyond_the_hill_radius_is_doubted(cli):
    short = "run", RUNS / "disc.yaml", "--set", "integrator.t_end=1"
    assert "Hill radius" in (said := cli(*short)[2])
    assert "integrator.softening" in said
    assert cli(*short, "--set", "integrator.softening=1e-4")[2] == ""


def test_a_column_of_softenings_is_used_or_gets_a_warning(cli):
    def energy(*more):
        _, out, said = cli("run", RUNS / "own_softening.yaml", "--json", *more)
        return json.loads(out)["energy_initial"], said.partition("\n")[2]  # after how it was read

    table = np.loadtxt(RUNS / "own_softening.txt")
    mass, x, v, eps = table[:, 0], table[:, 1:4], table[:, 4:7], table[:, 7]
    i, j = np.triu_indices(len(mass), 1)
    r2 = ((x[i] - x[j]) ** 2).sum(axis=1) + (eps[i] ** 2 + eps[j] ** 2) / 2
    exact = (mass @ (v**2).sum(axis=1)) / 2 - (mass[i] * mass[j] / np.sqrt(r2)).sum()
    assert energy() == (pytest.approx(exact, rel=1e-12), "")
    other, said = energy("--set", "machine.symmetric_softening=false")
    assert other != pytest.approx(exact)
    assert "symmetric_softening" in said


def test_a_hard_binary_is_named_once():
    config = {"machine": "chip", "particles": {"n": 16}, "integrator": {"softening": 0}}
    pair = Particles(0.05, [[1, 0, 0], [1.001, 0, 0]], [[0, 5, 0], [0, -5, 0]])
    simulation = Simulation(config, Simulation(config).particles.joined(pair))
    with pytest.warns(UserWarning, match="particles 16 and 17 .* a = 0.001,.* 2 of 48") as said:
        simulation.advance(0.125)
    assert len(said) == 1
