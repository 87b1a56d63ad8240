"""Fit the laws from which `estimate` draws block sizes, to runs of Plummer models.

    python benchmarks/fit_block_law.py

It takes some minutes, and rewrites host/estimating/block_law.json with the runs, the coefficients
and their errors. The runs use `float64` and seeds from 101, which no test of the law uses.
"""

import json
from pathlib import Path

import numpy as np

from host.engines.software import SoftwareEngine
from host.estimating.blocks import saturating
from host.hermite.block_steps import Hermite
from host.particles.models import plummer
from host.solving.solver import Job

SOFTENINGS = (0, 1 / 1024, 1 / 256, 1 / 64, 1 / 16)
# N, the length of time that is counted, and the number of seeds.
SIZES = ((128, 1, 12), (256, 1, 8), (512, 1, 6), (1024, 1, 4), (2048, 1, 2), (4096, 1 / 2, 2))
SIZES += ((8192, 1 / 4, 1), (16384, 1 / 8, 1), (32768, 1 / 16, 1))
ETA, SETTLING = 0.02, 1 / 16  # the first steps are short, and are not counted


def rates(n: int, softening: float, eta: float, span: float, seeds: int) -> tuple[float, float]:
    """Steps of a particle, and blocks, in a unit of time: the geometric mean over the seeds."""
    found = []
    for seed in range(101, 101 + seeds):
        hermite = Hermite(Job(SoftwareEngine("float64"), plummer(n, seed), softening, eta=eta))
        hermite.start()
        hermite.advance(SETTLING)
        hermite.block_sizes.clear()
        hermite.block_steps = 0
        hermite.advance(SETTLING + span)
        found.append((hermite.particle_steps / n / span, hermite.block_steps / span))
    return tuple(np.exp(np.log(found).mean(axis=0)))


def fitted(sizes: list[int], measured: np.ndarray) -> dict:
    """The best of a range of ceilings, each with the power law that suits it."""
    measured, best = measured.round(1), None
    for ceiling in measured.max() * 2 ** np.linspace(-0.3, 8, 400):
        power, offset = np.polyfit(np.log(sizes), np.log(measured), 1)
        for _ in range(200):
            law = [np.exp(offset), power, ceiling]
            miss = np.log(measured / saturating(np.array(sizes), *law))
            weights = (saturating(np.array(sizes), *law) / (law[0] * np.array(sizes) ** power)) ** 4
            step = np.linalg.lstsq(np.column_stack([np.log(sizes) * weights, weights]), miss)[0]
            power, offset = np.array([power, offset]) + np.clip(step, -0.5, 0.5) / 2
        if best is None or miss.std() + abs(miss.mean()) < best[0].std() + abs(best[0].mean()):
            best = miss, law
    return {
        "coefficients": [float(f"{c:.5g}") for c in best[1]],
        "measured": measured.tolist(),
        "rms_error": round(float(np.sqrt((best[0] ** 2).mean())), 3),
        "largest_error": round(float(abs(best[0]).max()), 3),
    }


sizes, laws = [n for n, _, _ in SIZES], []
for softening in SOFTENINGS:
    steps, blocks = np.array([rates(n, softening, ETA, span, seeds) for n, span, seeds in SIZES]).T
    laws.append(
        {"softening": softening, "steps": fitted(sizes, steps), "blocks": fitted(sizes, blocks)}
    )
    print(laws[-1], flush=True)
etas = [0.0025, 0.005, 0.01, 0.02, 0.04, 0.08]
powers = np.polyfit(np.log(etas), np.log([rates(1024, 1 / 64, eta, 1, 3) for eta in etas]), 1)[0]
law = {
    "n": sizes,
    "eta": ETA,
    "eta_range": [etas[0], etas[-1]],
    "eta_power": dict(zip(("steps", "blocks"), powers.round(3).tolist(), strict=True)),
    "laws": laws,
}
target = Path(__file__).parent.parent / "host" / "studies" / "block_law.json"
target.write_text(json.dumps(law, indent=1) + "\n")
