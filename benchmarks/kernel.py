"""Every way to compute forces, side by side on one thread: 48 i-particles, 16,384 j-particles.

python benchmarks/kernel.py [OTHER_G6_LIBRARY]...
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from itertools import count
from pathlib import Path

import numpy as np
from timing import baseline_rate, best_in_turns, best_seconds

from grape6.arithmetic.floats import Float
from grape6.arithmetic.formats import Formats
from grape6.chip.force import interact
from grape6.chip.layouts import IParticle, JParticle
from grape6.chip.operators import Exact
from host import Grape6, Particles
from host.engines.software import SoftwareEngine
from host.libg6.build import flags
from host.studies.measuring import forces, i_table, j_table, load

NI, NJ = 48, 16384


def scene(nj: int = NJ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    random = np.random.default_rng(1)
    return np.full(nj, 1 / nj), *random.random((2, nj, 3))


def prepared(mass, x, v, ni=NI, h2=None, **machine) -> tuple[Grape6, dict]:
    """A machine, and the arguments of a call with the last results as its hints."""
    grape, everyone = Grape6(**{"preset": "chip", "threads": 1} | machine), np.arange(len(mass))
    grape.write(everyone, everyone, 0, 1, mass, x, v)
    call = {"index": everyone[:ni], "x": x[:ni], "v": v[:ni], "eps2": 1e-4, "h2": h2}
    last = grape.forces(t=0, **call)
    return grape, call | {"hint_acc": last.acc, "hint_jerk": last.jerk, "hint_pot": last.pot}


def exact(*particles, **options) -> Callable:
    grape, call = prepared(*particles, **options)
    return lambda: grape.forces(t=0, **call)


def small_block(ni: int) -> Callable:
    """Each block has a new time, so it predicts. It goes through the engine, as a run's do."""
    mass, x, v = scene()
    engine, index, times = prepared(mass, x, v)[0]._engine, np.arange(ni), count(1)
    table = i_table(Particles(mass, x, v), ni, 1e-4)
    table[:, 8:] = 1, 1, 1

    def block() -> None:
        engine.run(lambda rank: engine.forces(rank, next(times) / 2**20, index, table))

    return block


def software(name: str) -> Callable:
    particles = Particles(*scene())
    engine, table = load(SoftwareEngine(name), j_table(particles)), i_table(particles, NI, 1e-4)
    return lambda: forces(engine, table)


def readable_rate() -> float:
    one, unit = Float.from_single(0x3F812345), Exact(Formats())
    i = IParticle((1 << 50, 3 << 47, 5), (one,) * 3, one, one, 0, (663, 688, 613))
    j = JParticle((7, 5 << 46, 9 << 45), (one._replace(sign=1),) * 3, one, 1)
    return 1 / best_seconds(lambda: interact(unit, i, j), 1000)


def library_seconds(link: list[str], *arguments: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        program, source = Path(folder, "blocks"), Path(__file__).with_name("g6_blocks.c")
        compiler = [os.environ.get("CC", "cc"), "-std=gnu11", "-O2", "-fopenmp"]
        subprocess.run([*compiler, source, *link, "-lm", "-lstdc++", "-o", program], check=True)
        one_thread = os.environ | {"GRAPE6_THREADS": "1", "OMP_NUM_THREADS": "1"}
        return float(
            subprocess.check_output([program, *map(str, arguments)], env=one_thread).split()[-1]
        )


def library_over_python(nj: int = 2048, ni: int = 64, blocks: int = 200) -> float:
    mass, x, v = scene(nj)
    grape, call = prepared(mass, x, v, ni, preset="board")

    def same_calls() -> None:
        for block in range(blocks):
            grape.forces(t=block / 2**20, **call)
            grape.write(call["index"], call["index"], 0, 1, mass[:ni], x[:ni], v[:ni])

    return library_seconds(flags(), nj, ni, blocks, 1) / best_seconds(same_calls, 5)


def main() -> None:
    mass, x, v = scene()
    engines = {"grape6": exact(mass, x, v)} | {
        name: software(name) for name in ("float64", "mixed")
    }
    engines["grape6 at clock fidelity"] = exact(mass, x, v, preset="board", fidelity="clock")
    blocks = {f"blocks of {ni}": ni for ni in (1, 2, 4)}
    cases = {
        "18 and 14 bits": exact(mass, x, v, force_bits=18, jerk_bits=14),
        "26 and 22 bits": exact(mass, x, v, force_bits=26, jerk_bits=22),
        "30 and 26 bits": exact(mass, x, v, force_bits=30, jerk_bits=26),
        "rounding to nearest": exact(mass, x, v, rounding="nearest-even"),
        "neighbour lists": exact(mass, x, v, h2=0.07**2, preset="board"),
        "10% tracers": exact(mass * (np.arange(NJ) % 10 > 0), x, v),
        "a cold start": exact(mass, x, 0 * v),
    } | {name: small_block(ni) for name, ni in blocks.items()}
    before = baseline_rate()
    seconds = best_in_turns(engines | cases, 50)
    ours = {name: blocks.get(name, NI) * NJ / spent for name, spent in seconds.items()}
    baseline = max(before, baseline_rate())
    rates = {"baseline.c": baseline, **{name: ours[name] for name in engines}}
    rates["readable model"] = readable_rate()
    libraries = {"libg6": flags()} | {path: [str(Path(path).resolve())] for path in sys.argv[1:]}
    rates |= {
        name: 20 * NI * NJ / library_seconds(link, NJ, NI, 20, 0)
        for name, link in libraries.items()
    }
    print("Interactions a second, and the share of the baseline")
    for name, rate in rates.items():
        print(f"  {name:28} {rate:9.3g}  {rate / baseline:.3g}")
    print("Other cases of grape6, as a share of its rate")
    for name in cases:
        print(f"  {name:28} {ours[name] / ours['grape6']:.2f}")
    print(
        f"Blocks at N = 2048 through libg6, over the same from Python: {library_over_python():.2f}"
    )


if __name__ == "__main__":
    main()
