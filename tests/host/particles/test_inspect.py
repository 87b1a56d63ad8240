import json
from pathlib import Path

import numpy as np
import pytest

from host import Particles
from host.particles.formats import tables
from tests.conftest import ROOT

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


def test_inspect(cli, monkeypatch):
    Path("f").write_text("2 1.5\n1 0 0 0 0 0 0\n2 0 0 4 1 0 0\n")
    found = json.loads(cli("inspect", "f", "--json")[1])
    keys = "n", "t", "mass", "energy", "virial_ratio", "extent", "fits"
    assert [found[key] for key in keys] == [2, 1.5, 3, 0.5, 2, 4, True]
    Path("f").write_text("1 5000 0 0 0 0 0\n1 5000 0 0 0 0 0\n")
    out = cli("inspect", "f")[1]
    assert "two particles are at one place" in out
    assert "no: particles 0 and 1: outside the position range" in out

    monkeypatch.setattr("host.particles.describe.EXACT_UP_TO", 100)
    x = np.random.default_rng(1).normal(size=(3000, 3))
    tables.write(Path("f"), Particles(abs(x[:, 0]), x, 0 * x))
    sampled, exact = (
        json.loads(cli("inspect", "f", "--json", *more)[1]) for more in ((), ["--exact"])
    )
    assert (sampled["energy_exact"], exact["energy_exact"]) == (False, True)
    assert 0 < abs(sampled["energy"] / exact["energy"] - 1) < 0.02
