"""Studies of a user's own run."""

import json
from pathlib import Path

import numpy as np
import pytest

from host import InputError, run, study
from host.particles.models import plummer
from host.studies.rows import where
from host.studies.subject import Subject
from tests.support.studies import column, studied

CLUSTER = {"particles": {"n": 96}, "integrator": {"t_end": 1 / 2, "softening": 1 / 128}}
SMALL = {
    "accuracy": {"force_bits": [12, 24], "table_segments": [], "rounding": [], "seeds": 2},
    "throughput": {"chips": [1, 32, 256], "hosts": [1], "machines": ["chip"], "ring": False},
    "design": {"force_bits": [16, 20], "table_segments": [128], "vmp": [8], "error": 1e-5},
}


def write(keys, name="mine.yaml"):
    Path(name).write_text(json.dumps(keys))
    return "--run", name


def solar_system(speed=1):
    """In au, km/s and solar masses."""
    rows = [[1, 0, 0, 0, 0, 0, 0]]
    rows += [[1e-4, r, 0, 0.01, 0, speed * 29.8 / r**0.5, 0] for r in (1, 2.3, 5.2)]
    np.savetxt("planets.txt", rows, header="m x y z vx vy vz")
    units = {"length": "au", "mass": "msun", "velocity": "km/s", "time": "yr"}
    integrator = {"t_end": 0.1, "softening": 0}
    return {"particles": {"file": "planets.txt"}, "units": units, "integrator": integrator}


def test_throughput_times_the_blocks_that_the_run_takes(cli):
    summary, tables = studied(cli, "throughput", SMALL["throughput"], *write(CLUSTER))
    assert summary.answer.startswith("For your run") and "whole, to t = 0.5" in summary.conditions
    for row in tables["throughput-as-built"]:
        machine = {"preset": "full", "chips": row["chips"], "hosts": row["hosts"]}
        real = run(CLUSTER | {"machine": machine, "output": {"interval": 1 / 2}})
        assert row["seconds_per_time_unit"] / 2 == pytest.approx(real["machine_seconds"], rel=0.05)
    assert not any(row.get("extrapolated") for rows in tables.values() for row in rows)
    assert study("throughput", "out/settings.yaml").tables == tables


def test_accuracy_has_the_error_that_the_run_has(cli):
    _, tables = studied(cli, "accuracy", SMALL["accuracy"], *write(CLUSTER))
    run(CLUSTER | {"output": {"interval": 1 / 16}}, "real")
    energy = np.genfromtxt("real/diagnostics.csv", delimiter=",", names=True)["energy"]
    first, turned = column(tables["accuracy-energy-bits"], "energy_error", force_bits=24)
    assert first == pytest.approx(np.sqrt(np.mean((energy[1:] / energy[0] - 1) ** 2)), rel=1e-3)
    assert turned != first
    assert set(column(tables["accuracy-energy"], "eta")) == {0.02, 0.005, 0.00125}
    assert set(column(tables["accuracy"], "factor")) == {"force_bits", "xunit"}


@pytest.mark.parametrize("name", SMALL)
@pytest.mark.parametrize("speed", [1, 0], ids=["in orbit", "at rest"])
def test_a_file_in_physical_units(cli, name, speed):
    summary, tables = studied(cli, name, SMALL[name], *write(solar_system(speed)))
    assert ("by luck" in summary.findings[0]) == (name == "design")
    assert "your run" in summary.answer and "sample" not in summary.answer
    assert summary.conditions.startswith("Your run of N = 4 with no softening")
    assert tables[f"{name}-sample"][0]["sample_t_end"] == pytest.approx(0.1)


def test_design_finds_the_errors_of_the_users_particles():
    brief = {"t_end": 1 / 16, "softening": 0}

    def error(particles):
        found = study("design", SMALL["design"], run={"particles": particles, "integrator": brief})
        return where(found.tables["design"], is_grape6=True)[0]["error"]

    # Many forces average their rounding errors out, and one sun's does not.
    assert error({"model": "disc", "n": 96}) > 1.5 * error({"n": 96})


def test_a_long_run_is_cut_and_a_large_one_is_thinned():
    def sample(n, effort):
        keys = {"particles": {"n": n}, "integrator": {"t_end": 64}}
        found = study("throughput", SMALL["throughput"] | {"effort": effort}, run=keys)
        return found, found.tables["throughput-sample"][0], found.tables["throughput"][0]

    short, row, speed = sample(256, 0.01)
    assert row["sample_n"] == 256 and row["sample_t_end"] < 64 and not speed["extrapolated"]
    assert f"up to t = {row['sample_t_end']:g} of 64" in short.conditions
    assert short.findings[0].startswith("For a sample of your run")
    assert sample(256, 0.04)[1]["sample_t_end"] > row["sample_t_end"]

    thinned, row, speed = sample(4096, 0.003)
    assert row["sample_n"] == 1000 and speed["n"] == 4096 and speed["extrapolated"]
    assert "1,000 random particles" in thinned.conditions
    law = study("throughput", SMALL["throughput"] | {"n": [4096], "what_if_n": []})
    assert speed["gflops"] == pytest.approx(law.tables["throughput"][0]["gflops"], rel=0.15)


def test_a_sample_keeps_the_heavy_bodies_and_the_mass():
    particles = plummer(500, 1)
    particles.mass[7] = 0.3
    sample = Subject(particles).thinned(50).particles
    assert len(sample) == 50 and 0.3 in sample.mass
    assert sample.mass.sum() == pytest.approx(particles.mass.sum())


def test_set_changes_the_run(cli):
    flags = *write(CLUSTER), "--set", "particles.n=20", "--set", "machine.host_step_us=1"
    _, tables = studied(cli, "throughput", SMALL["throughput"], *flags)
    assert tables["throughput-sample"][0]["n"] == 20


def test_the_runs_own_machine_is_not_dropped_in_silence():
    with pytest.warns(UserWarning, match=r"leaves out machine\.force_bits"):
        study("throughput", SMALL["throughput"], run=CLUSTER | {"machine": {"force_bits": 20}})


@pytest.mark.parametrize(
    ("name", "settings", "keys", "words"),
    [
        ("fmm", {}, CLUSTER, "takes no run; those that do are accuracy"),
        ("accuracy", {"eta": [0.1]}, CLUSTER, "eta.*is decided by your run"),
        ("accuracy", {"effort": 2}, None, "effort.*add --run"),
        ("accuracy", CLUSTER, None, "particles.*key of a run file.*--run"),
        ("design", {}, CLUSTER | {"workload": "tree", "integrator": {}}, "takes a run of hermite"),
        ("design", {}, {"particles": {"file": "none.txt"}}, "none.txt"),
    ],
)
def test_what_cannot_be_studied_is_refused(name, settings, keys, words):
    with pytest.raises(InputError, match=words):
        study(name, settings, run=keys)
