"""What users stored with a release opens today."""

import csv
import json
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import numpy as np
import pytest

from grape6.presets import PRESETS
from host import InputError, estimate, read_particles, run, sweep, upgrades
from host.runs.config import read_config
from host.settings.document import Document
from tests.conftest import FIRST_HOST, STORED, STORED_LATER

RECORDING = STORED / "recording"


KEEPS_ITS_MACHINE = pytest.mark.filterwarnings("ignore:The run continues with the machine that it")


def as_released(settings):
    return settings.copy().assign([f"machine.{k}={v}" for k, v in FIRST_HOST.items()])


def stored_summary(folder):
    return json.loads((STORED / folder / "summary.json").read_text())


def within(summary, stored):
    return {key: summary[key] for key in stored} == stored


def goes_on_alike(resumed, stored, so_far, unbroken):
    """The release left out the cables' delay, and the time that it stored stays as it is."""
    offset = stored["machine_seconds"] - so_far["machine_seconds"]
    assert resumed["machine_seconds"] - unbroken["machine_seconds"] == pytest.approx(
        offset, abs=1e-12
    )
    timed = "machine_seconds", "time_split", "gflops", "pipeline_occupancy", "joules"
    # The shares of the passes before the checkpoint are estimated.
    shares = pytest.approx(unbroken["clock_shares"], abs=1e-3)
    expected = unbroken | {key: resumed[key] for key in timed if offset} | {"clock_shares": shares}
    assert resumed == expected
    assert resumed["clock_shares"]["useful"] == pytest.approx(resumed["pipeline_occupancy"])


def test_snapshots():
    for name in "snapshot.hdf5", "snapshot.txt":
        assert read_particles(STORED / name).sha256() == stored_summary(".")["state_sha256"]
        assert read_particles(STORED / "sph" / name).sha256().startswith("27bc66f0e4e88ead47f0b8")


@pytest.mark.parametrize(
    ("folder", "file"), [(".", "config.yaml"), ("cluster", "config.yaml"), ("cluster", "run.yaml")]
)
@KEEPS_ITS_MACHINE
def test_a_finished_run_gives_its_summary_again_and_goes_on(folder, file):
    shutil.copytree(STORED / folder, "out")
    settings = Document.load(STORED / folder / file)
    assert within(run(settings, "out", resume=True), stored_summary(folder))
    # A saved configuration gives the timing that it had; a run file gives today's.
    then = (lambda same: same) if file == "config.yaml" else as_released
    so_far = run(then(settings))
    settings.assign(["integrator.t_end=1/2"])
    resumed = run(settings, "out", resume=True)
    goes_on_alike(resumed, stored_summary(folder), so_far, run(then(settings)))


@pytest.mark.parametrize("name", ["tree", "fmm", "sph", "lennard-jones", "ahmad-cohen"])
@pytest.mark.filterwarnings("ignore:The energy error")  # the stored fmm run is that coarse
def test_a_run_of_each_workload_goes_on(name):
    shutil.copytree(STORED / name, "out")
    settings = Document.load("out/config.yaml").assign(["integrator.t_end=1/8"])
    resumed, unbroken = run(settings, "out", resume=True), run(settings)
    assert resumed["block_steps"] == unbroken["block_steps"] > 4
    assert resumed["energy_error"] == pytest.approx(unbroken["energy_error"], abs=1e-7)


def test_the_blocks_of_a_run_feed_an_estimate():
    assert estimate({}, STORED / "cluster")["mean_block_size"] == pytest.approx(120 / 14)


def test_a_sweep_keeps_its_finished_points():
    shutil.copytree(STORED / "sweep", "out")
    started = []
    with pytest.warns(UserWarning, match="2 points from the first release"):
        rows = sweep("out/sweep.yaml", "out", progress=started.append)
    assert (started, [row["status"] for row in rows]) == ([], ["ok", "failed"] * 2)
    table = Path("out/sweep.csv").read_text().replace("out/", "")
    assert table == (STORED / "sweep" / "sweep.csv").read_text()


