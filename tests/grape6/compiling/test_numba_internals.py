import json
import os
import signal
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from llvmlite.binding import ExecutionEngine
from packaging.requirements import Requirement

from grape6.compiling import numba_internals
from grape6.compiling.jit import compiled
from host import run
from tests.conftest import ROOT

LATER = "import numba; numba.version_info = numba.version_info._replace(short=(9, 0))\n"
RENAMED = "from numba.core import compiler; del compiler.CompileResult._rebuild\n"
CALL = """
import numpy as np
from host.libg6.steps import outside
from host.output.compiling import announce_compilation

announce_compilation(print)
print(outside(np.array([[0.0, 1], [2, 3]]), 2, 0.5))
"""


def said(code):
    environment = os.environ | {"NUMBA_CACHE_DIR": "cache"}
    return subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)


def test_the_package_allows_only_the_versions_that_were_tested():
    major, minor = numba_internals.NEWEST_TESTED
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert f"numba>=0.61,<{major}.{minor + 1}" in needed
    assert numba_internals.USABLE


@pytest.mark.parametrize(
    ("system", "processor", "newest"),
    [
        ("darwin", "x86_64", "0.62.1"),
        ("darwin", "arm64", "0.68.1"),
        ("linux", "x86_64", "0.68.1"),
        ("linux", "aarch64", "0.68.1"),
        ("win32", "AMD64", "0.68.1"),
    ],
)
def test_each_platform_gets_the_newest_numba_that_has_a_wheel_for_it(system, processor, newest):
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    platform = {"sys_platform": system, "platform_machine": processor}
    versions = ["0.61.0", "0.62.1", "0.63.0", "0.68.1"]
    for need in map(Requirement, needed):
        if need.name == "numba" and (not need.marker or need.marker.evaluate(platform)):
            versions = list(need.specifier.filter(versions))
    assert versions[-1] == newest


@pytest.mark.parametrize("other_numba", [LATER, RENAMED])
def test_another_numba_compiles_by_itself_and_says_so(other_numba):
    warning, result = said(other_numba + CALL).splitlines()
    assert "is not one that grape6-sim was tested with" in warning
    assert result == "[1]"
    assert not Path("cache").exists()


@pytest.mark.long
def test_the_stock_compiler_gives_the_same_run():
    settings = {"particles": {"n": 64}, "integrator": {"t_end": 1 / 8}}
    code = f"{LATER}import host, json; print(json.dumps(host.run({settings})))"
    assert json.loads(said(code)) == run(settings)


@pytest.mark.parametrize("cached", [False, True])
def test_an_interrupt_while_llvm_calls_back_is_not_lost(cached, monkeypatch):
    """It calls back when it has made some code, and when it loads some from the cache."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", "cache")

    def made():
        def value():
            return 1

        value.__module__ = "grape6.spec"
        return compiled(value)

    assert (made() if cached else compiled(lambda: 1))() == 1  # numba has now started
    find = ExecutionEngine._find_module_ptr

    def interrupted(engine, module):
        signal.raise_signal(signal.SIGINT)
        return find(engine, module)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(ExecutionEngine, "_find_module_ptr", interrupted)
        made()()
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    assert made()() == 1
