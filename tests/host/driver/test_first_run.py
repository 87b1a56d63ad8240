import os
import subprocess
import sys

import pytest

COLD_RUN = """
from numba.core import event
from host import run
from host.driver.first_run import ROUTINES, compiling_with_help

with compiling_with_help(), event.install_recorder("numba:compile") as here:
    run({"particles": {"n": 64}, "integrator": {"t_end": 0}}, threads=1)
compiled = {happening.data["dispatcher"] for _, happening in here.buffer}
print(bool(compiled), [(bool(one.signatures), one in compiled) for one in ROUTINES])
"""


@pytest.mark.long
def test_the_helper_compiles_its_routines_for_the_types_that_a_run_has():
    environment = os.environ | {"NUMBA_CACHE_DIR": "cache"}
    said = subprocess.check_output([sys.executable, "-c", COLD_RUN], env=environment, text=True)
    assert said == f"True {[(True, False)] * 3}\n"