def test_a_recording_is_replayed(cli):
    then = [f"--set=machine.{key}={value}" for key, value in FIRST_HOST.items()]
    summary = json.loads(cli("replay", RECORDING / "calls", *then, "--json")[1])
    assert within(summary, stored_summary("recording"))


@pytest.mark.skipif(not shutil.which("cc"), reason="cc is not installed")
def test_a_program_with_the_released_library_runs_against_this_python(monkeypatch):
    with tarfile.open(RECORDING / "libg6.tar.gz") as sources:
        sources.extractall(".", filter="data")
    Path("python_path.h").write_text(f"#define PYTHON {json.dumps(sys.executable)}\n")
    subprocess.run(["cc", "-I.", RECORDING / "program.c", *Path().glob("*.c")], check=True)
    variables = {"MACHINE": "chip", "STRICT": "1", "THREADS": "1"}
    for name, value in (variables | {n: n for n in ("SUMMARY", "TIMELINE", "RECORD")}).items():
        monkeypatch.setenv(f"GRAPE6_{name}", value)
    assert subprocess.check_output("./a.out") == (RECORDING / "printed.txt").read_bytes()
    summary = json.loads(Path("SUMMARY").read_text())
    assert summary.keys() >= stored_summary("recording").keys()
    assert (summary["preset"], summary["strict"]) == ("chip", True)
    assert json.loads(Path("TIMELINE").read_text())["traceEvents"]
    assert Path("RECORD").read_bytes().startswith(b"grape6-sim calls, format 1\nstrict\n")
    monkeypatch.setenv("GRAPE6_THREADS", "many")
    assert "GRAPE6_THREADS" in subprocess.run("./a.out", capture_output=True, text=True).stderr


@pytest.mark.parametrize("first", ["stored", "today"])
def test_a_run_keeps_its_machine_when_the_preset_is_corrected(first, monkeypatch):
    settings = as_released(Document.load(STORED / "cluster" / "run.yaml"))
    shutil.copytree(STORED / "cluster", "out") if first == "stored" else run(settings, "out")
    stored, so_far = json.loads(Path("out/summary.json").read_text()), run(settings)
    for t_end in "1/4", "1/2":  # the second resumes what the corrected release saved
        unbroken = run(settings.assign([f"integrator.t_end={t_end}"]))
        with monkeypatch.context() as patch:
            patch.setitem(PRESETS["cluster"].values, "bus_mb_per_s", (50.0, "published"))
            assert run(settings)["machine_seconds"] > unbroken["machine_seconds"]
            with pytest.warns(UserWarning, match=r"has bus_mb_per_s: 100.0 \(now 50.0\)"):
                goes_on_alike(run(settings, "out", resume=True), stored, so_far, unbroken)


def test_a_change_of_the_user_s_is_not_taken_for_a_correction():
    settings = {"particles": {"n": 4}, "integrator": {"t_end": 0}}
    run(settings | {"machine": {"vmp": 4}}, "stated")
    with pytest.raises(InputError, match="vmp: was 4, is now 8"):
        run(settings, "stated", resume=True)
    shutil.copytree(STORED / "cluster", "old")
    other = Document.load("old/run.yaml").assign(["machine.preset=node"])
    with pytest.raises(InputError, match="hosts: was 4, is now 1"):
        run(other, "old", resume=True)


@pytest.mark.parametrize("key", ["machine.reset_us", "integrator.jerk_hint", "faults.seed"])
@KEEPS_ITS_MACHINE
def test_a_checkpoint_from_before_a_key_existed(key):
    shutil.copytree(STORED / "cluster", "out")
    arrays = dict(np.load("out/checkpoint.npz"))
    state = json.loads(arrays["state"].tobytes())
    del state["physics"][key], state["machine"]["parts"]["host0.link"]
    np.savez("out/checkpoint.npz", **arrays | {"state": np.array(json.dumps(state).encode())})
    other = Document.load("out/run.yaml").assign([f"{key}={'force' if 'hint' in key else 7}"])
    with pytest.raises(InputError, match=f"{key}: was"):
        run(other, "out", resume=True)
    assert within(run("out/run.yaml", "out", resume=True), stored_summary("cluster"))


