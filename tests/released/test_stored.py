"""What users stored with a release opens today."""

import json
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

from host import estimate, read_particles, run, sweep
from host.settings.document import Document
from tests.conftest import STORED

RECORDING = STORED / "recording"


def stored_summary(folder):
    return json.loads((STORED / folder / "summary.json").read_text())


def within(summary, stored):
    return {key: summary[key] for key in stored} == stored


def test_snapshots():
    for name in "snapshot.hdf5", "snapshot.txt":
        assert read_particles(STORED / name).sha256() == stored_summary(".")["state_sha256"]
        assert read_particles(STORED / "sph" / name).sha256().startswith("27bc66f0e4e88ead47f0b8")


@pytest.mark.parametrize(
    ("folder", "file"), [(".", "config.yaml"), ("cluster", "config.yaml"), ("cluster", "run.yaml")]
)
def test_a_finished_run_gives_its_summary_again_and_goes_on(folder, file):
    shutil.copytree(STORED / folder, "out")
    settings = Document.load(STORED / folder / file)
    assert within(run(settings, "out", resume=True), stored_summary(folder))
    settings.assign(["integrator.t_end=1/2"])
    assert run(settings, "out", resume=True) == run(settings)


@pytest.mark.parametrize("name", ["tree", "fmm", "sph", "lennard-jones", "ahmad-cohen"])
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
    rows = sweep("out/sweep.yaml", "out", progress=started.append)
    assert (started, [row["status"] for row in rows]) == ([], ["ok", "failed"] * 2)
    table = Path("out/sweep.csv").read_text().replace("out/", "")
    assert table == (STORED / "sweep" / "sweep.csv").read_text()


def test_a_recording_is_replayed(cli):
    summary = json.loads(cli("replay", RECORDING / "calls", "--json")[1])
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
