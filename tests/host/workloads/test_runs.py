"""What every workload shares with the Hermite integrator: files, restarts, traces and refusals."""

import json
from pathlib import Path

import pytest

from host import EnergyErrorTooLarge, InputError, OutOfRange, estimate, run, sweep
from tests.conftest import without_snapshot
from tests.support.verilog import REAL_WIDTHS, needs_tools
from tests.support.workloads import saved

EXAMPLES = Path(__file__).parents[3] / "examples"
# Small enough for a test, with outputs that fall between steps.
SMALL = {
    "tree": ("particles.n=300", "workload.group_size=32", "machine.hosts=3"),
    "fmm": ("particles.n=300", "workload.height=2", "integrator.dt=1/128"),
    "sph": ("particles.n=45",),
    "evrard": ("particles.n=100",),
    "lennard-jones": ("particles.n=300", "workload.skin=0.1"),
    "ahmad-cohen": ("particles.n=64", "workload.neighbours=6"),
}


@pytest.fixture
def example(cli):
    def call(name, out, *changes, flags=(), command="run"):
        changes = (*SMALL[name], "integrator.t_end=0.1", "output.interval=0.033", *changes)
        sets = [word for change in changes for word in ("--set", change)]
        status, text, errors = cli(command, EXAMPLES / f"{name}.yaml", "--out", out, *sets, *flags)
        assert status == 0, errors
        return text

    return call


def files(folder, *patterns):
    return {p.name: p.read_bytes() for pattern in patterns for p in Path(folder).glob(pattern)}


@pytest.mark.parametrize("name", SMALL)
def test_an_example_repeats_resumes_and_ignores_its_outputs(name, example):
    assert "Workload" in example(name, "whole", flags=["--threads", 1])
    whole = json.loads(Path("whole/summary.json").read_text())
    assert ("force_error" in whole) == (name in ("tree", "fmm"))
    assert sum(whole["time_split"].values()) == pytest.approx(whole["machine_seconds"])
    assert run("whole/config.yaml", threads=2) == whole

    example(name, "parts", "integrator.t_end=0.05")
    example(name, "parts", flags=["--resume"])
    without_snapshot("parts", 2)
    results = "*.csv", "summary.json", "run.png", "snapshots/*"
    assert len(files("whole", *results)) == 10
    assert files("parts", *results) == files("whole", *results)
    if name == "sph":  # a finished run is drawn again from its checkpoint, gas and all
        assert run("parts/config.yaml", "parts", resume=True) == whole

    settings = Path("whole/config.yaml").read_text().replace("interval: 0.033", "interval: 1")
    Path("rare.yaml").write_text(settings)
    rare = run("rare.yaml")
    assert rare["state_sha256"] == whole["state_sha256"]
    assert whole.get("side_steps", 4) - rare.get("side_steps", 1) == 3


def small(name, **sections):
    particles = {"n": 300 if name == "lennard-jones" else 45}
    return {"workload": name, "particles": particles, "integrator": {"t_end": 1 / 32}} | sections


NAMES = "tree", "fmm", "sph", "lennard-jones", "ahmad-cohen"


@pytest.mark.parametrize("name", NAMES)
def test_faults_cost_time_and_no_bit(name):
    machine = {"chips": 4}
    clean = run(small(name, machine=machine))
    faulty = run(
        small(name, machine=machine, faults={"parity_error_rate": 1e-4, "dead_chips": [2]})
    )
    assert faulty["state_sha256"] == clean["state_sha256"]
    assert faulty["faults"]["chips_mapped_out"] == 1
    assert faulty["machine_seconds"] > clean["machine_seconds"]


@pytest.mark.parametrize("workload", [{"name": "tree", "send": "indices"}, "sph", "ahmad-cohen"])
def test_clock_fidelity_gives_the_same_run(workload):
    settings = small(workload, particles={"n": 9}, machine={"chips": 2})
    assert run(settings | {"fidelity": "clock"}) == run(settings)


@needs_tools
@pytest.mark.parametrize("workload", ["tree", "fmm", "sph", "lennard-jones", "ahmad-cohen"])
def test_the_verilog_gives_the_same_run(workload):
    settings = small(workload, machine=REAL_WIDTHS)
    assert run(settings | {"fidelity": "rtl"}) == run(settings)


def test_a_trace_shows_a_step_of_the_parallel_tree(example):
    example("tree", "out", command="trace")
    events = json.loads(Path("out/timeline.json").read_text())["traceEvents"]
    assert {"j write", "pass", "to host 2"} <= {event["name"] for event in events}


def test_a_sweep_varies_a_workload_s_keys():
    rows = sweep(
        {"base": small("tree"), "grid": {"workload.group_size": [2, 64]}}, "out", processes=1
    )
    assert rows[0]["force_error"] > 1e-5 > rows[1]["force_error"]


