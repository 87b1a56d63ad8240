"""The worked example in ports.md: three particles, from numbers to words and back."""

import math
from typing import Any

import numpy as np

from grape6.arithmetic.floats import Float
from grape6.chip.layouts import NEAREST_BITS, unpack_i, unpack_j, unpack_result
from grape6.chip.packets import Calculate, WriteJ
from grape6.compiling.arrays import Integers, Reals, Words
from grape6.machine import Machine
from grape6.parts.part import Process
from grape6.rtl.chip import one_chip
from grape6.spec import Spec
from host.driver import convert, scales, tables
from host.libg6.steps import shifted
from host.settings.units import Units

UNITS = Units()
TIME, EPS2, H2 = 7 / 64, 1 / 4096, 1.0
# A different coefficient decides each one's vexp, and two have an odd time.
J_TABLE = np.column_stack(
    [
        [(0, 1 / 8, 0.5), (1 / 16, 1 / 16, 0.3), (3 / 32, 1 / 32, 0.2)],  # t, dt and mass
        [(0.1, 0.2, 0.3), (0.7, -0.4, 0.5), (-0.5, 0.1, -0.2)],  # position
        [(0.6, 0, -0.2), (-0.2, 0.4, 0.1), (0.1, -0.3, 0)],  # velocity
        [(0.01, -0.02, 0.015), (-0.4, 0.35, -0.1), (0.5, 0.05, 0.4)],  # acceleration / 2
        [(0.02, 0, 0.01), (0.1, 0, -0.2), (-0.3, 0.2, 0)],  # jerk / 6
        [(0.001, 0, 0), (0, 0.04, 0), (2, 0, -1)],  # snap / 18
        [0, 0, 0],  # eps2
    ]
)


def _exact(j: Reals, k: int, x: Reals, v: Reals) -> tuple[Reals, Reals, float]:
    """The acceleration, jerk and potential of particle k, in double precision."""
    others = np.delete(j, k, axis=0)
    dx, dv = (theirs - own for theirs, own in zip(shifted(others, TIME)[:2], (x, v), strict=True))
    r2 = (dx * dx).sum(axis=1, keepdims=True) + EPS2
    mr3 = others[:, tables.J_MASS, None] / r2**1.5
    jerk = mr3 * (dv - 3 * dx * (dx * dv).sum(axis=1, keepdims=True) / r2)
    return (mr3 * dx).sum(axis=0), jerk.sum(axis=0), -float((mr3 * r2).sum())


def _j_words(spec: Spec, table: Reals, index: Integers) -> Words:
    constants = convert.constants_for(UNITS, spec.formats)
    return convert.j_words(table, index, constants, spec.formats.j_words, convert.nothing_written())


def _one_pass(spec: Spec, j_words: Words, i_words: Words) -> dict[str, Any]:
    """On one host's chips: the commands, and the reply for each i-particle."""
    chips, padding = spec.tree[0], np.zeros((1, tables.J_COLUMNS))
    padding[0, tables.J_DT], padding[0, tables.J_X : tables.J_V] = 1, UNITS.padding_position
    padded = _j_words(spec, padding, np.zeros(1, np.int64)).repeat(-len(j_words) % chips, axis=0)
    slots, numbers = np.divmod(np.arange(len(j_words) + len(padded)), chips)
    write = WriteJ(numbers, slots, np.vstack([j_words, padded]))
    calculate = Calculate(UNITS.time_word(TIME), i_words, int(slots[-1]) + 1)

    machine = Machine(spec, "clock")
    machine.set_network_mode("broadcast")
    host, replies = machine.hosts[0], []

    def program() -> Process[None]:
        yield from host.send(write)
        yield from host.send(calculate)
        replies.extend((yield from host.read_results()).tolist())

    machine.run({0: program()})
    writes = write.stream().reshape(len(slots), -1).tolist()
    return {"writes": writes, "nj": calculate.slots, "replies": replies}


def worked_example(spec: Spec, system: bool) -> dict[str, Any]:
    """A very small chip gets as many of the particles as it holds."""
    constants = convert.constants_for(UNITS, spec.formats)
    j = J_TABLE[: spec.memory_particles]
    index, ni = 1 + np.arange(len(j)), min(len(j), spec.virtual_pipelines)
    j_words = _j_words(spec, j, index)

    x, v = (values.round(6) for values in shifted(j, TIME)[:2])
    exact = [_exact(j, k, x[k], v[k]) for k in range(ni)]
    hints = np.array([[float(f"{np.abs(value).max():.1g}") or 1 for value in row] for row in exact])
    i = np.column_stack([x[:ni], v[:ni], [EPS2] * ni, [H2] * ni, hints / (1, 6, 1)])
    i_words = convert.i_words(i, index[:ni], scales.first_scales(i, constants), constants)

    replies = _one_pass(one_chip(spec), j_words, i_words)["replies"]

    targets = constants[convert.TARGET : convert.TARGET + 3].tolist()
    i_particles = []
    for k, (words, reply) in enumerate(zip(i_words.tolist(), replies, strict=True)):
        result = unpack_result(reply, spec.formats)
        powers = [math.frexp(hint)[1] - bits for hint, bits in zip(hints[k], targets, strict=True)]
        acc, jerk, (pot,) = (
            np.ldexp(np.array(result.sums[3 * kind : 3 * kind + 3], float), power)
            for kind, power in enumerate(powers)
        )
        numbers = {"x": x[k], "v": v[k], "hints": hints[k], "powers": powers, "exact": exact[k]}
        r2 = Float.from_word(result.nearest_r2, NEAREST_BITS).value / 4.0**UNITS.xunit
        found = {"result": result, "nearest_r2": r2, "acc": acc, "jerk": jerk, "pot": -pot}
        i_particles.append(numbers | found | {"words": words, "fields": unpack_i(words)})
    j_particles = [
        {"row": row, "words": words, "fields": unpack_j(words)}
        for row, words in zip(j.tolist(), j_words.tolist(), strict=True)
    ]
    shared: dict[str, Any] = {
        "time": TIME,
        "time_word": UNITS.time_word(TIME),
        "eps2": EPS2,
        "h2": H2,
    }
    shared |= {"units": UNITS, "stream": _one_pass(spec, j_words, i_words) if system else None}
    return shared | {"targets": targets, "j": j_particles, "i": i_particles}
