import os
import resource
import subprocess
import sys
from pathlib import Path

import pytest

from grape6.compiling import cache
from grape6.compiling.cache import sources_of
from grape6.compiling.jit import compiled
from grape6.compiling.processor import HAS_FUSED

CALL = """
import numpy as np
from host.libg6.steps import outside
from host.output.compiling import announce_compilation

announce_compilation(print)
print(outside(np.array([[0.0, 1], [2, 3]]), 2, 0.5))
"""
KEPT = "Compiling for this processor. It takes up to a minute, and is kept for next time.\n[1]\n"


def called(home="cache", largest_file=resource.RLIM_INFINITY):
    return subprocess.check_output(
        [sys.executable, "-B", "-c", CALL],
        env=os.environ | {"NUMBA_CACHE_DIR": home},
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file,) * 2),
    )


def test_a_missing_or_damaged_cache_is_compiled_again():
    assert called() == KEPT
    (file,) = Path("cache").glob("*/*/outside-*")
    data = bytearray(file.read_bytes())
    data[len(data) // 2] ^= 1
    for damaged in b"", data[:1000], data:
        file.write_bytes(damaged)
        assert cache.read(file) is None
    assert called() == KEPT
    assert called(largest_file=0) == "[1]\n"  # a cache that takes nothing is still read


@pytest.mark.parametrize(
    ("home", "largest_file", "why"),
    [("file/cache", resource.RLIM_INFINITY, "Not a directory"), ("cache", 100, "File too large")],
)
def test_a_cache_that_takes_nothing_is_described_truly(home, largest_file, why):
    Path("file").touch()
    said = called(home, largest_file)
    assert f"cannot be kept in {Path(home).resolve()}/grape6-sim: {why}" in said
    assert said.endswith("[1]\n") and "is kept" not in said
    assert not [path for path in Path().rglob("*") if path.is_file() and path.name != "file"]


def test_the_cache_key_covers_what_compiled_code_imports_and_no_more():
    kernel, steps = sources_of("grape6.kernel.scan"), sources_of("host.hermite.steps")
    assert {"grape6.kernel.exact", "grape6.compiling.lanes", "grape6.spec"} <= kernel.keys()
    assert {"host.driver.tables", "grape6.compiling.powers"} <= steps.keys()
    assert not any(name.startswith(("host", "grape6.board")) for name in kernel)
    assert not {"grape6.chip.force", "grape6.chip.predictor"} & kernel.keys()


def test_routines_made_from_one_text_are_kept_apart(monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", "cache")

    def made(constant):
        def value():
            return constant

        value.__module__ = "grape6.spec"
        return compiled(value)

    assert [made(constant)() for constant in (1, 2, 1, 2)] == [1, 2, 1, 2]
    assert len(list(Path("cache").glob("*/*/value-*"))) == 2


@pytest.mark.parametrize(
    ("changed", "value"),
    [
        ("sys.abiflags", "other"),
        ("importlib.machinery.EXTENSION_SUFFIXES", [".cp314t-win_amd64.pyd"]),
        ("numba.__version__", "0.1"),
        ("numpy.__version__", "2.0.0.dev"),
        ("llvmlite.__version__", "0.1"),
        ("numba.config.BOUNDSCHECK", 1),
        ("numba.config.LOOP_VECTORIZE", 0),
        ("grape6.compiling.processor.HAS_FUSED", not HAS_FUSED),
        ("grape6.compiling.processor.SINGLES_PER_REGISTER", 4),
    ],
)
def test_code_from_other_tools_is_not_shared(changed, value, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", "cache")

    def files_after_a_call():
        def value():
            return 1

        value.__module__ = "grape6.spec"
        assert compiled(value)() == 1
        return len(list(Path("cache").glob("*/*/value-*")))

    assert [files_after_a_call(), files_after_a_call()] == [1, 1]
    monkeypatch.setattr(changed, value, raising=False)
    assert [files_after_a_call(), files_after_a_call()] == [2, 2]


HELPED = """
import numpy as np
from numba.core import event
from grape6.compiling.helper import helped_by
from host.libg6.steps import outside, refused

with helped_by("helper", ["outside"]), event.install_recorder("numba:compile") as here:
    refused(np.ones((1, 19)), 1)
    print(outside(np.array([[0.0, 1], [2, 3]]), 2, 0.5))
print(outside in [happening.data["dispatcher"] for _, happening in here.buffer])
"""


@pytest.mark.parametrize(
    ("helper", "compiled_here"), [(CALL, False), ("raise SystemExit(1)", True)]
)
def test_what_a_helper_compiles_is_awaited_unless_it_fails(helper, compiled_here):
    Path("helper.py").write_text(helper)
    paths = os.pathsep.join(filter(None, [str(Path.cwd()), os.environ.get("PYTHONPATH")]))
    environment = os.environ | {"NUMBA_CACHE_DIR": "cache", "PYTHONPATH": paths}
    said = subprocess.check_output([sys.executable, "-c", HELPED], env=environment, text=True)
    assert said == f"[1]\n{compiled_here}\n"