def test_physical_units_scale_the_step():
    x, v = [[1e6, 0, 0], [-1e6, 0, 0]], [[0, 5e-4, 0], [0, -5e-4, 0]]
    how = {"softening": 0, "dt": 1e8, "t_end": 5e9}
    done = run({"workload": "tree", "particles": saved(1, x, v), "units": {}, "integrator": how})
    assert done["block_steps"] == 50
    assert done["energy_error"] < 1e-5


def test_an_escaper_stops_the_run_and_a_wider_range_resumes_it():
    particles = saved(1, [[0, 0, 0], [1, 0, 0]], [[0, 0, 0], [5000, 0, 0]])
    settings = {"workload": "tree", "particles": particles}
    with pytest.raises(OutOfRange, match=r"particle 1 would leave .* below 50"):
        run(settings, "out")
    assert run(settings | {"machine": {"xunit": 40}}, "out", resume=True)["t"] == 1


REFUSED = [
    ("barnes-hut", {}, "workload: there is no workload"),
    ("tree", {"integrator": {"eta": 0.02}}, "integrator.eta: has no meaning for tree"),
    ("fmm", {"integrator": {"max_step": 1}}, "integrator.max_step: has no meaning for fmm"),
    ("sph", {"integrator": {"dt": 0.1}}, "integrator.dt: has no meaning for sph"),
    ("sph", {"integrator": {"softening": 0.1}}, "softening: .* without workload.gravity"),
    ("hermite", {"integrator": {"dt": 0.1}}, "integrator.dt: has no meaning for hermite"),
    ("lennard-jones", {"integrator": {"softening": 0}}, "integrator.softening: has no meaning"),
    ({"name": "tree", "order": 3}, {}, "workload.order: has no meaning for tree, only for fmm"),
    ({"skin": 1}, {}, "workload.skin: has no meaning for hermite"),
    ({"name": "tree", "theta": 1}, {}, "workload.theta: unknown key"),
    ({"name": "tree", "opening_angle": 1.5}, {}, "workload.opening_angle: must be"),
    ("tree", {"particles": {"model": "sod"}}, "particles.model: sod has no meaning for tree"),
    ("lennard-jones", {"particles": {"model": "king"}}, "particles.model: king has no meaning"),
    ("tree", {"particles": {"temperature": 1}}, "particles.temperature: "),
    ("sph", {"particles": {"seed": 2}}, "particles.seed: "),
    ("sph", {"particles": {"model": "plummer"}}, "workload.internal_energy: is needed"),
    ({"name": "sph", "internal_energy": 1}, {}, "workload.internal_energy: has no meaning"),
    ({"name": "sph", "box": 2}, {}, "workload.box: has no meaning for the sod"),
    ({"name": "sph", "gravity": True}, {}, "workload.gravity: .* needs dimensions: 3"),
    ({"name": "sph", "dimensions": 3}, {}, "particles.n: must be a multiple of 144"),
    ({"name": "sph", "box": 1}, {"particles": {"model": "evrard"}}, "workload.box: .* outside"),
    ("sph", {"units": {"g": 2}}, "units: have no meaning for sph"),
    ("lennard-jones", {"particles": {"n": 108}}, "particles.n: the box's side is 5.03"),
    ({"name": "lennard-jones", "box": 9, "density": 1}, {}, "workload.box: .* not both"),
    ("fmm", {"machine": "cluster"}, "machine.preset: fmm runs on one host"),
    ("tree", {"machine": {"hosts": 2, "scheme": "ring"}}, "machine.scheme: has no meaning"),
    ({"name": "tree", "send": "indices"}, {"engine": "mixed"}, "workload.send: needs engine"),
    ({"name": "sph", "search": "machine"}, {"engine": "mixed"}, "workload.search: needs engine"),
    ({"name": "sph", "search": "cells"}, {"fidelity": "clock"}, "fidelity: has no meaning"),
    ({"name": "fmm", "send": "indices"}, {"faults": {"seed": 1}}, "faults: are not modelled"),
    ({"name": "fmm", "send": "indices", "near_field": "host"}, {}, "workload.send: nothing"),
]


@pytest.mark.parametrize(("workload", "sections", "message"), REFUSED)
def test_a_setting_that_makes_no_sense_is_refused_by_name(workload, sections, message):
    with pytest.raises(InputError, match=message):
        run({"workload": workload, **sections}, "out")
    assert not Path("out").exists()


def test_what_serves_the_hermite_integrator_alone_says_so():
    with pytest.raises(InputError, match="workload: estimates are for hermite"):
        estimate({"workload": "tree"})
    with pytest.raises(InputError, match="workload: only hermite goes with a scheduler"):
        run(small("tree"), scheduler="tcp://127.0.0.1:1")


@pytest.mark.parametrize(
    ("name", "advice"), [("tree", "integrator.dt or a larger"), ("sph", "workload.courant, or")]
)
def test_a_stop_advises_keys_that_the_workload_takes(name, advice):
    with pytest.raises(EnergyErrorTooLarge, match=advice):
        run(small(name, integrator={"energy_error_limit": 1e-15}))
