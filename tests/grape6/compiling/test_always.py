import json
import os
import subprocess
import sys

import pytest

from host import run

CALL = """
import numba
import numpy as np
from host.libg6.steps import outside

print(outside(np.array([[0.0, 1], [2, 3]]), 2, 0.5), type(numba.njit(lambda: 1)).__name__)
"""


def without_jit(*arguments):
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "NUMBA_CACHE_DIR": "cache"}
    return subprocess.check_output([sys.executable, *arguments], env=environment, text=True)


def test_disabling_numba_holds_for_the_callers_functions_and_not_for_ours():
    compiled, from_the_cache = (without_jit("-c", CALL) for _ in range(2))
    assert compiled == from_the_cache == "[1] function\n"


@pytest.mark.long
def test_a_first_run_with_numba_disabled_gives_the_same_bits(plummer_yaml):
    said = without_jit("-m", "host", "run", plummer_yaml, "--set", "particles.n=16", "--json")
    assert json.loads(said) == run({"particles": {"n": 16}})
