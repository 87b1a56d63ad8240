"""Replays the hardware log of 2003 on the Verilog, and counts the printed figures that agree.

    python benchmarks/nbody1.py samplein.ascii

docs/arithmetic.md says where that file comes from. It needs the extra `rtl`, and Verilator.
"""

import sys
import time

from host.estimating import nbody1
from host.particles.reading import read_particles

# The figures do not depend on the machine, and Verilator steps one pipeline the fastest.
MACHINE = {"preset": "chip", "pipelines": 1}

if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    start = time.perf_counter()
    figures, _ = nbody1.on_machine(read_particles(sys.argv[1]), fidelity="rtl", **MACHINE)
    wrong = [figure for figure in figures if figure.hardware != figure.simulated]
    print(*wrong, sep="\n")
    print(f"{len(figures) - len(wrong)} of {len(figures)} in {time.perf_counter() - start:.0f} s")
