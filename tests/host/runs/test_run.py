import csv
import json
from pathlib import Path

import h5py
import pytest

from host import InputError, run

SMALL = {"particles": {"n": 32}, "integrator": {"t_end": 0.25}, "output": {"interval": 1 / 8}}


def contents(folder):
    return {
        p.relative_to(folder): p.read_bytes()
        for p in sorted(Path(folder).rglob("*"))
        if p.is_file()
    }


def diagnostics(folder):
    with Path(folder, "diagnostics.csv").open() as file:
        return list(csv.DictReader(file))


def test_plummer_yaml_keeps_its_energy_and_its_bytes_on_one_thread_and_two(plummer_yaml):
    summary = run(plummer_yaml, "one", threads=1)
    assert (summary["n"], summary["t"]) == (1024, 1)
    assert 0 < summary["energy_error"] < 2e-6
    assert run(plummer_yaml, "two", threads=2) == summary
    assert contents("one") == contents("two")
    assert json.loads(Path("one/summary.json").read_text()) == summary
    assert summary["gflops"] == pytest.approx(
        57e-9 * summary["interactions"] / summary["machine_seconds"]
    )
    assert summary["interactions"] == 1024 * (1024 + summary["particle_steps"])
    assert summary["time_split"]["passes"] == pytest.approx(summary["chip_clocks"] / 90e6)


def test_what_a_run_writes():
    summary = run(SMALL, "out")
    rows = diagnostics("out")
    assert [float(row["t"]) for row in rows] == [0, 0.125, 0.25]
    assert float(rows[-1]["energy_error"]) == summary["energy_error"]
    with h5py.File("out/snapshots/snapshot_0002.hdf5") as file:
        assert file["Header"].attrs["Time"] == 0.25
        mass, v = file["PartType1/Masses"][:], file["PartType1/Velocities"][:]
    assert (mass @ v**2).sum() / 2 == pytest.approx(float(rows[-1]["kinetic"]), rel=1e-14)
    assert Path("out/run.png").read_bytes().startswith(b"\x89PNG")
    assert run("out/config.yaml") == summary


def test_engines_agree_on_the_physics_and_not_on_the_bits():
    summaries = [
        run(SMALL | {"engine": engine}, engine) for engine in ("grape6", "float64", "mixed")
    ]
    assert len({summary["state_sha256"] for summary in summaries}) == 3
    kinetic = [float(diagnostics(summary["engine"])[-1]["kinetic"]) for summary in summaries]
    assert kinetic == pytest.approx([kinetic[1]] * 3, rel=1e-6)
    assert summaries[1]["machine_seconds"] == 0


def test_any_output_times_are_met_and_leave_the_orbits_alone():
    odd = run(SMALL | {"output": {"interval": 0.1, "snapshots": "none"}}, "out")
    assert [float(row["t"]) for row in diagnostics("out")] == [0, 0.1, 0.2, 0.25]
    assert odd["state_sha256"] == run(SMALL)["state_sha256"]
    assert not Path("out/snapshots").exists()


@pytest.mark.parametrize(
    "change",
    [
        {"particles": {"n": 32, "seed": 2}},
        *(
            {"integrator": {"t_end": 0.25, k: v}}
            for k, v in (("eta", 0.01), ("softening", 0.1), ("max_step", 2**-7))
        ),
    ],
)
def test_each_setting_changes_the_run(change):
    assert run(SMALL | change)["state_sha256"] != run(SMALL)["state_sha256"]


def test_earlier_results_are_kept_unless_told_otherwise():
    run(SMALL, "out")
    Path("out/notes.txt").write_text("mine")
    before, shorter = contents("out"), SMALL | {"integrator": {"t_end": 0.125}}
    with pytest.raises(InputError, match="already holds results"):
        run(shorter, "out")
    assert contents("out") == before
    run(shorter, "out", overwrite=True)
    assert len(list(Path("out/snapshots").iterdir())) == 2
    assert Path("out/notes.txt").read_text() == "mine"
