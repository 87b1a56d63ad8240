"""Which stage of the force pipeline makes its forces too large or too small on average."""

import numpy as np

from grape6.chip.force import interact
from grape6.chip.layouts import unpack_i, unpack_j
from grape6.chip.operators import Exact
from grape6.chip.predictor import predict
from host.driver import convert, scales
from host.output.reports import Rows
from host.particles.particles import Particles
from host.settings.machine import MachineSettings
from host.studies.intervals import Z
from host.studies.measuring import i_table, j_table

PAIRS = 4000
STAGES = "the sum for r2", "the r^-5 table", "the products after the table"


def stages_of_bias(machine: MachineSettings, particles: Particles) -> Rows:
    formats, everyone = machine.spec.formats, np.arange(len(particles))
    constants, unit = convert.constants_for(machine.units, formats), Exact(formats)
    table = i_table(particles, len(particles), 1 / 64**2)
    i_words = convert.i_words(table, everyone, scales.first_scales(table, constants), constants)
    j_words = convert.j_words(
        j_table(particles), everyone, constants, formats.j_words, convert.nothing_written()
    )
    errors = []
    for a, b in np.random.default_rng(1).choice(everyone, (PAIRS, 2)):
        i, j = unpack_i(i_words[a].tolist()), predict(unit, unpack_j(j_words[b].tolist()), 0).j
        if dx := [q - p for p, q in zip(i.x, j.x, strict=True) if q != p]:
            pair, length = interact(unit, i, j), sum(d * d for d in dx)
            r2, r5 = pair.r2.value, unit.inverse_fifth_power(pair.r2).value
            force = np.linalg.norm([a.value for a in pair.acc])
            errors.append(
                [
                    ((length + i.eps2.value) / r2) ** 1.5 - 1,
                    r5 * r2**2.5 - 1,
                    force / (j.mass.value * r5 * r2 * length**0.5) - 1,
                ]
            )
    means, margins = np.mean(errors, axis=0), Z * np.std(errors, axis=0) / len(errors) ** 0.5
    return [
        {"stage": stage, "bias": mean, "low": mean - margin, "high": mean + margin}
        for stage, mean, margin in zip(STAGES, means.tolist(), margins.tolist(), strict=True)
    ]