def test_a_stored_configuration_takes_another_preset():
    settings = Document.load(STORED / "tree/config.yaml").assign(["machine.preset=node"])
    assert run(settings)["chips"] == 128


def test_values_that_a_saved_configuration_spells_out_are_not_the_user_s(monkeypatch):
    settings = {"machine": "cluster", "particles": {"n": 4}, "integrator": {"t_end": 0}}
    run(settings, "first")
    run("first/config.yaml", "second")
    monkeypatch.setitem(PRESETS["cluster"].values, "bus_mb_per_s", (50.0, "published"))
    with pytest.warns(UserWarning, match="the machine that it began on"):
        run(settings, "second", resume=True)


@pytest.mark.parametrize("key", ["memory_bytes_per_clock", "modules_per_board"])
def test_a_resume_says_where_the_first_release_had_other_timing(key):
    shutil.copytree(STORED / "slowed" / key, "out")
    with pytest.warns(UserWarning, match=f"did not heed machine.{key}"):
        run("out/config.yaml", "out", resume=True)


def test_a_run_that_the_release_left_before_its_first_checkpoint_starts_again():
    Path("out").mkdir()
    shutil.copy(STORED / "cluster" / "config.yaml", "out")
    with pytest.warns(UserWarning, match="no checkpoint yet"):
        summary = run(STORED / "cluster" / "run.yaml", "out", resume=True)
    assert summary["state_sha256"] == stored_summary("cluster")["state_sha256"]


@pytest.mark.parametrize("fidelity", ["clock", "transfer"])
def test_a_checkpoint_that_3de4f13_wrote_at_clock_fidelity_goes_on(fidelity):
    """On joined hosts, with faults. The release wrote `unbroken` in one go."""
    shutil.copytree(STORED_LATER / "clock", "out")
    settings = Document.load("out/config.yaml").assign([f"fidelity={fidelity}"])
    assert within(run(settings, "out", resume=True), stored_summary(STORED_LATER / "clock"))
    later = run(settings.assign(["integrator.t_end=1/4"]), "out", resume=True)
    assert within(later, stored_summary(STORED_LATER / "unbroken"))
    assert within_rows("out/counters.csv", STORED_LATER / "unbroken" / "counters.csv")


def within_rows(path, stored):
    """Today's table may have more columns."""
    now, then = (list(csv.DictReader(Path(p).read_text().splitlines())) for p in (path, stored))
    return all(within(ours, theirs) for ours, theirs in zip(now, then, strict=True))


def test_a_design_of_3de4f13_is_the_machine_that_it_was():
    folder = STORED_LATER / "design"
    assert within(run(folder / "run.yaml"), stored_summary(folder))


def test_a_sweep_of_3de4f13_keeps_its_finished_points():
    shutil.copytree(STORED_LATER / "sweep", "out")
    started = []
    sweep("out/sweep.yaml", "out", progress=started.append)
    assert started == []
    assert within_rows("out/sweep.csv", STORED_LATER / "sweep" / "sweep.csv")


def test_a_later_parameter_gets_its_old_value_in_any_file_that_lacks_it(monkeypatch):
    monkeypatch.setitem(upgrades.WHEN_ABSENT, "fifo_words", 7)
    saved = Document.load(STORED_LATER / "clock" / "config.yaml")
    del saved.data["machine"]["fifo_words"]
    assert read_config(saved).machine.spec.fifo_words == 7
    state = {"format_version": 2, "physics": {}}
    upgrades.checkpoint(state, {}, lambda: None)
    assert state["physics"]["machine.fifo_words"] == 7
