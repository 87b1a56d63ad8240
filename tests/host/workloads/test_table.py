import re
import sys
from pathlib import Path

import pytest

from host import run
from host.runs import sections
from host.workloads.table import WORKLOADS
from tests.conftest import ROOT

# Adder trees and octrees are no workload, so the tree code counts only as a name.
WORDS = {
    "tree": r"""["']tree["']|workloads\.tree|TreeSettings""",
    "fmm": "fmm",
    "sph": r"\bsph\b|SphSettings|\bsod\b|evrard",
    "lennard_jones": r"lennard|\bfcc\b",
    "ahmad_cohen": "ahmad",
    "hermite": r"""["']hermite["']|host\.hermite""",
}


@pytest.mark.parametrize("folder", WORDS)
def test_only_its_folder_the_table_and_the_studies_name_a_workload(folder):
    assert {name.replace("-", "_") for name in WORKLOADS} == WORDS.keys()
    allowed = {folder, "table.py", "studies", "studies.py", "validate.py"}
    allowed |= {"estimate.py", "nbody1.py"} if folder == "hermite" else set()  # which they time
    allowed |= {"ahmad_cohen"} if folder == "hermite" else set()  # which is built on it
    files = [path.relative_to(ROOT) for path in ROOT.glob("host/**/*.py")]
    naming = [path for path in files if re.search(WORDS[folder], (ROOT / path).read_text(), re.I)]
    assert naming
    assert [path for path in naming if not allowed & {*path.parts}] == []


def test_the_contributors_page_adds_a_workload_with_a_folder_and_a_line(monkeypatch, tmp_path):
    page = (ROOT / "CONTRIBUTING.md").read_text()
    Path("springs").mkdir()
    for text, name in re.findall(r"```py\n(# (\w+\.py)\n.*?)```", page, re.DOTALL):
        Path("springs", name).write_text(text.replace("host.workloads.springs", "springs"))
    monkeypatch.syspath_prepend(tmp_path)
    __import__("springs.settings")
    monkeypatch.setitem(WORKLOADS, "springs", sys.modules["springs.settings"].SpringSettings)
    monkeypatch.setitem(sections.WORKLOAD_KEYS, "stiffness", None)
    summary = run({"workload": {"name": "springs", "stiffness": 2}, "particles": {"n": 8}}, "out")
    assert (summary["block_steps"], summary["energy_error"] < 1e-3) == (64, True)
    assert Path("out/run.png").exists()
