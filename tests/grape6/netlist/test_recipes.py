"""The recipes in CONTRIBUTING.md, on a copy of the source: an edit must reach every result."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from grape6.netlist.operators import OPERATORS
from tests.conftest import ROOT
from tests.support.verilog import REAL_WIDTHS

RESULTS = """
import json
import numpy as np
from grape6.netlist.area import chip_cost
from grape6.spec import Spec
from host import Grape6

x, v, acc = np.random.default_rng(1).random((3, 40, 3))
found = chip_cost(Spec())
for way, settings in {
    "singles": {},
    "doubles": {"symmetric_softening": True},
    "clock": {"fidelity": "clock"},
}.items():
    machine, index = Grape6(chips=2, threads=1, **settings), np.arange(40)
    machine.write(index, index, 0, 1 / 8, 1 / 40, x, v, acc)
    forces = machine.forces(1 / 16, index, x, v, 1e-2, h2=0.2)
    found[way] = {key: getattr(forces, key).tolist() for key in ("acc", "jerk", "pot", "nearest")}
    found[way]["neighbours"] = [sorted(own.tolist()) for own in forces.neighbours]
print(json.dumps(found))
"""
ON_RTL = f"""
from host import run
config = dict(machine={REAL_WIDTHS}, particles=dict(n=4), integrator=dict(t_end=1 / 64))
assert (summary := run(config | dict(fidelity="rtl"))) == run(config)
print(summary["state_sha256"])
"""
SMALL_CHIP = "--set", "machine.pipelines=1", "--set", "machine.vmp=2"


def recipe(title):
    text = (ROOT / "CONTRIBUTING.md").read_text().partition(f"## {title}")[2]
    return re.search(r"```diff\n(.*?)```", text, re.DOTALL)[1]


def edited(diff):
    """A copy of the source, with these changes."""
    for package in "grape6", "host":
        shutil.copytree(ROOT / package, Path("copy", package), ignore=lambda *_: ["__pycache__"])
    for name, body in re.findall(r"--- (\S+)\n((?:(?!--- ).*\n)*)", diff):
        lines, file = body.splitlines(keepends=True), Path("copy", name)
        old, new = ("".join(line[1:] for line in lines if line[0] != mark) for mark in "+-")
        text = file.read_text(encoding="utf-8")
        assert text.count(old) == 1, old
        file.write_text(text.replace(old, new), encoding="utf-8")
    return Path("copy").resolve()


def python(source, *arguments):
    environment = os.environ | {"PYTHONPATH": str(source)}
    return subprocess.check_output([sys.executable, "-B", *arguments], env=environment, text=True)


def results_of(source):
    found = json.loads(python(source, "-c", RESULTS))
    assert found["singles"] == found["doubles"] == found["clock"]
    return found | found["clock"]


def explained(source, what, name):
    rows = json.loads(python(source, "-m", "host", "explain", what, "--json"))["stages"]
    return [row["value"] for row in rows if row["name"] == name][-1]


def scales_the_potential(source, factor):
    usual, changed = results_of(ROOT), results_of(source)
    assert changed["pot"] == pytest.approx(np.multiply(usual["pot"], factor), rel=1e-6)
    assert np.allclose(changed["acc"], usual["acc"], rtol=1e-9, atol=1e-9)
    assert changed["chip_area"] > usual["chip_area"] == 1
    assert changed["chip_watts"] > usual["chip_watts"]
    expected = factor * explained(ROOT, "pair", "pot")
    assert explained(source, "pair", "pot") == pytest.approx(expected, rel=1e-6)


def test_changing_the_force_pipeline():
    scales_the_potential(edited(recipe("Changing a pipeline")), 3)


FASTER = """\
--- grape6/chip/predictor.py
-    pv = u.times(u.scale(u.plus(pv, acc, wa), 2, 0, wa), tau, wa)
+    pv = u.times(u.scale(u.plus(pv, acc, wa), 3, 1, wa), tau, wa)
"""


def test_changing_the_predictor():
    """Only the predicted velocities change, and with them only the jerk."""
    usual, changed = results_of(ROOT), results_of(source := edited(FASTER))
    assert np.allclose(changed["acc"], usual["acc"], rtol=1e-9, atol=1e-9)
    assert not np.allclose(changed["jerk"], usual["jerk"], rtol=1e-3, atol=1e-3)
    assert changed["chip_area"] > 1
    assert explained(source, "prediction", "v") != explained(ROOT, "prediction", "v")


@pytest.mark.long
def test_adding_an_operator():
    assert f"Kind({len(OPERATORS)}," in recipe("Adding an operator")
    scales_the_potential(source := edited(recipe("Adding an operator")), 1 / 2)
    python(source, "-m", "host", "draw", "chip", "--part", "force", "--out", "force.svg")
    assert "mr1_halve: half of its input" in Path("force.svg").read_text(encoding="utf-8")
    the_verilog_follows(source, "module grape6_halve_24")


@pytest.mark.long
def test_changed_pipelines_reach_the_verilog():
    source = edited(recipe("Changing a pipeline") + FASTER)
    the_verilog_follows(source, "module grape6_triple_24", "module grape6_scale_3_1_20")
    if shutil.which("verilator"):  # the cache must not serve the Verilog from before the edit
        assert python(source, "-c", ON_RTL) != python(ROOT, "-c", ON_RTL)


def the_verilog_follows(source, *modules):
    """Its bench holds every register to that of clock fidelity."""
    if not shutil.which("iverilog"):
        pytest.skip("needs iverilog")
    python(source, "-m", "host", "rtl", *SMALL_CHIP, "--out", "rtl")
    verilog = Path("rtl/grape6_chip.v").read_text()
    assert all(module in verilog for module in modules)
    bench = subprocess.check_output("iverilog -g2005 *.v && vvp a.out", shell=True, cwd="rtl")
    assert bench.startswith(b"PASS")
