import os
import platform
import runpy
import subprocess
import sys
from pathlib import Path

import numba
import pytest
from llvmlite import binding

from grape6.compiling import processor
from tests.conftest import ROOT


@pytest.mark.parametrize(
    ("name", "features", "fused", "singles"),
    [
        (None, None, True, 16),
        ("znver5", None, True, 16),
        ("haswell", None, True, 16),
        ("haswell", "+avx2,+fma", True, 8),
        ("sandybridge", "+avx", False, 8),
        ("generic", "", False, 8),  # numba itself empties the features for this name
    ],
)
def test_the_kernel_uses_the_features_that_numba_compiles_for(
    name, features, fused, singles, monkeypatch
):
    of_host = binding.FeatureMap(avx2=True, avx512f=True, fma=True)
    monkeypatch.setattr(binding, "get_host_cpu_features", lambda: of_host)
    monkeypatch.setattr(platform, "machine", lambda: "x86_64")
    for key, value in {"CPU_NAME": name, "CPU_FEATURES": features, "ENABLE_AVX": 1}.items():
        monkeypatch.setattr(numba.config, key, value)
    found = runpy.run_path(processor.__file__)
    assert (found["HAS_FUSED"], found["SINGLES_PER_REGISTER"]) == (fused, singles)


VECTORS_WITHOUT_FUSED = """
import sys
import pytest
from grape6.compiling.processor import HAS_FUSED

assert not HAS_FUSED
sys.exit(pytest.main(sys.argv[1:]))
"""


@pytest.mark.long
@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="all others have FMA")
def test_the_vectors_on_a_processor_without_fused_multiply_add():
    files = "tests/grape6/chip/test_vectors.py", "tests/host/driver/test_vectors.py"
    chosen = "-k", "not readable and not netlist and not clock"  # those have no second path
    options = "-q", "-p", "no:cacheprovider", f"--basetemp={Path('inner').resolve()}"
    done = subprocess.run(
        [sys.executable, "-c", VECTORS_WITHOUT_FUSED, *files, *chosen, *options],
        cwd=ROOT,
        env=os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert " passed" in done.stdout and " skipped" not in done.stdout
