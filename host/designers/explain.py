"""One pair or one prediction, stage by stage, beside the same steps in double precision."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from grape6.arithmetic.accumulator import FLAG_BITS
from grape6.arithmetic.floats import Float
from grape6.arithmetic.formats import CHANNELS, SCALE_OF_CHANNEL
from grape6.chip.force import interact
from grape6.chip.layouts import (
    IParticle,
    JParticle,
    Polynomial,
    Signed,
    StoredParticle,
    unpack_i,
    unpack_j,
)
from grape6.chip.operators import Exact
from grape6.chip.predictor import predict
from grape6.chip.vmp import VirtualPipeline
from host.designers.doubles import Doubles
from host.driver import arguments, convert, scales
from host.driver.convert import POWER
from host.errors import InputError
from host.output.reports import Rows
from host.settings.machine import MachineSettings

_FLAGS = {0: "", 1: " (too large)", 4: " (underflow)"}
# Each row's stage, its field of the pair, its name, and its powers of length and of speed.
_STAGES = (
    ("position difference", "dx", "d", 1, 0),
    ("velocity difference", "dv", "dv", 0, 1),
    ("distance squared", "r2", "r2", 2, 0),
    ("inverse powers", "mr5", "mr5", -5, 0),
    ("inverse powers", "mr3", "mr3", -3, 0),
    ("inverse powers", "mr1", "mr1", -1, 0),
    ("acceleration", "acc", "a", -2, 0),
    ("radial velocity", "rv", "rv", 1, 1),
    ("jerk weight", "w", "w", -4, 1),
    ("jerk", "jerk", "j", -3, 1),
)


def _row(stage: str, name: str, bits: str, value: float, exact: Any) -> dict[str, Any]:
    error = (value - exact) / abs(exact) if exact else None
    values = stage, name, bits, float(value), float(exact), error and float(error)
    return dict(zip(("stage", "name", "bits", "value", "exact", "error"), values, strict=True))


def _bits(a: Float) -> str:
    sign = "-" if a.sign else "+"
    digits = (a.bits + 3) // 4
    zero = " zero" if a.zero else ""
    return f"{sign}{a.man:0{digits}x} e{a.exp}{zero}"


def _stored(machine: MachineSettings, given: Mapping[str, Any]) -> StoredParticle:
    formats = machine.spec.formats
    defaults = dict.fromkeys(("aby2", "a1by6", "a2by18", "eps2")) | {"index": 1, "t": 0}
    index, table = arguments.j_table(arguments.broadcast(defaults | dict(given)), machine.units)
    constants = convert.constants_for(machine.units, formats)
    words = convert.j_words(table, index, constants, formats.j_words, convert.nothing_written())
    return unpack_j(words[0].tolist())


def explain_pair(
    machine: MachineSettings, vectors: Sequence[Any], mass: Any, softening: float
) -> Rows:
    """Values are in the user's units. The pair's own results serve as its hints."""
    formats, units = machine.spec.formats, machine.units
    xi, vi, xj, vj = vectors
    if not math.dist(xi, xj) ** 2 + softening**2 > 1e-60:
        raise InputError("the particles are at one place, so the softening must be above 0")
    eps2: Any = softening**2 / (2 if formats.symmetric_softening else 1)
    i, j = IParticle(xi, vi, eps2, eps2, 0, (0, 0, 0)), JParticle(xj, vj, mass, 1, eps2)
    true = interact(Doubles(formats), i, j)

    step = units.time_resolution
    stored = _stored(machine, {"dt": step, "mass": mass, "x": xj, "v": vj, "eps2": eps2})
    hints = {"hint_acc": true.acc, "hint_jerk": np.divide(true.jerk, 6), "hint_pot": true.mr1}
    constants, particles = convert.constants_for(units, formats), []
    # The predictor is left out, so the j-particle's velocity is a single too.
    for x, v in (xi, vi), (xj, vj):
        given: dict[str, Any] = {"index": 0, "x": x, "v": v, "eps2": eps2, "h2": 0, **hints}
        index, table = arguments.i_table(arguments.broadcast(given), units)
        state = scales.first_scales(table, constants)
        particles.append(unpack_i(convert.i_words(table, index, state, constants)[0].tolist()))
    i, j = particles[0], JParticle(particles[1].x, particles[1].v, stored.mass, 1, stored.eps2)
    p, rows = interact(Exact(formats), i, j), []

    for stage, field, name, lengths, speeds in _STAGES:
        unit = -units.xunit * lengths + (units.tunit - units.xunit) * speeds
        ours, exact = getattr(p, field), getattr(true, field)
        each = (
            [("", ours, exact)] if isinstance(ours, Float) else zip("xyz", ours, exact, strict=True)
        )
        rows += [_row(stage, name + a, _bits(f), math.ldexp(f.value, unit), e) for a, f, e in each]
    slot = VirtualPipeline(i, formats)
    slot.take(p.terms, p.flags, p.term_r2, j.number)
    for channel, (name, term, exact) in enumerate(
        zip(CHANNELS, slot.sums, true.terms, strict=True)
    ):
        kind, width = SCALE_OF_CHANNEL[channel], formats.accumulator_bits[channel]
        flag = _FLAGS[(slot.flags >> (FLAG_BITS * channel)) % 2**FLAG_BITS]
        bits = f"{term % 2**width:0{(width + 3) // 4}x}{flag}"
        value = math.ldexp(term, int(constants[POWER + kind] - state[0, kind]) - 512)
        rows.append(_row("fixed point", name, bits, value, exact))
    return rows


def explain_prediction(
    machine: MachineSettings, orbit: Sequence[float], dt: Any, elapsed: float
) -> Rows:
    """One component. `orbit` is the position and its first four derivatives.

    The running sums `px` and `pv` are shown as distances: the velocity's times the step.
    """
    formats, units = machine.spec.formats, machine.units
    scaled = [c / divisor for c, divisor in zip(orbit, (1, 1, 2, 6, 18), strict=True)]
    vectors = zip(("x", "v", "aby2", "a1by6", "a2by18"), ([c, 0, 0] for c in scaled), strict=True)
    stored = _stored(machine, {"dt": dt, "mass": 1, **dict(vectors)})
    if not 0 <= elapsed < min(2 * dt, units.time_range):
        raise InputError(
            f"the elapsed time must be at least 0 and below two steps, not {elapsed:g}"
        )
    distances, chip = Polynomial(*(c * dt**k for k, c in enumerate(scaled))), Exact(formats)
    true = predict(Doubles(formats), stored._replace(components=(distances,), step_bit=dt), elapsed)
    p = predict(chip, stored, units.time_word(elapsed))
    unit = 2.0 ** (stored.vexp - units.xunit - formats.predictor_bits)

    def fixed(stage: str, name: str, ours: Signed, exact: Any) -> dict[str, Any]:
        bits, value = f"{'+-'[ours.sign]}{ours.magnitude:06x}", ours.magnitude * unit
        return _row(stage, name, bits, -value if ours.sign else value, exact)

    coefficients = map(chip.read, stored.components[0][1:])
    rows = list(map(partial(fixed, "memory"), "VAJS", coefficients, distances[1:]))
    rows.append(_row("elapsed", "tau", f"{p.tau:06x}", p.tau / 2**23, true.tau))
    for k, stage in enumerate(("snap", "jerk", "acceleration", "velocity")):
        rows += map(partial(fixed, stage), ("px", "pv"), p.sums[0][k], true.sums[0][k])
    x, v = p.j.x[0], p.j.v[0]
    return [
        *rows,
        _row("output", "x", f"{x % 2**64:016x}", x * 2.0**-units.xunit, true.j.x[0]),
        _row("output", "v", _bits(v), v.value * 2.0 ** (units.tunit - units.xunit), true.j.v[0]),
    ]
