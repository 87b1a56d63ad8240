"""Every way to compute forces, side by side on one thread: 48 i-particles, 16,384 j-particles.

python benchmarks/kernel.py [OTHER_G6_LIBRARY]...
"""

import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from unittest.mock import patch

from cases import NI, NJ, PASSES, exact, library_seconds, plummer, prepared, scene
from timing import baseline_rate, best_in_turns, best_seconds

from grape6.arithmetic.floats import Float
from grape6.arithmetic.formats import Formats
from grape6.chip.force import interact
from grape6.chip.layouts import IParticle, JParticle
from grape6.chip.operators import Exact
from grape6.compiling.processor import SINGLES_PER_REGISTER
from grape6.kernel import tuning
from host import Particles
from host.engines.software import SoftwareEngine
from host.libg6.build import flags
from host.studies.measuring import forces, i_table, j_table, load

AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma,+bmi2,+lzcnt"}


def software(name: str) -> Callable:
    particles = Particles(*plummer())
    engine, table = load(SoftwareEngine(name), j_table(particles)), i_table(particles, NI, 1e-4)
    return lambda: forces(engine, table)


def as_if_edited() -> Callable:
    with patch.object(tuning, "FORCE", "another netlist"):
        return exact(*plummer(100))


def readable_rate() -> float:
    one, unit = Float.from_single(0x3F812345), Exact(Formats())
    i = IParticle((1 << 50, 3 << 47, 5), (one,) * 3, one, one, 0, (663, 688, 613))
    j = JParticle((7, 5 << 46, 9 << 45), (one._replace(sign=1),) * 3, one, 1)
    return 1 / best_seconds(lambda: interact(unit, i, j), 1000)


def avx2_rate() -> float:
    program, cases = (
        [sys.executable, Path(__file__).with_name("cases.py")],
        "a Plummer model\n" * 60,
    )
    said = subprocess.check_output(program, input=cases, env=os.environ | AVX2, text=True)
    return NI * NJ / min(map(float, said.split()))


def library_over_python(nj: int = 2048, ni: int = 64, blocks: int = 200) -> float:
    mass, x, v = scene(nj)
    grape, call = prepared(mass, x, v, ni, preset="board")

    def same_calls() -> None:
        for block in range(blocks):
            grape.forces(t=block / 2**20, **call)
            grape.write(call["index"], call["index"], 0, 1, mass[:ni], x[:ni], v[:ni])

    return library_seconds(flags(), nj, ni, blocks, 1) / best_seconds(same_calls, 5)


def main() -> None:
    engines = {f"grape6, {name}": made() for name, made in PASSES.items()}
    engines["grape6, an edited pipeline"] = as_if_edited()
    engines |= {name: software(name) for name in ("float64", "mixed")}
    before = baseline_rate()
    seconds = best_in_turns(engines, 25)
    ours = {name: NI * NJ / spent for name, spent in seconds.items()}
    baseline = max(before, baseline_rate())
    rates = {"baseline.c": baseline, **{name: ours[name] for name in engines}}
    rates["readable model"] = readable_rate()
    if SINGLES_PER_REGISTER == 16:  # with AVX-512
        rates["grape6 for AVX2 alone"] = avx2_rate()
        rates["baseline.c for AVX2 alone"] = baseline_rate("haswell")
    libraries = {"libg6": flags()} | {path: [str(Path(path).resolve())] for path in sys.argv[1:]}
    rates |= {
        name: 20 * NI * NJ / library_seconds(link, NJ, NI, 20, 0)
        for name, link in libraries.items()
    }
    print("Interactions a second, and the share of the baseline")
    for name, rate in rates.items():
        print(f"  {name:44} {rate:9.3g}  {rate / baseline:.3g}")
    print(
        f"Blocks at N = 2048 through libg6, over the same from Python: {library_over_python():.2f}"
    )


if __name__ == "__main__":
    main()
