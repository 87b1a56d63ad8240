import os
import platform
import runpy
import subprocess
import sys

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
