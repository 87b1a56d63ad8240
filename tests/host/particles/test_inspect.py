import json
from pathlib import Path

import numpy as np
import pytest

from host import Particles
from host.particles.formats import hdf5, tables
from tests.conftest import FAULTS, ROOT
from tests.host.particles.test_reading import TIMED, load, rows, written

PUBLIC = {
    "input128": ("table", 128, -0.25),
    "plummer100.in": ("phigrape", 100, -0.25),
    "data.inp": ("phigrape", 1024, -0.2403673462),
    "fort.10.test": ("table", 1000, -0.2499999731),
    "data.in": ("counted", 5, -0.0039008052),
    "figure8.mpv": ("counted", 3, -1.2871419918),
    "iau25.data": ("stoa", 25, -0.2000000006),
    "iau25.dat": ("nemo", 25, -0.2000000006),
    "figure8.dat": ("nemo", 3, -1.2871419918),
    "cube10.dyn": ("starlab", 10, -0.25),
    "evolved.dyn": ("starlab", 20, 0.0461358092),
}


@pytest.mark.parametrize("name", PUBLIC)
def test_other_projects_files(cli, name):
    if not (path := ROOT.parent / "shared" / "particles" / name).exists():
        pytest.skip("other projects' files are not ours to ship; put them in ../shared/particles/")
    found = json.loads(cli("inspect", path, "--json")[1])
    assert (found["format"], found["n"], round(found["energy"], 10)) == PUBLIC[name]
    assert found["notes"] == []


@pytest.mark.parametrize(
    ("name", "warnings", "lines"),
    [
        ("count_radius.txt", 0, "Line 1 is taken as N, and line 2 as the time."),
        (
            "count_then_prose.txt",
            1,
            "Line 1 is taken as N, line 2 as the time, and line 7 as text to skip.",
        ),
    ],
)
def test_inspect_and_run_say_how_the_file_was_read(cli, name, warnings, lines):
    path, columns = FAULTS / "files" / name, "x,y,vx,vy,m,skip"
    said = f"3 particles of total mass 0.99999, in the columns x y vx vy m skip (given). {lines}"
    found = json.loads(cli("inspect", path, "--columns", columns, "--json")[1])
    assert (found["read_as"], len(found["notes"])) == (said, warnings)
    assert found["energy"] == pytest.approx(-0.1652262053, abs=1e-10)
    assert said in cli("inspect", path, "--columns", columns)[1]

    run = {"particles": {"file": str(path), "columns": [columns]}, "integrator": {"t_end": 2.6}}
    Path("run.yaml").write_text(json.dumps(run | {"engine": "float64"}))
    status, _, err = cli("run", "run.yaml", "--out", "out")
    assert (status, err.splitlines()[0]) == (0, f"{path} is read as {said}")
    assert said in Path("out/report.html").read_text()


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (rows(), "4 particles of total mass 2.75, in the columns m x y z vx vy vz (assumed)."),
        (rows(before="{} "), "in the columns id m x y z vx vy vz (assumed)."),
        (
            "My stars\n# a\n\n# b\nx,y,z,vx,vy,vz,Mass,age\n-----\n"
            + rows(",", after=",9", columns=[1, 2, 3, 4, 5, 6, 0])
            + "% end\n",
            "x y z vx vy vz m skip (named in the file). Line 1 is taken as text to skip, lines 2 "
            "to 4 as comments, line 5 as the header, line 6 as a rule, and line 11 as a comment.",
        ),
        (
            "# a\n---\n" * 20 + "4 2.5\n" + rows(),
            "Lines 1 to 40 are taken as text to skip, and line 41 as N and the time.",
        ),
        (
            "0 4 0 0 0 0 0 0 0\n" + rows(after=" 0" * 14),
            "vz and 14 more to skip (assumed, as PeTar writes them). Line 1 is taken as the step, "
            "N, the time and the centre's offsets.",
        ),
        (TIMED["phigrape"][0], "as the step, line 2 as N, and line 3 as the time."),
        (TIMED["stoa"][0], "velocities. Line 1 is taken as N, line 2 as the dimension, and line"),
        (TIMED["starlab"][0], "2.75, from the m, r and v of the leaves of a Starlab tree."),
        (TIMED["nemo"][0], "from the Mass and PhaseSpace of a NEMO snapshot."),
        (TIMED["nemo"][2], "from the Mass, Position and Velocity of a NEMO snapshot."),
        (tables.write, "Line 1 is taken as a snapshot's N and time, and line 2 as the header."),
        (hdf5.write, "from PartType1 (4, with masses from Masses)."),
    ],
    ids=lambda value: str(value)[:20] if isinstance(value, str) else "",
)
def test_every_format_gives_an_account(content, said):
    reading = load(written(content) if callable(content) else content)
    assert (said in reading.account, "\n" in reading.account, reading.notes) == (True, False, ())


def test_inspect(cli, monkeypatch):
    Path("f").write_text("2 1.5\n1 0 0 0 0 0 0\n2 0 0 4 1 0 0\n")
    found = json.loads(cli("inspect", "f", "--json")[1])
    keys = "n", "t", "mass", "energy", "virial_ratio", "extent", "fits"
    assert [found[key] for key in keys] == [2, 1.5, 3, 0.5, 2, 4, True]
    Path("f").write_text("1 5000 0 0 0 0 0\n1 5000 0 0 0 0 0\n")
    out = cli("inspect", "f")[1]
    assert "two particles are at the same position" in out
    assert "no: particles 0 and 1: outside the position range" in out

    monkeypatch.setattr("host.particles.describe.EXACT_UP_TO", 100)
    x = np.random.default_rng(1).normal(size=(3000, 3))
    tables.write(Path("f"), Particles(abs(x[:, 0]), x, 0 * x))
    sampled, exact = (
        json.loads(cli("inspect", "f", "--json", *more)[1]) for more in ((), ["--exact"])
    )
    assert (sampled["energy_exact"], exact["energy_exact"]) == (False, True)
    assert 0 < abs(sampled["energy"] / exact["energy"] - 1) < 0.02
