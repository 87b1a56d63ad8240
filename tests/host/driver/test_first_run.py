import os
import subprocess
import sys

import pytest

COLD_RUN = """
from numba.core import event
from grape6.arithmetic.formats import Formats
from grape6.kernel.kernel import compile_interpreter
from grape6.kernel.scan import scan
from grape6.netlist.interpreter import interpreter_for
from grape6.netlist.netlist import force_netlist
from host import run
from host.driver.first_run import ROUTINES, compiling_with_help
from host.driver.scales import absorb

with compiling_with_help(), event.install_recorder("numba:compile") as here:
    run({"particles": {"n": 64}, "integrator": {"t_end": 0}}, threads=1)
    compile_interpreter(Formats())  # which so short a run does not need
compiled = {happening.data["dispatcher"] for _, happening in here.buffer}
routines = scan, absorb, interpreter_for(force_netlist(Formats()), "jam")
assert ROUTINES == tuple(one.__name__ for one in routines)
print(bool(compiled), [(bool(one.signatures), one in compiled) for one in routines])
"""


@pytest.mark.long
def test_the_helper_compiles_its_routines_for_the_types_that_a_run_has():
    environment = os.environ | {"NUMBA_CACHE_DIR": "cache"}
    said = subprocess.check_output([sys.executable, "-c", COLD_RUN], env=environment, text=True)
    assert said == f"True {[(True, False)] * 3}\n"
